"""Writing tables as CSV or XLSX that is safe to open in a spreadsheet, a few rows at a time."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo
from decimal import Decimal
from itertools import chain
from typing import Protocol

from django.core.exceptions import ValidationError
from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from campaigns.base import workbook

Row = Sequence[object]

CHUNK_CHARACTERS = 64 * 1024
NUMBER = (int, float, Decimal)

# Apostrophes that are already there are guarded too, so that `unguarded` is an exact inverse.
FORMULA = re.compile(r"""'*[\s"]*[=+\-@]""")
# A spreadsheet that expects another separator ignores our quotes, and starts a cell after these.
OTHER_CELL = re.compile(r"(?<=[;\t\r\n])")
SIGNED_NUMBER = re.compile(r"[+-][0-9]+(?:[.,][0-9]+)?")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(stream: Writable, header: Row, rows: Iterable[Row]) -> None:
    # Every chunk ends a line, so a command's `stdout` finds no reason to add a line end.
    for chunk in _chunks(header, rows):
        stream.write(chunk)


def download(
    name: str, file_format: str, header: Row, rows: Iterable[Row]
) -> StreamingHttpResponse:
    """A file named after `name`, which may be any text. `file_format` is "csv" or "xlsx"."""
    chunks: Iterable[str] | Iterable[bytes]
    if file_format == "csv":
        # Excel reads a file as UTF-8 only if it starts with a byte order mark.
        chunks, content_type = chain(["\ufeff"], _chunks(header, rows)), "text/csv; charset=utf-8"
    elif file_format == "xlsx":
        chunks = workbook.workbook_chunks(_typed(header), map(_typed, rows))
        content_type = workbook.CONTENT_TYPE
    else:
        raise ValidationError(_("The format of an export is csv or xlsx."))
    filename = f"{slugify(name, allow_unicode=True) or 'export'}.{file_format}"
    return StreamingHttpResponse(
        _in_zone(timezone.get_current_timezone(), iter(chunks)),
        content_type=content_type,
        headers={"Content-Disposition": content_disposition_header(True, filename)},
    )


def guarded(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return "".join(
        f"'{piece}"
        if FORMULA.match(piece) and not SIGNED_NUMBER.fullmatch(piece.rstrip(";\t\r\n"))
        else piece
        for piece in OTHER_CELL.split(text)
    )


def unguarded(text: str) -> str:
    if "'" not in text:
        return text
    return "".join(
        piece[1:] if piece.startswith("'") and FORMULA.match(piece) else piece
        for piece in OTHER_CELL.split(text)
    )


def _in_zone(zone: tzinfo, chunks: Iterator[str | bytes]) -> Iterator[str | bytes]:
    """A download is written after its view has returned, when the page's zone no longer holds."""
    while True:
        with timezone.override(zone):
            chunk = next(chunks, None)
        if chunk is None:
            return
        yield chunk


def _chunks(header: Row, rows: Iterable[Row]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in chain([header], rows):
        if buffer.tell() > CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
        writer.writerow(map(guarded, map(_text, row)))
    yield buffer.getvalue()


def _typed(row: Row) -> list[workbook.Cell]:
    return [_workbook_cell(value) for value in row]


def _workbook_cell(value: object) -> workbook.Cell:
    if isinstance(value, NUMBER) and not isinstance(value, bool):
        return value
    # A text cell is never run. Only an apostrophe that importing would take off needs a guard.
    text = _text(value)
    return text if unguarded(text) == text else guarded(text)


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.astimezone(timezone.get_current_timezone()).isoformat(timespec="seconds")
    return str(value)
