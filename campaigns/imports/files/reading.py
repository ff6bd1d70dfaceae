"""Turning a file into numbered rows of text, without holding it in memory."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.contacts.numbers import looks_like_number
from campaigns.imports.files import workbooks
from campaigns.imports.files.encodings import CHUNK_BYTES, detect_encoding
from campaigns.imports.files.limits import MAX_COLUMNS as MAX_COLUMNS
from campaigns.imports.files.limits import MAX_ROWS
from campaigns.imports.files.unpacker import ZIP

MAX_MEGABYTES = 500
MAX_LINE_CHARACTERS = 100_000
SAMPLE_ROWS = 200

SEPARATORS = ",;\t|"
SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\s]*', re.IGNORECASE)
DOCUMENTS = re.compile(
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP|\0...ftyp|{\\rtf",
    re.DOTALL,
)
# How exports keep a spreadsheet from taking text for a number. 't Hart keeps his apostrophe.
KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([0-9][^']*)""")


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]  # stripped, and the last is not empty
    is_hidden: bool = False

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    rows: Iterator[Row]  # without the blank ones
    encoding: str
    separator: str
    percent: Callable[[], int]  # how much of the rows has been read
    hidden_columns: frozenset[int] = frozenset()  # from 0
    sheet: str = ""
    sheets: list[str] = field(default_factory=list)
    dates: Sequence[workbooks.DateCell] = ()


def check_file(file: IO[bytes]) -> int:
    """Refuse at a glance what cannot be imported. Return the size in bytes."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(16)
    file.seek(0)
    if size > MAX_MEGABYTES * 1_000_000:
        raise ValidationError(_("The file is larger than %d MB. Split it.") % MAX_MEGABYTES)
    if DOCUMENTS.match(head):
        raise ValidationError(
            _("This is a document or an image. Contacts must be in a workbook or a CSV file.")
        )
    if head.startswith(ZIP):
        workbooks.check_archive(file)
        file.seek(0)
    return size


@contextmanager
def open_table(
    file: IO[bytes], region: str, *, encoding: str = "", separator: str = ""
) -> Iterator[Table]:
    encoding = encoding or detect_encoding(file, region)
    size = file.seek(0, io.SEEK_END) or 1
    with open_lines(file, encoding) as lines:
        head = list(islice(lines, SAMPLE_ROWS))
    declared = SEPARATOR_LINE.fullmatch(head[0]) if head else None
    if declared:
        separator = separator or declared[1]
    separator = separator or max(SEPARATORS, key=lambda candidate: _fit(head, candidate))
    start = 1 if declared else 0
    if _most_lines(file) > MAX_ROWS:
        with open_lines(file, encoding) as lines, suppress(csv.Error):
            if any(map(any, islice(_split(lines, separator), start + MAX_ROWS, None))):
                raise workbooks.too_many_rows()
    with open_lines(file, encoding) as lines:
        rows = _rows(islice(lines, start, None), separator)
        yield Table(rows, encoding, separator, lambda: 100 * file.tell() // size)


@contextmanager
def open_lines(file: IO[bytes], encoding: str) -> Iterator[Iterator[str]]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, newline="")
    try:
        yield _lines(text)
    finally:
        text.detach()


def tidied(raw: list[str]) -> list[str]:
    cells = [_unwrapped(cell) if cell[:1] in "='" else cell for cell in map(str.strip, raw)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unwrapped(cell: str) -> str:
    wrapped = cell and KEPT_AS_TEXT.fullmatch(cell)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else cell


def _most_lines(file: IO[bytes]) -> int:
    """No fewer than the file has, and quick enough to count for every file."""
    file.seek(0)
    chunks = iter(partial(file.read, CHUNK_BYTES), b"")
    return 1 + sum(max(chunk.count(b"\n"), chunk.count(b"\r")) for chunk in chunks)


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    try:
        while line := text.readline(MAX_LINE_CHARACTERS):
            if len(line) == MAX_LINE_CHARACTERS:
                raise ValidationError(
                    _("A line has %s characters or more, so this is not a table of contacts.")
                    % f"{MAX_LINE_CHARACTERS:,}"
                )
            # PostgreSQL cannot store NUL. Joined files have a byte order mark or DOS's
            # end-of-file mark where each of them began.
            yield line.replace("\0", "").lstrip("\ufeff\x1a")
    except UnicodeError:
        raise ValidationError(
            _("The file is cut short, mixes encodings or is not in %s.") % text.encoding.upper(),
            "encoding",
        ) from None


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """The right separator sets numbers apart, and gives the rows equally many cells."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(_split(lines, separator))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return sum(any(map(looks_like_number, row)) for row in rows), max(widths.values(), default=0)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    lines_of_row: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            lines_of_row.append(line)
            yield line

    number = 1
    try:
        for raw in _split(remembered(), separator):
            if len(lines_of_row) > 1:
                # Sloppy quoting is harmless within a line. Across lines it swallows contacts.
                list(
                    csv.reader(
                        lines_of_row, delimiter=separator, skipinitialspace=True, strict=True
                    )
                )
            lines_of_row.clear()
            cells = tidied(raw)
            # Text copied from a chat or a wiki may come between code fences.
            if cells and not (len(cells) == 1 and cells[0].startswith("```")):
                yield Row(number, cells)
            number += 1
    except csv.Error:
        raise ValidationError(
            _("Row %d opens a quotation mark that is never closed. Remove it and try again.")
            % number
        ) from None


def within_limits(row: Row) -> Row:
    if row.number > MAX_ROWS:
        raise workbooks.too_many_rows()
    if len(row.cells) > MAX_COLUMNS:
        raise ValidationError(
            _(
                "Row %(row)d has more than %(limit)d columns. "
                "Remove those you do not need, and any cells far outside the table."
            )
            % {"row": row.number, "limit": MAX_COLUMNS}
        )
    return row
