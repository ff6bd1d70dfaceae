from typing import Any

from django.core.management import CommandError, CommandParser

from campaigns.management import base
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person


class Command(base.Command):
    help = "Erase everything that is held about a number, and print what was found as JSON."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number")
        parser.add_argument("--opt-out", action="store_true", help="also opt the number out")
        parser.add_argument("--yes", action="store_true", help="confirm; it cannot be undone")

    def handle(self, **options: Any) -> None:
        person = Person.written(options["number"])
        if not options["yes"]:
            raise CommandError(f"Erasing {person.address} cannot be undone. Confirm with --yes.")
        self.print_json(erase(person, opt_out=options["opt_out"]))
