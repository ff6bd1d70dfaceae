from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from campaigns.management import base
from dashboard.backup import encryption
from dashboard.backup.making import back_up
from dashboard.runtime import config


class Command(base.Command):
    help = "Write the database and the stored files to one archive. smsdesk can go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        how = parser.add_mutually_exclusive_group()
        how.add_argument(
            "--encrypt-to",
            action="append",
            default=[],
            metavar="RECIPIENT",
            help="encrypt to this age or SSH public key; can be repeated",
        )
        how.add_argument(
            "--passphrase-file",
            type=Path,
            metavar="FILE",
            help="encrypt with this file's first line; or set BACKUP_PASSPHRASE",
        )

    def handle(
        self, file: Path, encrypt_to: list[str], passphrase_file: Path | None, **options: Any
    ) -> None:
        encrypt = encryption.chosen(encrypt_to, passphrase_file)
        if file.suffix == ".age" and not encrypt:
            raise CommandError(
                "A file named .age should be encrypted. Add --encrypt-to or --passphrase-file, "
                "or set BACKUP_PASSPHRASE."
            )
        made = back_up(file, encrypt)
        if made.missing_files:
            self.progress("Warning: the files under missing_files were not in the storage.")
        key = "SECRET_KEY" if config.value("SECRET_KEY") else settings.DATA_DIR / "secret_key"
        self.progress(
            f"The secret key is not in the backup. Keep a copy of {key} apart from it: "
            "gateway passwords cannot be read without."
        )
        self.print_json(asdict(made) | {"encrypted": bool(encrypt)})
