"""A script that reads the workbook on standard input. `workbooks` runs it, and says why.

It prints a line of JSON. Without arguments, that has the first rows of each sheet that might be
chosen. With a sheet's name, a path and the most rows to take, it writes that sheet there as CSV,
and prints what is hidden and what the date cells hold.
"""

import csv
import json
import re
import resource
import sys
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from python_calamine import PasswordError

from campaigns.imports.files.limits import MAX_SEND_ROWS
from campaigns.imports.sheets import bare_values, ods, spreadsheetml, web_page, xls, xlsx
from campaigns.imports.sheets.grid import Grid, TooManyRows
from campaigns.imports.sheets.number_formats import Dated

MAX_MEMORY_BYTES = 1_500_000_000
SURVEYED_ROWS = 200
LOCKED, TOO_MANY_ROWS, TOO_LARGE = 3, 4, 5  # exit statuses
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def grids_of(file: IO[bytes]) -> list[Grid]:
    head = file.read(4096)
    file.seek(0)
    if not head.startswith((ZIP, OLE)):
        is_workbook = re.search(rb"<(?:\w+:)?Workbook\b", head)
        return spreadsheetml.read(file) if is_workbook else web_page.read(file)
    try:
        if head.startswith(OLE):
            return xls.read(file.read())
        archive = ZipFile(file)
        return xlsx.read(archive) if xlsx.WORKBOOK in archive.namelist() else ods.read(archive)
    except (TooManyRows, MemoryError):
        raise
    except Exception:
        # calamine knows more kinds, forgives more, and can tell a password from damage.
        file.seek(0)
        return bare_values.read(file)


def survey(grids: list[Grid]) -> dict[str, list[list[str]]]:
    most = SURVEYED_ROWS if len(grids) > 1 else 0
    return {grid.name: [cells for _line, cells in islice(grid.rows(), most)] for grid in grids}


def write(grid: Grid, path: Path, most_rows: int) -> dict[str, list[Any]]:
    hidden_rows, written = [], 0
    dates: list[tuple[int, int, str, str]] = []
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as output:
        output.write("sep=,\n")  # leaves nothing to be guessed
        writer = csv.writer(output)
        for count, (line, cells) in enumerate(grid.rows(), 1):
            if count > most_rows:
                raise TooManyRows
            output.write("\r\n" * (line.row - written))
            writer.writerow(cells)
            written = max(written, line.row) + 1
            if line.is_hidden:
                hidden_rows.append(written)
            if count <= MAX_SEND_ROWS:
                dated = ((i, cell) for i, cell in enumerate(cells) if isinstance(cell, Dated))
                dates += [(written, column, cell, cell.exact) for column, cell in dated]
    return {"rows": hidden_rows, "columns": sorted(grid.hidden_columns), "dates": dates}


def main() -> None:
    with suppress(ValueError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        grids = grids_of(sys.stdin.buffer)
        if sys.argv[1:]:
            chosen = next(grid for grid in grids if grid.name == sys.argv[1])
            json.dump(write(chosen, Path(sys.argv[2]), int(sys.argv[3])), sys.stdout)
        else:
            json.dump(survey(grids), sys.stdout)
    except PasswordError:
        sys.exit(LOCKED)
    except TooManyRows:
        sys.exit(TOO_MANY_ROWS)
    except MemoryError:
        sys.exit(TOO_LARGE)


if __name__ == "__main__":
    main()
