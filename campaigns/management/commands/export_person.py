from typing import Any

from django.core.management import CommandParser

from campaigns.management import base
from campaigns.privacy.exporting import everything_about
from campaigns.privacy.person import Person


class Command(base.Command):
    help = "Print everything that is held about a number, as JSON."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number")

    def handle(self, **options: Any) -> None:
        self.print_json(everything_about(Person.written(options["number"])))
