"""Finds in PostgreSQL what is due, and wakes workers for it. Every duty is safe to repeat."""

import logging
import time
from collections.abc import Callable, Collection
from datetime import UTC, datetime, timedelta
from threading import Event

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from django.utils.module_loading import import_string

from campaigns import clock_steps, retention, stalls
from campaigns.accounts import balances
from campaigns.automations import running as automations
from campaigns.base import heartbeat, sql
from campaigns.base.queues import wake
from campaigns.content import media
from campaigns.delivery import reports
from campaigns.delivery.settling import stop_expecting_reports
from campaigns.imports.importing import discard_old_drafts, wake_stalled_imports
from campaigns.inbox import acting, fetching
from campaigns.lifecycle import running
from campaigns.lifecycle.withdrawing import wake_withdrawals
from campaigns.lookups.bulk import wake_lookups
from campaigns.monitoring.alerts import wake_alerts
from campaigns.monitoring.counts import fold_counts
from campaigns.preflight.reviewing import wake_preflights
from campaigns.receiving import callbacks, parts, polling
from campaigns.reporting.folding import fold_tallies
from campaigns.sending import account_leases, at_limit
from campaigns.signup.expiring import expire_sign_ups
from campaigns.webhooks.delivering import wake_deliveries

logger = logging.getLogger(__name__)

TICK_SECONDS = 1
LOCK = 0x736D7301
BEAT_TICKS = 4
# With no new row for this many ticks and no campaign sending, the installation is quiet.
QUIET_AFTER_TICKS = 10
# Then a duty runs when a time of its own comes, and otherwise no more often than this.
QUIET_INTERVAL = 30
# What has been due for longer cannot be done now, as on a paused account, and waits for that round.
RECENT = timedelta(seconds=10)

# The snapshot is the same for as long as nothing is written.
PULSE = "SELECT pg_current_snapshot()::text, now()"
# Of each running campaign `c`, what is queued on each of its accounts.
ROUTES = "campaigns_campaign c JOIN campaigns_route r ON r.campaign_id = c.id"
QUEUED = "status = 'queued' AND account_id = r.account_id AND campaign_id = c.id"
# New work comes as a new row, which moves a sequence. An import commits its joins long after that.
ACTIVITY = f"""
    SELECT (SELECT sum(last_value) FROM pg_sequences),
           EXISTS (SELECT FROM campaigns_membership WHERE awaits_welcome) OR EXISTS (
               SELECT FROM {ROUTES} WHERE c.status = 'running' AND (
                   c.kind = 'lists'
                   OR (SELECT min(due_at) FROM campaigns_message WHERE {QUEUED}) <= now()
               )
           ),
           EXISTS (SELECT FROM campaigns_reachedlimit WHERE wanted IS NOT NULL AND until > now())
"""

Duty = Callable[[], None]


def match_recent_reports() -> None:
    reports.match_early_reports(timedelta(minutes=5))


def match_older_reports() -> None:
    reports.match_early_reports(timedelta(days=3))


def wake_retention() -> None:
    wake("tasks", retention.expire)
    wake("tasks", media.discard_unused)


# Each duty, and the ticks between its runs.


def run_project_duties() -> None:
    """Those of the layer above this app."""
    for path in settings.PROJECT_DUTIES:
        import_string(path)()


DUTIES: list[tuple[Duty, int]] = [
    (clock_steps.catch_up, 7),
    (at_limit.release_waiting, 1),
    (running.look_after_campaigns, 1),
    (automations.wake_due, 1),
    (callbacks.wake_due, 1),
    (acting.wake_postponed, 1),
    (match_recent_reports, 2),
    (account_leases.clear_lapsed, 3),
    (fold_tallies, 5),
    (fold_counts, 30),
    (stop_expecting_reports, 30),
    (polling.wake_polls, 1),
    (parts.wake_overdue, 10),
    (fetching.wake_due, 1),
    (wake_deliveries, 1),
    (stalls.watch, 10),
    (wake_alerts, 10),
    (run_project_duties, 30),
    (wake_preflights, 5),
    (wake_lookups, 1),
    (wake_withdrawals, 7),
    (wake_stalled_imports, 5),
    (balances.wake_due, 60),
    (expire_sign_ups, 60),
    (discard_old_drafts, 3600),
    (match_older_reports, 300),
    (wake_retention, 3600),
]
# Left out of a quiet installation's rounds, as `Agenda` knows whenever they have work.
ONLY_WHEN_DUE: set[Duty] = {at_limit.release_waiting}


def _first(table: str, column: str, where: str = "true") -> str:
    return f"(SELECT min({column}) FROM campaigns_{table} WHERE {column} > %(since)s AND {where})"


_SINGLE = _first(
    "message", "due_at", "status = 'queued' AND campaign_id IS NULL AND account_id = a.id"
)
_QUEUED = _first("message", "due_at", QUEUED)
_STEP = _first("enrolment", "due_at", "campaign_id = c.id")
_RUNNING = "c.status = 'running'"
# The stored times at which work falls due with no new row, and the duty that finds that work.
TIMES: list[tuple[Duty, str]] = [
    (running.look_after_campaigns, _first("campaign", "start_at", "status = 'scheduled'")),
    (running.look_after_campaigns, f"(SELECT min({_SINGLE}) FROM providers_account a)"),
    (running.look_after_campaigns, f"(SELECT min({_QUEUED}) FROM {ROUTES} WHERE {_RUNNING})"),
    (automations.wake_due, _first("automation", "due_at")),
    (automations.wake_due, f"(SELECT min({_STEP}) FROM campaigns_campaign c WHERE {_RUNNING})"),
    (running.look_after_campaigns, _first("lane", "rests_until", "setbacks > 0")),
    (running.look_after_campaigns, _first("lane", "held_until", "holder <> ''")),
    (account_leases.clear_lapsed, _first("lane", "held_until", "holder <> ''")),
    (
        callbacks.wake_due,
        _first("callback", "retry_at", "applied_at IS NULL AND set_aside_at IS NULL"),
    ),
    (acting.wake_postponed, _first("inboundmessage", "due_at")),
    (polling.wake_polls, _first("poll", "due_at")),
    (fetching.wake_due, _first("awaitedfile", "due_at")),
    (wake_deliveries, _first("webhookdelivery", "due_at", "status = 'queued'")),
    (wake_deliveries, _first("webhook", "rests_until")),
    (wake_alerts, _first("alert", "due_at")),
    (wake_preflights, _first("preflightrun", "held_until", "result IS NULL")),
    (wake_lookups, _first("lookup", "due_at", "status = 'running'")),
    (wake_withdrawals, _first("withdrawal", "at", "status = 'waiting'")),
]
NEXT_TIMES = "SELECT " + ", ".join(query for _duty, query in TIMES)


class Agenda:
    """Which duties have work. While nothing is written or due, one trivial query tells."""

    def __init__(self) -> None:
        self._snapshot = ""
        self._now = datetime.min.replace(tzinfo=UTC)
        self._rows_added = 0
        self._is_sending = False
        self._quiet_ticks = 0
        self._times: list[datetime | None] | None = None

    @property
    def is_quiet(self) -> bool:
        return self._quiet_ticks > QUIET_AFTER_TICKS

    def look(self) -> set[Duty]:
        """Once a tick. While all is quiet, return the duties for which a stored time has come."""
        [(snapshot, now)] = sql.query(PULSE)
        is_busy = now < self._now  # the clock has stepped back
        may_have_room = False  # which only a write can give an account that is at its limit
        if snapshot != self._snapshot:
            [(rows_added, self._is_sending, may_have_room)] = sql.query(ACTIVITY)
            is_busy |= rows_added != self._rows_added
            self._rows_added, self._times = rows_added, None
        self._snapshot, self._now = snapshot, now
        self._quiet_ticks = 0 if is_busy or self._is_sending else self._quiet_ticks + 1
        if not self.is_quiet:
            return set()
        times = self._times or list(sql.query(NEXT_TIMES, {"since": now - RECENT})[0])
        due = {duty for (duty, _), at in zip(TIMES, times, strict=True) if at and at <= now}
        self._times = None if due else times
        return due | {at_limit.release_waiting} if may_have_room else due


def tick(number: int = 0, shortest_interval: int = 1, due: Collection[Duty] = ()) -> None:
    for duty, interval in DUTIES:
        rests = shortest_interval > 1 and duty in ONLY_WHEN_DUE
        if (rests or number % max(interval, shortest_interval)) and duty not in due:
            continue
        try:
            duty()
        except Exception as error:
            is_away = isinstance(error, DatabaseError | InterfaceError)
            if is_away and not connection.is_usable():
                raise
            logger.exception("The scheduler's %s failed", duty.__name__)


def run(stop: Event) -> None:
    """Tick until stopped. Any number may run: one holds the lock, and the others stand by."""
    number, is_leader, agenda = 0, False, Agenda()
    while not stop.is_set():
        began = time.monotonic()
        try:
            is_leader = is_leader or _take_lock()
            if is_leader:
                if not number:
                    stalls.forget()
                due = agenda.look()
                tick(number, QUIET_INTERVAL if agenda.is_quiet else 1, due)
                if not (agenda.is_quiet and number % BEAT_TICKS):
                    heartbeat.beat("scheduler")
                number += 1
        except (DatabaseError, InterfaceError) as error:
            logger.warning("The scheduler is waiting for the database: %s", error)
            connection.close()
            # What fell due meanwhile is no longer recent.
            is_leader, agenda = False, Agenda()
        stop.wait(max(TICK_SECONDS - (time.monotonic() - began), 0))


def _take_lock() -> bool:
    # A frozen leader loses its session, and so the lock.
    sql.query("SET idle_session_timeout = '30s'")
    return bool(sql.query("SELECT pg_try_advisory_lock(%s)", [LOCK])[0][0])
