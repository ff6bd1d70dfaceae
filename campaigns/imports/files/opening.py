"""Opening a file of any kind as the table that an import asks for."""

import csv
import io
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO, cast

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.imports.files import vcards, workbooks
from campaigns.imports.files.encodings import CODE_PAGES, detect_encoding
from campaigns.imports.files.limits import MAX_ROWS
from campaigns.imports.files.reading import Table, check_file, open_lines, open_table, within_limits
from campaigns.imports.files.reshaping import reshaped
from campaigns.models import ContactImport

HEAD_BYTES = 4096
MARKUP = re.compile(
    r"\s*<(?:\?xml|!doctype|!--|(?:html|head|body|table|meta|style|title|div|span|font|center"
    r"|link|script|form|h[1-6]|p|br?|svg|(?:\w+:)?workbook)[\s/>])",
    re.IGNORECASE,
)
DECLARED_ENCODING = re.compile(r"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
XML_DECLARATION = re.compile(r"\A[\s\ufeff]*(?:<\?xml\s[^>]*>)?")


@contextmanager
def open_file(file: IO[bytes], record: ContactImport, most_rows: int = MAX_ROWS) -> Iterator[Table]:
    """A workbook is given up after `most_rows`, as it is unpacked before any row is read."""
    with (
        as_text(file, record, most_rows) as sheet,
        open_table(sheet.csv, record.region, encoding=sheet.encoding) as table,
    ):
        rows = table.rows
        if sheet.hidden_rows:
            rows = (row._replace(is_hidden=row.number in sheet.hidden_rows) for row in rows)
        yield replace(
            table,
            rows=map(within_limits, reshaped(rows, record.region)),
            hidden_columns=sheet.hidden_columns,
            sheet=sheet.name,
            sheets=sheet.choices,
            dates=sheet.dates,
        )


@contextmanager
def as_text(
    file: IO[bytes], record: ContactImport, most_rows: int = MAX_ROWS
) -> Iterator[workbooks.Sheet]:
    """The chosen sheet, or the file in the chosen encoding. A text file is a nameless sheet."""
    check_file(file)
    with ExitStack() as stack:
        if file.read(4).startswith(workbooks.SIGNATURES):
            yield stack.enter_context(workbooks.open_sheet(file, record.sheet, most_rows))
            return
        if record.encoding:
            file = stack.enter_context(_recoded(file, record.encoding))
        encoding = detect_encoding(file, record.region)
        file.seek(0)
        head = file.read(HEAD_BYTES).decode(encoding, "ignore")
        if MARKUP.match(head):
            markup = stack.enter_context(_recoded(file, _markup_encoding(head, encoding)))
            yield stack.enter_context(workbooks.open_sheet(markup, record.sheet, most_rows))
        elif vcards.START.match(head):
            yield workbooks.Sheet("", [], stack.enter_context(_cards(file, encoding, record)))
        else:
            yield workbooks.Sheet("", [], file, encoding=encoding)


def check_encoding(encoding: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except LookupError:
        raise ValidationError(_("“%s” is not an encoding.") % encoding) from None


def _markup_encoding(head: str, detected: str) -> str:
    """What a page says of itself is believed only over a guess, as exporters often get it wrong."""
    declared = DECLARED_ENCODING.search(head)
    if detected in CODE_PAGES and declared and not declared[1].lower().startswith(("utf", "us-")):
        with suppress(ValidationError):
            check_encoding(declared[1])
            # Browsers and Excel read Latin-1 as Windows 1252.
            return "cp1252" if declared[1].lower() == "iso-8859-1" else declared[1]
    return detected


@contextmanager
def _recoded(file: IO[bytes], encoding: str) -> Iterator[IO[bytes]]:
    """A copy in UTF-8, without the XML declaration that may name another encoding."""
    file.seek(0)
    check_encoding(encoding)
    source = io.TextIOWrapper(file, encoding, newline="")
    with TemporaryFile("w+", encoding="utf-8-sig", newline="") as copy:
        try:
            head = source.read(HEAD_BYTES)
            copy.write(XML_DECLARATION.sub("", head) if MARKUP.match(head) else head)
            shutil.copyfileobj(source, copy)
        except UnicodeError:
            raise ValidationError(_("The file is not in %s.") % encoding.upper()) from None
        finally:
            source.detach()
        copy.flush()
        yield cast(IO[bytes], copy.buffer)


@contextmanager
def _cards(file: IO[bytes], encoding: str, record: ContactImport) -> Iterator[IO[bytes]]:
    with TemporaryFile("w+", encoding="utf-8-sig", newline="") as table:
        table.write("sep=,\n")
        with open_lines(file, encoding) as lines:
            rows = vcards.rows_of(lines, record.region, every_number=record.do_not_contact)
            csv.writer(table).writerows(rows)
        table.flush()
        yield cast(IO[bytes], table.buffer)
