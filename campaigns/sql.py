"""Running the few set-wise statements that the ORM would make slow."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import connection


def query(
    statement: str, params: Mapping[str, Any] | Sequence[Any] | None = None
) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return cursor.fetchall() if cursor.description else []


def records(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows as one parameter, for `json_to_recordset`. Times and decimals go as text."""
    return json.dumps(list(rows), default=str, ensure_ascii=False)


def lock_messages(ids: Iterable[int]) -> None:
    """Lock rows in one agreed order, so that two groups that overlap cannot deadlock."""
    query(
        "SELECT FROM campaigns_message WHERE id = ANY(%s::bigint[]) ORDER BY id FOR NO KEY UPDATE",
        [list(ids)],
    )
