"""Storing clicks: for each message and link, a person's first and a machine's first."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import Error, connection, transaction

from campaigns.base import sql
from campaigns.models.webhooks import Event

logger = logging.getLogger(__name__)

# Someone is waiting to be redirected, which matters more than the click.
LIMITS = """
    SET LOCAL lock_timeout = '200ms'; SET LOCAL statement_timeout = '1s';
    SET LOCAL synchronous_commit = off
"""
# A message has no text once it is erased or expired. A code that is locked is being counted or
# forgotten by someone else. Clicks go in one agreed order, so that two groups cannot deadlock.
RECORD = f"""
    WITH hit AS (
        SELECT given.code, link_id, message_id, is_machine,
               coalesce(given.at, statement_timestamp()) AS at
        FROM json_to_recordset(%(hits)s::json)
            AS given (code text COLLATE "C", is_machine boolean, at timestamptz)
        JOIN campaigns_linkcode USING (code)
        JOIN campaigns_message message ON message.id = message_id
        WHERE message.text <> ''
    ), unclicked AS (
        SELECT code, at FROM hit JOIN campaigns_linkcode stored USING (code)
        WHERE NOT is_machine AND clicked_at IS NULL AND stored.message_id IS NOT NULL
        FOR NO KEY UPDATE OF stored SKIP LOCKED
    ), marked AS (
        UPDATE campaigns_linkcode stored SET clicked_at = at
        FROM unclicked WHERE stored.code = unclicked.code
        RETURNING link_id, message_id, false AS is_machine, at
    ), added AS (
        INSERT INTO campaigns_click (link_id, message_id, is_machine, at)
        SELECT * FROM marked
        UNION ALL SELECT link_id, message_id, is_machine, at FROM hit WHERE is_machine
        ORDER BY message_id, link_id, is_machine
        ON CONFLICT DO NOTHING
        RETURNING id, is_machine
    )
    INSERT INTO campaigns_webhookevent (webhook_id, event, item)
    SELECT webhook.id, '{Event.CLICKED.value}', jsonb_build_object('id', added.id)
    FROM campaigns_webhook webhook, added
    WHERE '{Event.CLICKED.value}' = ANY(events) AND NOT is_machine
"""


class Hit(NamedTuple):
    code: str
    is_machine: bool = False
    at: datetime | None = None  # now


def record(code: str, *, is_machine: bool = False, at: datetime | None = None) -> None:
    record_all([Hit(code, is_machine, at)])


def record_all(hits: Sequence[Hit]) -> None:
    """What cannot be stored at once is given up, and only logged."""
    # Within another transaction, the limits would outlast this one.
    is_outermost = not connection.in_atomic_block
    try:
        with transaction.atomic():
            if is_outermost:
                sql.query(LIMITS)
            sql.query_by_index([RECORD], {"hits": sql.records(hit._asdict() for hit in hits)})
    except Error as error:
        logger.warning("Clicks were not stored (%d): %s", len(hits), error)
