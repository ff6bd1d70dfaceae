from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from campaigns.contacts import organisation
from campaigns.management import base
from dashboard.backup.restoring import restore


class Command(base.Command):
    help = "Load a backup, from this release or an earlier one, and pause what was being sent."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--identity", type=Path, metavar="FILE", help="the private key of an encrypted backup"
        )
        parser.add_argument(
            "--passphrase-file",
            type=Path,
            metavar="FILE",
            help="a file whose first line is the passphrase; or set BACKUP_PASSPHRASE",
        )
        parser.add_argument(
            "--replace", action="store_true", help="delete the data that this installation has"
        )
        parser.add_argument(
            "--while-running", action="store_true", help="go on though the database is in use"
        )

    def handle(self, file: Path, replace: bool, while_running: bool, **options: Any) -> None:
        done = restore(
            file,
            replace=replace,
            while_running=while_running,
            identity_file=options["identity"],
            passphrase_file=options["passphrase_file"],
        )
        made_at = done.made_at.astimezone(organisation.zone())
        self.progress(
            f"Everything after {made_at:%Y-%m-%d %H:%M %Z} is missing, "
            "opt-outs and erasures too. Enter those again before you send or resume anything."
        )
        if done.lost_secrets:
            self.progress(
                "Warning: the secret key does not open the stored passwords of "
                f"{', '.join(done.lost_secrets)}. Set SECRET_KEY to the key of the installation "
                "that made the backup before you start smsdesk, or enter the passwords again."
            )
        result = asdict(done)
        held = result.pop("held")
        self.print_json(result | held)
