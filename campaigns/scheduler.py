"""Finds in PostgreSQL what is due, and wakes workers for it. Every duty is safe to repeat."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from threading import Event

from django.db import DatabaseError, InterfaceError, connection

from campaigns import heartbeat, retention, sql
from campaigns.contacts.importing import discard_old_drafts, wake_stalled_imports
from campaigns.models import Callback
from campaigns.queues import wake
from campaigns.receiving import callbacks, parts, polling, reports
from campaigns.receiving.settling import stop_expecting_reports
from campaigns.reporting.folding import fold_tallies
from campaigns.sending import lanes, lifecycle
from campaigns.webhooks.delivering import wake_deliveries
from providers.contract import Kind

logger = logging.getLogger(__name__)

TICK_SECONDS = 1
LOCK = 0x736D7301


def wake_callbacks() -> None:
    for kind in Kind.values:
        if Callback.objects.filter(kind=kind, applied_at=None).order_by("id").values("id")[:1]:
            callbacks.wake_for(kind)


def match_recent_reports() -> None:
    reports.match_early_reports(timedelta(minutes=5))


def match_older_reports() -> None:
    reports.match_early_reports(timedelta(days=3))


def wake_retention() -> None:
    wake("tasks", retention.expire)


# Each duty, and the ticks between its runs.
DUTIES: list[tuple[Callable[[], None], int]] = [
    (lifecycle.look_after_campaigns, 1),
    (wake_callbacks, 1),
    (match_recent_reports, 2),
    (lanes.clear_lapsed, 3),
    (fold_tallies, 5),
    (stop_expecting_reports, 30),
    (polling.wake_polls, 3),
    (parts.wake_overdue, 10),
    (wake_deliveries, 2),
    (wake_stalled_imports, 5),
    (discard_old_drafts, 3600),
    (match_older_reports, 300),
    (wake_retention, 3600),
]


def tick(number: int = 0) -> None:
    for duty, interval in DUTIES:
        if number % interval:
            continue
        try:
            duty()
        except (DatabaseError, InterfaceError):
            if not connection.is_usable():
                raise
            logger.exception("The scheduler's %s failed", duty.__name__)


def run(stop: Event) -> None:
    """Tick until stopped. Any number may run: one holds the lock, and the others stand by."""
    number, is_leader = 0, False
    while not stop.is_set():
        began = time.monotonic()
        try:
            is_leader = is_leader or _take_lock()
            if is_leader:
                tick(number)
                number += 1
                heartbeat.beat("scheduler")
        except (DatabaseError, InterfaceError) as error:
            logger.warning("The scheduler is waiting for the database: %s", error)
            connection.close()
            is_leader = False
        stop.wait(max(TICK_SECONDS - (time.monotonic() - began), 0))


def _take_lock() -> bool:
    # A frozen leader loses its session, and so the lock.
    sql.query("SET idle_session_timeout = '30s'")
    return bool(sql.query("SELECT pg_try_advisory_lock(%s)", [LOCK])[0][0])
