from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from campaigns.management import base
from dashboard.backup.making import back_up
from dashboard.runtime import config


class Command(base.Command):
    help = "Write the database and the stored files to one archive. smsdesk can go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, file: Path, **options: Any) -> None:
        made = back_up(file)
        if made.missing_files:
            self.progress("Warning: the files under missing_files were not in the storage.")
        key = "SECRET_KEY" if config.value("SECRET_KEY") else settings.DATA_DIR / "secret_key"
        self.progress(
            f"The secret key is not in the backup. Keep a copy of {key} apart from it: "
            "gateway passwords cannot be read without."
        )
        self.print_json(asdict(made))
