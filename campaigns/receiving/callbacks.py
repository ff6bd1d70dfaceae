"""The jobs that read stored callbacks and apply what they say.

A try is counted, and committed, before it begins. So a callback that takes its worker down runs
out of tries as surely as one that raises an error.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.base.database import retry_while_database_is_away
from campaigns.base.queues import QueueName, wake
from campaigns.base.time_limits import Failed, Hindered, limited
from campaigns.delivery.reports import Arrival, apply_reports
from campaigns.keywords import patterns
from campaigns.models import Callback
from campaigns.receiving import events, parts, set_aside
from providers.contract import Config, Event, Kind, Report, Unreadable
from providers.internal.redaction import redact
from providers.models import Account

logger = logging.getLogger(__name__)


class Try(NamedTuple):
    callbacks: int  # in one transaction
    seconds: int


# Inbound messages have a queue of their own, so that a STOP never waits behind reports.
QUEUES: dict[str, QueueName] = {Kind.INBOUND: "inbound", Kind.REPORT: "reports"}
# The last is for what is only slow, and is made on the queue for long tasks.
TRIES: dict[str, list[Try]] = {
    Kind.INBOUND: [Try(1, 2), Try(1, 2), Try(1, 15)],
    Kind.REPORT: [Try(1000, 5), Try(30, 3), Try(1, 2), Try(1, 15)],
}
TRANSACTIONS_IN_A_JOB: dict[str, int] = {Kind.INBOUND: 50, Kind.REPORT: 1}
WAIT = timedelta(seconds=2)

# The wait keeps other jobs away until the try has locked its rows.
TAKE = """
    UPDATE campaigns_callback SET tries = tries + 1, retry_at = statement_timestamp() + %(wait)s
    WHERE id = ANY(ARRAY(
        SELECT id FROM campaigns_callback
        WHERE kind = %(kind)s AND applied_at IS NULL AND set_aside_at IS NULL AND tries = %(tries)s
          AND (retry_at IS NULL AND %(is_new)s
               OR retry_at <= statement_timestamp() AND NOT %(is_new)s)
        ORDER BY id LIMIT %(limit)s FOR UPDATE SKIP LOCKED
    ))
    RETURNING *
"""
MARK_APPLIED = """
    UPDATE campaigns_callback
    SET applied_at = statement_timestamp(), senders = '{}', retry_at = NULL, error = ''
    WHERE id = ANY(%s::bigint[]) AND applied_at IS NULL AND set_aside_at IS NULL AND tries = %s
    RETURNING id
"""


def wake_for(kind: str) -> None:
    wake(QUEUES[kind], apply_callbacks, kind)


def wake_due() -> None:
    for kind in Kind.values:
        last = len(TRIES[kind]) - 1
        tries = set(_due_again(kind).values_list("tries", flat=True).distinct())
        if _first_new(kind) or tries - {last}:
            wake_for(kind)
        if last in tries:
            wake("tasks", try_a_last_time, kind)


def apply_callbacks(kind: str) -> None:
    """A job: apply new callbacks, oldest first, and then a few that have been tried before."""
    if kind == Kind.INBOUND:
        # Within a try, a slow machine would be interrupted at this every time.
        patterns.compile_all()
    has_more = True
    for _transaction in range(TRANSACTIONS_IN_A_JOB[kind]):
        if _try(kind, 0, is_new=True) < TRIES[kind][0].callbacks:
            has_more = False
            break
    again = _due_again(kind).exclude(tries=len(TRIES[kind]) - 1)
    tries = again.order_by("retry_at").values_list("tries", flat=True).first()
    if tries is not None:
        has_more |= bool(_try(kind, tries) if tries < len(TRIES[kind]) else _give_up(kind))
    if has_more:
        wake_for(kind)


def try_a_last_time(kind: str) -> None:
    """A job."""
    if _try(kind, len(TRIES[kind]) - 1):
        wake("tasks", try_a_last_time, kind)


def apply_all_now() -> None:
    """Without waiting between tries, until each is applied or set aside."""
    for kind in Kind.values:
        waiting = Callback.objects.waiting().filter(kind=kind)
        while waiting.exists():
            waiting.exclude(retry_at=None).update(retry_at=Now())
            apply_callbacks(kind)
            try_a_last_time(kind)


def _first_new(kind: str) -> int | None:
    new = Callback.objects.waiting().filter(kind=kind, retry_at=None)
    return new.order_by("id").values_list("id", flat=True).first()


def _due_again(kind: str) -> QuerySet[Callback]:
    due = Callback.objects.waiting().filter(kind=kind, retry_at__lte=Now())
    # They stand before the new ones, so a large backlog need not be read through.
    first_new = _first_new(kind)
    return due.filter(id__lt=first_new) if first_new else due


def _try(kind: str, tries: int, *, is_new: bool = False) -> int:
    """Try the oldest of those that have had so many tries, and return how many they were."""
    limit, seconds = TRIES[kind][tries]
    params = {"kind": kind, "tries": tries, "is_new": is_new, "limit": limit, "wait": WAIT}
    taken = sorted(Callback.objects.raw(TAKE, params), key=lambda each: each.pk)
    if not taken:
        return 0
    ids = [each.pk for each in taken]
    try:
        with limited(seconds):
            ours = {pk for (pk,) in sql.query(MARK_APPLIED, [sql.array(ids), tries + 1])}
            _apply([each for each in taken if each.pk in ours])
    except Failed as failure:
        logger.warning("Callbacks %s to %s were not applied: %s", ids[0], ids[-1], str(failure))
        retry_while_database_is_away(partial(_note_failure, taken, failure))
    return len(taken)


def _note_failure(taken: Sequence[Callback], failure: Failed) -> None:
    first = taken[0]
    rows = Callback.objects.waiting().filter(pk__in=[each.pk for each in taken], tries=first.tries)
    problem = _("smsdesk could not apply this (%(error)s).") % {"error": failure}
    if isinstance(failure, Hindered):
        rows.update(tries=F("tries") - 1, retry_at=Now() + WAIT)
    elif len(taken) > 1:
        # Most of them are sound, and smaller batches will tell which.
        rows.update(retry_at=Now())
    elif first.tries < len(TRIES[first.kind]):
        rows.update(retry_at=Now() + WAIT, error=problem)
    else:
        set_aside.put(first, problem)


@transaction.atomic
def _give_up(kind: str) -> int:
    """Set aside those whose last try never came to an end."""
    spent = _due_again(kind).filter(tries__gte=len(TRIES[kind]))
    callbacks = list(spent.select_for_update(skip_locked=True))
    for callback in callbacks:
        set_aside.put(callback, _("The worker stopped while it was applying this."))
    return len(callbacks)


def _apply(callbacks: Sequence[Callback]) -> None:
    accounts = Account.objects.in_bulk({callback.account_id for callback in callbacks})
    configs: dict[int, Config] = {pk: account.config() for pk, account in accounts.items()}
    arrivals = []
    for callback in callbacks:
        account, config = accounts[callback.account_id], configs[callback.account_id]
        for event in _read(callback, account, config):
            if isinstance(event, Report):
                detail = redact(event.detail, config.secrets)
                report = event if detail == event.detail else replace(event, detail=detail)
                arrivals.append(Arrival(report, account.pk, callback.received_at, callback.pk))
            else:
                parts.take(account, event, callback.received_at, callback.pk)
    apply_reports(arrivals)


def _read(callback: Callback, account: Account, config: Config) -> list[Event]:
    if callback.method == events.METHOD:
        return [events.read(callback)]
    try:
        return account.provider.parse_callback(config, callback.as_received())
    except Unreadable as error:
        problem = redact(str(error), config.secrets) or _("It could not be read.")
        Callback.objects.filter(pk=callback.pk).update(error=problem)
        return []
