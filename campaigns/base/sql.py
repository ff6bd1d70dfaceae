"""Running the few set-wise statements that the ORM would make slow."""

import json
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary

from django.core.exceptions import EmptyResultSet
from django.db import OperationalError, connection, transaction
from django.db.models import QuerySet
from psycopg.errors import LockNotAvailable

# For a transaction that handles a few rows of large tables. Statistics lag behind a new campaign,
# and the planner would read or sort all of it for each group.
BY_INDEX = """
    SET LOCAL enable_sort = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
    SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
    SET LOCAL plan_cache_mode = force_generic_plan
"""
# A plan that was made for an empty table must not outlive the start of a campaign by much.
PLAN_SECONDS = 1
PARAMETER = re.compile(r"%\((\w+)\)s")
# In one agreed order, so that two groups that overlap cannot deadlock.
LOCK_MESSAGES = """
    SELECT FROM campaigns_message WHERE id = ANY(%(ids)s::bigint[]) ORDER BY id FOR NO KEY UPDATE
"""


class Busy(Exception):
    """Another transaction holds a row that was needed."""


@dataclass
class Session:
    """What one connection to the database has prepared."""

    calls: dict[str, str] = field(default_factory=dict)  # by statement
    planned_at: float = field(default_factory=time.monotonic)


_sessions: WeakKeyDictionary[object, Session] = WeakKeyDictionary()


def query(
    statement: str, params: Mapping[str, Any] | Sequence[Any] | None = None
) -> list[tuple[Any, ...]]:
    """Of several statements, which then cost one round trip, the last gives the rows."""
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        while cursor.nextset():
            continue
        return cursor.fetchall() if cursor.description else []


def query_by_index(statements: Sequence[str], params: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    """As `query`, for what runs many times a second. The statements are planned once, `BY_INDEX`.

    The driver's own prepared statements would each need a round trip.
    """
    connection.ensure_connection()
    session = _sessions.setdefault(connection.connection, Session())
    calls = [session.calls.get(each) or _prepare(session, each) for each in statements]
    if time.monotonic() > session.planned_at + PLAN_SECONDS:
        session.planned_at = time.monotonic()
        calls.insert(0, "DISCARD PLANS")
    return query(";".join([BY_INDEX, *calls]), params)


def _prepare(session: Session, statement: str) -> str:
    """Return the statement that executes it. A rollback does not undo this."""
    name = f"statement_{uuid4().hex}"
    keys = dict.fromkeys(PARAMETER.findall(statement))
    numbers = {key: f"${number}" for number, key in enumerate(keys, 1)}
    query(f"PREPARE {name} AS {statement % numbers}")
    arguments = ", ".join(f"%({key})s" for key in keys)
    session.calls[statement] = f"EXECUTE {name}({arguments})"
    return session.calls[statement]


def ids_of(rows: QuerySet[Any]) -> str:
    """A SELECT of the rows' `id`, to go inside a statement that has parameters of its own."""
    try:
        statement, params = rows.order_by().values("id").query.sql_with_params()
    except EmptyResultSet:
        return "SELECT 0 AS id WHERE false"
    return str(connection.ops.compose_sql(statement, params)).replace("%", "%%")  # type: ignore[attr-defined]


def records(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows as one parameter, for `json_to_recordset`. Times and decimals go as text."""
    return json.dumps(list(rows), default=str, ensure_ascii=False, separators=(",", ":"))


def array(numbers: Iterable[int]) -> str:
    """Several times quicker than having the driver adapt a list."""
    return f"{{{','.join(map(str, numbers))}}}"


def lock_messages(ids: Iterable[int]) -> None:
    query(LOCK_MESSAGES, {"ids": array(ids)})


@contextmanager
def without_waiting() -> Iterator[None]:
    """Do all of the block, or nothing and raise `Busy` if it would have to wait for a lock."""
    try:
        with transaction.atomic():
            [(usual,)] = query("SHOW lock_timeout")
            query("SET LOCAL lock_timeout = '10ms'")
            yield
            # Foreign keys take locks too, and would otherwise do so at the commit.
            connection.check_constraints()
            query("SELECT set_config('lock_timeout', %s, true)", [usual])
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            raise Busy from None
        raise
