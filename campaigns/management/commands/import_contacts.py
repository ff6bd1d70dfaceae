import shutil
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.management import CommandError
from django.db import transaction

from campaigns.contacts.importing import import_now
from campaigns.contacts.numbers import country_choices
from campaigns.management.base import Command as BaseCommand


class Command(BaseCommand):
    help = "Import a file of contacts into a list."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--list", required=True, metavar="NAME", help="Created if it is new.")
        parser.add_argument(
            "--region", help="The country of numbers without a country code, such as NO."
        )
        parser.add_argument("--dry-run", action="store_true", help="Count, but change nothing.")

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        region = (options["region"] or settings.DEFAULT_REGION).upper()
        if region and region not in dict(country_choices()):
            raise CommandError(f"“{region}” is not a country. Give --region two letters, like NO.")
        if not options["list"].strip():
            raise CommandError("--list needs a name.")
        name = path.name.encode(errors="replace").decode()
        with _opened(path) as file, transaction.atomic():
            record = import_now(file, name, options["list"], region, self.show_progress)
            rejected = list(record.rejected_rows.values("row", "reason"))
            transaction.set_rollback(options["dry_run"])
        self.print_json(
            {
                "created": record.created,
                "updated": record.updated,
                "duplicates": record.duplicates,
                "rejected": rejected,
            }
        )

    def show_progress(self, percent: int) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"{percent}%", style_func=str, ending="\r")


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        if not file.seekable():  # a pipe can be read only once, and detection reads ahead
            pipe, file = file, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, file)
        yield file
