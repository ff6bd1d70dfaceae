from typing import Any

from django.core.management import CommandError, CommandParser

from campaigns.management import base
from providers import registry
from providers.accounts import add_account
from providers.contract import Kind


class Command(base.Command):
    help = "Add an account at a gateway, and print its two callback URLs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--provider", required=True, help=", ".join(registry.installed()))
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="One of the account's settings, such as username=acme. May be repeated.",
        )

    def handle(self, **options: Any) -> None:
        if any("=" not in setting for setting in options["set"]):
            # Not quoted, since it may be a password.
            raise CommandError("Write each --set as KEY=VALUE.")
        values = dict(setting.split("=", 1) for setting in options["set"])
        account = add_account(options["name"], options["provider"], values)
        self.print_json(
            {
                "name": account.name,
                "report_url": account.callback_url(Kind.REPORT),
                "inbound_url": account.callback_url(Kind.INBOUND),
            }
        )
