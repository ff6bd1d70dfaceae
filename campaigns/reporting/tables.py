"""Writing tables as CSV that is safe to open in a spreadsheet, a few rows at a time."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
from typing import Protocol

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

Row = Sequence[object]

CHUNK_CHARACTERS = 64 * 1024

# Apostrophes that are already there are guarded too, so that `unguarded` is an exact inverse.
FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
SIGNED_NUMBER = re.compile(r"[+-][0-9]+(?:[.,][0-9]+)?")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(stream: Writable, header: Row, rows: Iterable[Row]) -> None:
    # Every chunk ends a line, so a command's `stdout` finds no reason to add a line end.
    for chunk in _chunks(header, rows):
        stream.write(chunk)


def csv_download(filename: str, header: Row, rows: Iterable[Row]) -> StreamingHttpResponse:
    # Excel reads a file as UTF-8 only if it starts with a byte order mark.
    return StreamingHttpResponse(
        chain(["\ufeff"], _chunks(header, rows)),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, filename)},
    )


def guarded(text: str) -> str:
    """With an apostrophe first if a spreadsheet would run it as a formula."""
    return f"'{text}" if FORMULA.match(text) and not SIGNED_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def _chunks(header: Row, rows: Iterable[Row]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in chain([header], rows):
        if buffer.tell() > CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
        writer.writerow(map(_cell, row))
    yield buffer.getvalue()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(timespec="seconds")
    return guarded(str(value))
