from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError, CommandParser

from campaigns.management import base
from dashboard.access import roles, usernames, users
from dashboard.access.roles import Role


class Command(base.Command):
    help = "Let a user back in: active, not locked out, no second factor, and a new password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", choices=Role.values, help="also give them this role")

    def handle(self, **options: Any) -> None:
        user = User.objects.filter(username=usernames.meant_by(options["username"])).first()
        if user is None:
            known = roles.administrators().values_list("username", flat=True).distinct()
            raise CommandError(
                f"There is no user “{options['username']}”. "
                f"Administrators: {', '.join(known) or 'none'}."
            )
        password = users.reset_login(user, options["role"] and Role(options["role"]))
        self.print_json(
            {"username": user.username, "role": roles.role_of(user), "password": password}
        )
