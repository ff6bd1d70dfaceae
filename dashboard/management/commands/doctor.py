import json
import logging
import sys
from dataclasses import asdict
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.core.management.base import handle_default_options

from dashboard import __version__
from dashboard.doctor.examining import examine
from dashboard.doctor.findings import State


class Command(BaseCommand):
    help = "Check this installation, and say what to mend. It changes and sends nothing."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON")

    def run_from_argv(self, argv: list[str]) -> None:
        """Django's own ends by closing connections, which loads settings that may be broken."""
        self._called_from_command_line = True
        options = self.create_parser(argv[0], argv[1]).parse_args(argv[2:])
        handle_default_options(options)
        # Libraries log what they cannot read, such as a line of `.env` with a password in it.
        logging.disable()
        self.execute(**vars(options))

    def handle(self, as_json: bool, **options: Any) -> None:
        findings = examine()
        faults = sum(each.state == State.FAULT for each in findings)
        if as_json:
            checks = [asdict(each) for each in findings]
            result = {"ok": not faults, "version": __version__, "checks": checks}
            self.stdout.write(json.dumps(result, indent=2))
        else:
            for each in findings:
                self.stdout.write(f"{each.state:8} {each.check:15} {each.text}")
                if each.remedy:
                    self.stdout.write(f"{'':24} {each.remedy}")
            self.stdout.write(f"\nFaults to mend: {faults}." if faults else "\nNo faults.")
        if faults:
            sys.exit(1)
