import json
import shutil
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import transaction

from campaigns.contacts import organisation
from campaigns.contacts.numbers import country_choices
from campaigns.imports.files.encodings import CODE_PAGES
from campaigns.imports.importing import import_now
from campaigns.imports.meanings.layout import MEANINGS
from campaigns.imports.options import ANSWERS, Options, answers
from campaigns.management.base import Command as BaseCommand
from campaigns.models import ContactImport

# By the code of the error that the flag settles.
HINTS = {
    "sheet": "Choose one with --sheet.",
    "columns": "Say what a column means, as in --column 2=phone or --column Status=ignore.",
    "encoding": "If you know its encoding, give --encoding.",
    "header_row": "Name the header's row with --header-row, or give 0 for none.",
    "values": "Say which with --value, as in --value TEXT=yes or --value TEXT=no. If the column "
    "is not about consent, give --column HEADER=field.",
    "hidden_rows": "Give --hidden-rows skip or --hidden-rows import.",
}


class Command(BaseCommand):
    help = "Import a file of contacts into a list."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--list", default="", metavar="NAME", help="Created if it is new.")
        parser.add_argument(
            "--region", help="The country of numbers without a country code, such as NO."
        )
        parser.add_argument("--sheet", default="", metavar="NAME", help="Of a workbook.")
        parser.add_argument(
            "--accept-possible",
            action="store_true",
            help="Accept numbers of the right length that are not known to be in use.",
        )
        parser.add_argument("--encoding", default="", help="Such as cp1250. Otherwise detected.")
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            type=column_meaning,
            metavar="COLUMN=MEANING",
            help=f"A header or a position from 1, and one of: {', '.join(MEANINGS)}. Repeatable.",
        )
        parser.add_argument(
            "--header-row", type=int, metavar="ROW", help="0 for none. Otherwise detected."
        )
        parser.add_argument(
            "--do-not-contact", action="store_true", help="Opt the numbers out. Takes no list."
        )
        parser.add_argument(
            "--value",
            action="append",
            default=[],
            type=_value,
            metavar="TEXT=yes|no",
            help="What a value in a consent column answers to its header. Repeatable.",
        )
        parser.add_argument(
            "--hidden-rows",
            default="",
            choices=ContactImport.HiddenRows.values,
            help="What to do with a sheet's hidden or filtered-out rows.",
        )
        parser.add_argument(
            "--replace",
            action="store_true",
            help="Take the members who are not in the file off the list.",
        )
        parser.add_argument(
            "--start-automations",
            action="store_true",
            help="Start the list's join automations for those who are new to it.",
        )
        parser.add_argument("--dry-run", action="store_true", help="Count, but change nothing.")

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        region = (options["region"] or organisation.country()).upper()
        if region and region not in dict(country_choices()):
            raise CommandError(f"“{region}” is not a country. Give --region two letters, like NO.")
        if bool(options["list"].strip()) == options["do_not_contact"]:
            raise CommandError("Give either --list and a name, or --do-not-contact.")
        if options["replace"] and options["do_not_contact"]:
            raise CommandError("--replace needs a list, and --do-not-contact takes none.")
        if options["start_automations"] and options["do_not_contact"]:
            raise CommandError("--start-automations needs a list, and --do-not-contact takes none.")
        name = path.name.encode(errors="replace").decode()
        chosen = Options(
            region=region,
            sheet=options["sheet"],
            accept_possible=options["accept_possible"],
            encoding=options["encoding"],
            do_not_contact=options["do_not_contact"],
            columns=dict(options["column"]),
            header_row=options["header_row"],
            values=answers(options["value"]),
            hidden_rows=options["hidden_rows"],
            replace=options["replace"],
            start_automations=options["start_automations"],
        )
        with opened(path) as file, TemporaryFile("w+", encoding="utf-8") as result:
            with transaction.atomic():
                try:
                    record = import_now(file, name, options["list"], chosen, self.show_progress)
                except ValidationError as error:
                    if hint := HINTS.get(getattr(error, "code", "")):
                        raise ValidationError([error, hint]) from None
                    raise
                # Set aside until the commit, so that a closed pipe cannot undo the import.
                result.writelines(_json_lines(record, options["dry_run"]))
                transaction.set_rollback(options["dry_run"])
            if (guess := record.layout["encoding"]) in CODE_PAGES:
                self.progress(f"Read as {guess}. If names look wrong, give --encoding.")
            result.seek(0)
            for line in result:
                self.stdout.write(line)

    def show_progress(self, percent: int) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"{percent}%", style_func=str, ending="\r")


def column_meaning(text: str) -> tuple[str, str]:
    column, _, meaning = text.encode(errors="replace").decode().rpartition("=")
    if not column.strip() or meaning not in MEANINGS:
        raise ArgumentTypeError(f"“{text}” is not a column, “=” and one of: {', '.join(MEANINGS)}.")
    return column, meaning


def _value(text: str) -> str:
    _, equals, answer = text.rpartition("=")
    text = text.encode(errors="replace").decode()
    if not equals or answer not in ANSWERS:
        raise ArgumentTypeError(f"“{text}” is not a value, “=” and yes or no.")
    return text


def _json_lines(record: ContactImport, is_dry_run: bool) -> Iterator[str]:
    """A row at a time, since millions may have been rejected."""
    yield "{\n"
    yield f'  "id": {json.dumps(None if is_dry_run else record.pk)},\n'
    for name in (*ContactImport.COUNTS, "conflicting_rows"):
        if name != "rejected":
            yield f'  "{name}": {json.dumps(getattr(record, name))},\n'
    yield '  "rejected": ['
    for index, row in enumerate(record.rejected_rows.values("row", "reason").iterator()):
        yield f"{',' if index else ''}\n    {json.dumps(row, ensure_ascii=False)}"
    yield "\n  ]\n}\n" if record.rejected else "]\n}\n"


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        if not file.seekable():  # a pipe can be read only once, and detection reads ahead
            pipe, file = file, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, file)
        yield file
