"""A file's rows in temporary tables, one row a number. No other table is written to or locked.

All of it belongs in one transaction.
"""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db import connection

from campaigns.base import sql
from campaigns.models import ContactImport

CONFLICTS_NAMED = 1000

BEGIN = """
    SET LOCAL idle_in_transaction_session_timeout = '5min';
    SET LOCAL work_mem = '64MB';
    CREATE TEMPORARY TABLE staged (
        row_number integer, phone text COLLATE "C", country text, cells jsonb
    );
    CREATE TEMPORARY TABLE opted_out (phone text COLLATE "C");
    CREATE TEMPORARY TABLE not_opted_in (phone text COLLATE "C")
"""

# The fullest row stays, and of equals the last. One that only repeats part of it is no conflict.
DROP_REPEATS = """
    WITH kept AS (
        SELECT DISTINCT ON (phone) phone, row_number, cells FROM staged
        WHERE phone IN (SELECT phone FROM staged GROUP BY phone HAVING count(*) > 1)
        ORDER BY phone, (SELECT count(*) FROM jsonb_object_keys(cells)) DESC, row_number DESC
    ), dropped AS (
        DELETE FROM staged USING kept
        WHERE staged.phone = kept.phone AND staged.row_number <> kept.row_number
        RETURNING staged.row_number, kept.row_number AS kept,
            NOT kept.cells @> staged.cells AS differs
    )
    SELECT count(*), count(*) FILTER (WHERE differs), ARRAY(
        SELECT ARRAY[row_number, kept] FROM dropped WHERE differs ORDER BY row_number LIMIT %s
    )
    FROM dropped
"""

DROP_NOT_OPTED_IN = """
    WITH dropped AS (
        DELETE FROM staged WHERE phone IN (SELECT phone FROM not_opted_in) RETURNING 1
    )
    SELECT count(*) FROM dropped
"""

COUNT_OPT_OUTS = """
    SELECT count(*), count(DISTINCT phone), count(DISTINCT phone) FILTER (WHERE known.id IS NULL)
    FROM opted_out
    LEFT JOIN campaigns_suppression known ON known.address = phone AND known.kind = 'opted_out'
"""

COUNT_JOINERS = """
    SELECT count(*) FROM staged WHERE NOT EXISTS (
        SELECT FROM campaigns_contact known JOIN campaigns_membership ON contact_id = known.id
        WHERE known.phone = staged.phone AND contact_list_id = %s
    )
"""
COUNT_NEW = """
    SELECT count(*) FROM staged
    WHERE NOT EXISTS (SELECT FROM campaigns_contact known WHERE known.phone = staged.phone)
"""

LEAVERS = """
    SELECT member.id, contact_id, contact.phone
    FROM campaigns_membership member JOIN campaigns_contact contact ON contact.id = contact_id
    WHERE contact_list_id = %(list)s
        AND NOT EXISTS (SELECT FROM staged WHERE staged.phone = contact.phone)
        AND (%(replace)s OR contact.phone IN (SELECT phone FROM not_opted_in))
"""

_to_json = json.JSONEncoder(ensure_ascii=False).encode


class Entry(NamedTuple):
    row: int
    phone: str
    country: str
    cells: dict[str, str]  # by key, without the empty ones


def begin() -> None:
    sql.query(BEGIN)


def end() -> None:
    sql.query("DROP TABLE staged, opted_out, not_opted_in")


def add(entries: Iterable[Entry], opted_out: Sequence[str], not_opted_in: Sequence[str]) -> None:
    with connection.cursor() as cursor, cursor.copy("COPY staged FROM STDIN") as copy:
        for row, phone, country, cells in entries:
            copy.write_row((row, phone, country, _to_json(cells)))
    if opted_out:
        sql.query("INSERT INTO opted_out SELECT unnest(%s::text[])", [opted_out])
    if not_opted_in:
        sql.query("INSERT INTO not_opted_in SELECT unnest(%s::text[])", [not_opted_in])


def settle(record: ContactImport, rows: int) -> int:
    """Of the `rows` staged, leave one for each person who joins. Return how many they are.

    What was left out, and who opts out, is counted on `record`.
    """
    sql.query("ANALYZE staged (phone), opted_out, not_opted_in")
    [(refusals, record.opted_out, fresh)] = sql.query(COUNT_OPT_OUTS)
    if record.do_not_contact:
        record.created, record.updated = fresh, record.opted_out - fresh
        record.duplicates = refusals - record.opted_out
        return 0
    [(record.duplicates, record.conflicts, pairs)] = sql.query(DROP_REPEATS, [CONFLICTS_NAMED])
    record.conflicting_rows = [{"row": row, "kept": kept} for row, kept in pairs]
    [(record.not_opted_in,)] = sql.query(DROP_NOT_OPTED_IN)
    return int(rows - record.duplicates - record.not_opted_in)


def count_new() -> int:
    return int(sql.query(COUNT_NEW)[0][0])


def count_joiners(list_id: int) -> int:
    return int(sql.query(COUNT_JOINERS, [list_id])[0][0])


def count_leavers(list_id: int, replace: bool) -> int:
    counting = f"SELECT count(*) FROM ({LEAVERS}) leavers"
    return int(sql.query(counting, {"list": list_id, "replace": replace})[0][0])
