from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError, CommandParser

from campaigns import tokens
from campaigns.management import base
from campaigns.models import ApiToken


class Command(base.Command):
    help = "Make an API token for a user, and print it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="The program that will use it, say.")
        parser.add_argument("--user", required=True, help="The username that it acts as.")
        parser.add_argument(
            "--scope",
            choices=ApiToken.Scope.values,
            default=ApiToken.Scope.ALL.value,
            help="Limit it to sending single texts, or to reading.",
        )
        parser.add_argument(
            "--expires-in", type=int, metavar="DAYS", help="Without this, it never expires."
        )

    def handle(self, **options: Any) -> None:
        user = User.objects.filter(username=options["user"]).first()
        if user is None:
            raise CommandError(f"There is no user named “{options['user']}”.")
        token, secret = tokens.issue(
            user, options["name"], by=None, scope=options["scope"], days=options["expires_in"]
        )
        self.print_json(
            {
                "token": secret,
                "name": token.name,
                "user": user.username,
                "scope": token.scope,
                "expires_at": token.expires_at,
            }
        )
