"""Turning a sheet of a workbook into CSV.

A small file can unpack to more than fits in memory, or take hours to read. So that is done in a
process of its own, with limits.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, Any, NamedTuple
from zipfile import BadZipFile, ZipFile

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.contacts.numbers import looks_like_number
from campaigns.imports.files import unpacker
from campaigns.imports.files.limits import MAX_ROWS

MAX_UNPACKED_MEGABYTES = 1000
MAX_SECONDS = 300

SIGNATURES = (unpacker.ZIP, unpacker.OLE)


class DateCell(NamedTuple):
    row: int  # from 1
    column: int  # from 0
    shown: str
    exact: str  # in ISO 8601: a date, a time of day, or both


class Sheet(NamedTuple):
    name: str
    choices: list[str]
    csv: IO[bytes]
    hidden_rows: frozenset[int] = frozenset()  # from 1
    hidden_columns: frozenset[int] = frozenset()  # from 0
    encoding: str = ""  # of the CSV, if it is known already
    dates: Sequence[DateCell] = ()  # of as many rows as a spreadsheet send can have


class SheetNeeded(ValidationError):
    def __init__(self, message: str, choices: list[str]) -> None:
        names = ", ".join(f"“{name}”" for name in choices)
        super().__init__(f"{message} {_('The sheets are %s.') % names}", "sheet")
        self.choices = choices


def check_archive(file: IO[bytes]) -> None:
    try:
        with ZipFile(file) as archive:
            names = archive.namelist()
            unpacked = sum(member.file_size for member in archive.infolist())
            kind = archive.open("mimetype").read(100) if "mimetype" in names else b""
    except (BadZipFile, RuntimeError, ValueError, OSError):
        raise _damaged() from None
    if any(name.endswith((".iwa", "Index.zip")) for name in names):
        raise ValidationError(
            _("This is an Apple Numbers file. In Numbers, choose File → Export To → Excel.")
        )
    if b"spreadsheet" not in kind and not any(name.lower().startswith("xl/") for name in names):
        raise ValidationError(
            _("This is a document or an archive, not a workbook. Use XLSX, XLS, ODS or CSV.")
        )
    if unpacked > MAX_UNPACKED_MEGABYTES * 1_000_000:
        raise ValidationError(
            _("The workbook unpacks to more than %d MB. Save the sheet as CSV.")
            % MAX_UNPACKED_MEGABYTES
        )


@contextmanager
def open_sheet(file: IO[bytes], name: str, most_rows: int = MAX_ROWS) -> Iterator[Sheet]:
    """The named sheet, or else the only one with phone numbers."""
    with TemporaryFile() as workbook, NamedTemporaryFile() as csv:
        file.seek(0)
        shutil.copyfileobj(file, workbook)
        sheets = _unpack(workbook)
        name = _named(name, list(sheets)) if name else _with_numbers(sheets)
        found = _unpack(workbook, name, csv.name, str(most_rows), most_rows=most_rows)
        hidden = frozenset(found["rows"]), frozenset(found["columns"])
        dates = [DateCell(*each) for each in found["dates"]]
        yield Sheet(name, list(sheets), csv.file, *hidden, dates=dates)


def _named(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise SheetNeeded(_("There is no sheet named “%s”.") % wanted, names)


def _with_numbers(sheets: dict[str, list[list[str]]]) -> str:
    if not sheets:
        raise ValidationError(_("The file has no table. Save the contacts as XLSX or CSV."))
    likely = [
        name
        for name, rows in sheets.items()
        if any(looks_like_number(cell) for row in rows for cell in row if cell)
    ]
    if len(likely) > 1:
        raise SheetNeeded(_("More than one sheet has phone numbers."), list(sheets))
    return likely[0] if likely else max(sheets, key=lambda name: len(sheets[name]))


def _unpack(workbook: IO[bytes], *arguments: str, most_rows: int = MAX_ROWS) -> dict[str, Any]:
    workbook.flush()
    workbook.seek(0)
    # -P, or a module beside the script could hide one of the standard library's.
    command = [sys.executable, "-P", "-X", "utf8", unpacker.__file__, *arguments]
    try:
        done = subprocess.run(command, stdin=workbook, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise _too_large() from None
    if done.returncode == unpacker.LOCKED:
        raise ValidationError(_("The workbook has a password. Save it without one and try again."))
    if done.returncode == unpacker.TOO_MANY_ROWS:
        raise too_many_rows(most_rows)
    if done.returncode < 0 or done.returncode == unpacker.TOO_LARGE:
        raise _too_large()
    if done.returncode:
        raise _damaged()
    return dict(json.loads(done.stdout))


def too_many_rows(most: int = MAX_ROWS) -> ValidationError:
    return ValidationError(_("The file has more than %s rows. Split it.") % f"{most:,}")


def _damaged() -> ValidationError:
    return ValidationError(
        _("The workbook is damaged, or has cells far outside its table. Save the sheet as CSV.")
    )


def _too_large() -> ValidationError:
    return ValidationError(
        _("A sheet is too large to read. Delete cells far outside the table, or save it as CSV.")
    )
