"""Loading a file into a list, or into the opt-outs: every usable row, or nothing at all."""

from collections import defaultdict
from collections.abc import Callable
from typing import IO

from django.db import transaction
from django.utils import timezone

from campaigns.contacts import date_orders
from campaigns.contacts.fields import RESERVED, remember_keys
from campaigns.imports import merging, staging
from campaigns.imports.files.opening import open_file
from campaigns.imports.files.reading import Row, Table
from campaigns.imports.meanings.layout import Layout
from campaigns.imports.scanning import Scan
from campaigns.models import ContactImport, ContactList, RejectedRow

BATCH_ROWS = 2000
# Roughly how much of the time goes to reading. The rest is the merge.
READING_PERCENT = 70

Progress = Callable[[int], None]


@transaction.atomic
def load(record: ContactImport, file: IO[bytes], progress: Progress, country_hint: str) -> None:
    """Import `file` as the saved `record` asks, and write the result to it.

    `progress` is given a percentage. `country_hint` tells this user how to name a country.
    """
    with open_file(file, record) as table:
        scan = Scan(table, record, country_hint)
        for rejected in scan.run(BATCH_ROWS):
            RejectedRow.objects.bulk_create(rejected)
            progress(READING_PERCENT * table.percent() // 100)
    if question := scan.question():
        raise question

    record.contact_list = scan.contact_list
    if scan.joining and not record.contact_list:
        record.contact_list, record.made_list = ContactList.objects.get_or_create(
            name__iexact=record.list_name, defaults={"name": record.list_name}
        )
    if scan.joining:
        _note_date_orders(table, scan)
    merging.merge_staged(record, scan.joining)
    staging.end()
    if scan.joining and record.contact_list:
        remember_keys(record.contact_list, _field_keys(scan))

    record.status = ContactImport.Status.FINISHED
    record.undo_until = timezone.now() + ContactImport.UNDO_LIFE
    record.sheet, record.layout = table.sheet, summary(table, scan.layout, scan.sample)
    record.save()


def _note_date_orders(table: Table, scan: Scan) -> None:
    """A field keeps a date cell as it is shown, and the workbook knows how that is to be read."""
    by_column: defaultdict[int, dict[str, str]] = defaultdict(dict)
    for cell in table.dates:
        by_column[cell.column][cell.shown] = cell.exact
    keys = _field_keys(scan)
    for column, cells in by_column.items():
        if (key := scan.layout.keys[column]) in keys:
            date_orders.learn(key, cells)


def _field_keys(scan: Scan) -> list[str]:
    layout = scan.layout
    consent = {layout.keys[position] for position in layout.consent_columns}
    unnamed = sorted(scan.keys - set(RESERVED), key=lambda key: (len(key), key))
    return [key for key in (*layout.named_fields, *unnamed) if key not in consent]


def summary(table: Table, layout: Layout, sample: list[Row]) -> dict[str, object]:
    """How the file was read, for the result page and the download of rejected rows."""
    return {
        "encoding": table.encoding,
        "separator": table.separator,
        "header_row": layout.header_row,
        "headers": layout.headers,
        "keys": layout.keys[: max(len(row.cells) for row in sample)],
    }
