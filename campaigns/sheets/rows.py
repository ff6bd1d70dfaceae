"""Going through a sheet's stored rows, and writing to them, a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db import connection
from django.db.models import QuerySet

from campaigns.base import sql
from campaigns.base.batches import batched
from campaigns.models import SheetRow

BATCH = 2000


def stream(rows: QuerySet[Any], *columns: str) -> Iterator[Any]:
    return rows.values_list(*columns, named=True).iterator(BATCH)


def insert(sheet_id: int, records: Iterable[Mapping[str, Any]]) -> None:
    """The records all have the same columns."""
    for batch in batched(records, BATCH):
        names, source = _recordset(batch[0])
        sql.query(
            f"""INSERT INTO campaigns_sheetrow (sheet_id, {", ".join(names)})
                SELECT %s, v.* FROM {source}""",
            [sheet_id, sql.records(batch)],
        )


def update(records: Iterable[Mapping[str, Any]]) -> None:
    """The records all have the same columns, of which `id` is one."""
    for batch in batched(records, BATCH):
        names, source = _recordset(batch[0])
        changes = ", ".join(f"{name} = v.{name}" for name in names if name != '"id"')
        # The ids are given twice, as the statistics know nothing of rows that are so new.
        sql.query(
            f"""UPDATE campaigns_sheetrow r SET {changes} FROM {source}
                WHERE r.id = v.id AND r.id = ANY(%s::bigint[])""",
            [sql.records(batch), sql.array(each["id"] for each in batch)],
        )


def _recordset(columns: Iterable[str]) -> tuple[list[str], str]:
    types = {each.column: each.db_type(connection) for each in SheetRow._meta.concrete_fields}
    typed = ", ".join(f'"{name}" {types[name]}' for name in columns)
    return [f'"{name}"' for name in columns], f"json_to_recordset(%s) v ({typed})"
