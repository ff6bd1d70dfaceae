"""Running the few set-wise statements that the ORM would make slow."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import connection

# For a transaction that handles a few rows of large tables. Statistics lag behind a new campaign,
# and the planner would read or sort all of it for each group.
BY_INDEX = """
    SET LOCAL enable_sort = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
    SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off
"""
# In one agreed order, so that two groups that overlap cannot deadlock.
LOCK_MESSAGES = """
    SELECT FROM campaigns_message WHERE id = ANY(%(ids)s::bigint[]) ORDER BY id FOR NO KEY UPDATE
"""


def query(
    statement: str, params: Mapping[str, Any] | Sequence[Any] | None = None
) -> list[tuple[Any, ...]]:
    """Of several statements, which then cost one round trip, the last gives the rows."""
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        while cursor.nextset():
            continue
        return cursor.fetchall() if cursor.description else []


def records(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows as one parameter, for `json_to_recordset`. Times and decimals go as text."""
    return json.dumps(list(rows), default=str, ensure_ascii=False, separators=(",", ":"))


def array(numbers: Iterable[int]) -> str:
    """Several times quicker than having the driver adapt a list."""
    return f"{{{','.join(map(str, numbers))}}}"


def lock_messages(ids: Iterable[int]) -> None:
    query(LOCK_MESSAGES, {"ids": array(ids)})
