from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction

from campaigns.management import base
from dashboard.runtime import keys, session


class Command(base.Command):
    help = "Encrypt the stored secrets under SECRET_KEY, so that its fallbacks can go."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--accept-loss", action="store_true", help="go on though some open with no key"
        )

    def handle(self, accept_loss: bool, **options: Any) -> None:
        session.bring_up_to_date()
        with transaction.atomic():
            done = keys.reseal()
            if done.lost and not accept_loss:
                raise CommandError(
                    f"Nothing was changed, as no key opens the secrets of {', '.join(done.lost)}. "
                    "Put the earlier key in SECRET_KEY_FALLBACKS. If it is gone, add "
                    "--accept-loss and enter them again. `reset_login USER` removes a lost "
                    "second factor."
                )
        self.print_json({"resealed": done.count, "lost_secrets": done.lost})
