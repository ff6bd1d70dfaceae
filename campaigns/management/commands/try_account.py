from time import monotonic, sleep
from typing import Any
from uuid import uuid4

from django.core.management import CommandError, CommandParser

from campaigns.contacts.number_field import PhoneField
from campaigns.go_live import running, steps, texts, transcript
from campaigns.go_live.steps import State, Step
from campaigns.management import base
from campaigns.models import GoLiveCheck
from providers.models import Account


class Command(base.Command):
    help = "Try an account with four texts to your own phone, and print each step and a transcript."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="The account's name.")
        parser.add_argument("--to", required=True, metavar="NUMBER", help="Your own phone.")
        parser.add_argument("--sender", help="By default, the account's own.")
        parser.add_argument(
            "--wait",
            type=float,
            default=running.PATIENCE.total_seconds(),
            metavar="SECONDS",
            help="The longest to wait for the reports and your reply. By default %(default)d.",
        )
        parser.add_argument("--dry-run", action="store_true", help="Name the cost, and stop.")

    def handle(self, **options: Any) -> None:
        if not options["wait"] >= 0:
            raise CommandError("Give --wait as a number of seconds, 0 or more.")
        account = base.named(Account, options["name"])
        sender = account.sender if options["sender"] is None else options["sender"].strip()
        quote = texts.quote(account, PhoneField().clean(options["to"]), sender)
        self.progress(quote.in_words())
        printed = {
            "texts": len(quote.plans),
            "parts": quote.parts,
            "cost": quote.cost,
            "currency": account.currency,
        }
        if options["dry_run"]:
            found, written = steps.foreseen(quote), None
        else:
            check = running.start(uuid4(), quote, None)
            found = self.wait_for(check, options["wait"])
            written = transcript.write(check, found)
        self.print_json(printed | {"steps": [s.as_json() for s in found], "transcript": written})
        if failed := next((step for step in found if step.state == State.FAILED), None):
            raise CommandError(f"{failed.title}: {failed.text}")

    def wait_for(self, check: GoLiveCheck, seconds: float) -> list[Step]:
        end = monotonic() + seconds
        shown: dict[str, str] = {}
        while True:
            is_overdue = monotonic() >= end
            found = running.follow(check, None, is_overdue=is_overdue)
            for step in found:
                line = f"{step.title}: {step.state.label}. {step.text}"
                if shown.get(step.key) != line:
                    shown[step.key] = line
                    self.progress(line)
            if is_overdue or all(step.state != State.WAITING for step in found):
                return found
            try:
                sleep(0.5)
            except KeyboardInterrupt:
                return found
