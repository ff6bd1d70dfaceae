import time
from dataclasses import asdict
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import InterfaceError, OperationalError, connection, transaction

from campaigns import heartbeat
from campaigns.management import base
from campaigns.models import Campaign, ContactList
from campaigns.reporting import figures
from campaigns.sending import control, preflight
from providers.models import Account


class Command(base.Command):
    help = "Send a campaign, and print its pre-flight."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="A name that no other campaign has.")
        parser.add_argument("--list", action="append", required=True, metavar="NAME")
        parser.add_argument(
            "--exclude", action="append", default=[], metavar="NAME", help="A list to leave out."
        )
        parser.add_argument(
            "--account",
            action="extend",
            nargs="+",
            required=True,
            metavar="NAME",
            help="Accounts after the first are fallbacks.",
        )
        parser.add_argument("--sender", required=True)
        parser.add_argument("--text", required=True, help="Takes {{field}} and {{field|fallback}}.")
        parser.add_argument("--dry-run", action="store_true", help="Store and send nothing.")
        parser.add_argument(
            "--wait", action="store_true", help="Return when nothing is queued or sending."
        )

    def handle(self, **options: Any) -> None:
        with transaction.atomic():
            campaign = control.create(
                name=options["name"],
                lists=[base.named(ContactList, name) for name in options["list"]],
                excluded_lists=[base.named(ContactList, name) for name in options["exclude"]],
                accounts=[base.named(Account, name) for name in options["account"]],
                sender=options["sender"],
                text=options["text"],
            )
            result = preflight.run(campaign)
            if options["dry_run"]:
                transaction.set_rollback(True)
            else:
                result.require_recipients()
                control.start(campaign)
        self.print_json(asdict(result) | {"left_out": result.left_out})
        self.stdout.flush()
        if options["dry_run"]:
            return
        if "worker:sending" not in heartbeat.alive():
            self.progress("Queued. The messages go out once `smsdesk serve` or a worker runs.")
        if options["wait"]:
            self.wait_for(campaign)

    def wait_for(self, campaign: Campaign) -> None:
        shown = None
        while True:
            try:
                progress = figures.progress(campaign)
                if not control.is_under_way(campaign):
                    return
                if hold_up := control.hold_up(campaign):
                    raise CommandError(hold_up)
                if progress.done != shown:
                    self.progress(f"{progress.done} of {progress.total} done")
                    shown = progress.done
            except (OperationalError, InterfaceError):
                connection.close()
            time.sleep(0.25)
