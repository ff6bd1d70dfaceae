"""A file as the import will read it, and a look at its first rows."""

import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.contacts import workbooks
from campaigns.contacts.fields import PHONE
from campaigns.contacts.layout import detect_layout
from campaigns.contacts.numbers import BadNumber, read_number
from campaigns.contacts.reading import SAMPLE_ROWS, check_file, open_table
from campaigns.models import ContactImport

ROWS_SHOWN = 10


@dataclass
class Preview:
    problem: str = ""
    encoding: str = ""
    sheet: str = ""
    sheets: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    # Each row's number, its cells, and its phone number or why it is rejected.
    rows: list[tuple[int, list[str], str]] = field(default_factory=list)


@contextmanager
def as_text(file: IO[bytes], record: ContactImport) -> Iterator[workbooks.Sheet]:
    """The chosen sheet, or the file in the chosen encoding. A text file is a nameless sheet."""
    check_file(file)
    if file.read(4).startswith(workbooks.SIGNATURES):
        with workbooks.open_sheet(file, record.sheet) as sheet:
            yield sheet
    elif record.encoding:
        with TemporaryFile() as copy:
            _recode(file, record.encoding, copy)
            yield workbooks.Sheet("", [], copy)
    else:
        yield workbooks.Sheet("", [], file)


def preview(record: ContactImport) -> Preview:
    seen = Preview()
    try:
        with record.file.open("rb") as file, as_text(file, record) as sheet:
            seen.sheet, seen.sheets = sheet.name, sheet.choices
            with open_table(sheet.csv, record.region) as table:
                seen.encoding = record.encoding or table.encoding
                sample = list(islice(table.rows, SAMPLE_ROWS))
        layout = detect_layout(sample, record.region)
    except workbooks.SheetNeeded as error:
        return Preview(" ".join(error.messages), sheets=error.choices)
    except ValidationError as error:
        seen.problem = " ".join(error.messages)
        return seen
    except OSError:
        return Preview(_("The uploaded file cannot be read. Upload it again."))
    seen.keys = layout.keys[: max(len(row.cells) for row in sample)]
    for row in islice((row for row in sample if row.number > layout.header_row), ROWS_SHOWN):
        cells = [row.cell(index) for index in range(len(seen.keys))]
        seen.rows.append((row.number, cells, _verdict(cells[seen.keys.index(PHONE)], record)))
    return seen


def _verdict(text: str, record: ContactImport) -> str:
    lenient = record.accept_possible or record.do_not_contact
    try:
        return read_number(text, record.region, accept_possible=lenient).e164
    except BadNumber as error:
        return str(error)


def _recode(file: IO[bytes], encoding: str, copy: IO[bytes]) -> None:
    file.seek(0)
    try:
        source = io.TextIOWrapper(file, encoding, newline="")
    except LookupError:
        raise ValidationError(_("“%s” is not an encoding.") % encoding) from None
    target = io.TextIOWrapper(copy, "utf-8-sig", newline="")
    try:
        shutil.copyfileobj(source, target)
    except UnicodeError:
        raise ValidationError(_("The file is not in %s.") % encoding.upper()) from None
    finally:
        source.detach()
        target.detach()
