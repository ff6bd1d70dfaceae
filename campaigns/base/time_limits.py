"""Applying what came from outside within a time limit, and telling whose fault a failure is."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from django.db import Error, InterfaceError, OperationalError, connection, transaction
from rq.timeouts import TimerDeathPenalty

from campaigns.base import sql

# Whoever holds a lock for longer may hold it for minutes, as an import does.
LOCK_WAIT = "500ms"
# Python swallows an interruption that lands in a finalizer, so it is repeated.
AGAIN_SECONDS = 2
LIMITS = "SET LOCAL statement_timeout = %s; SET LOCAL lock_timeout = %s"
# SQLSTATEs: no connection, a deadlock, a full disk, a lock, a shutdown, a standby after failover.
CIRCUMSTANCES = ("08", "40", "53", "55P03", "57P", "58", "25006")


class Failed(Exception):
    """The work was undone. The text names the kind of error only, which quotes no message."""


class Hindered(Failed):
    """The database was away or busy, which says nothing about the work."""


class TookTooLong(KeyboardInterrupt):
    """No `except Exception` swallows this kind, and psycopg cancels its statement for it."""


@contextmanager
def limited(seconds: int) -> Iterator[None]:
    """A transaction that commits in time, or raises `Failed`."""
    # Within another transaction, as in a restore, the settings would outlast this one.
    is_outermost = not connection.in_atomic_block
    try:
        with transaction.atomic():
            if is_outermost:
                sql.query(LIMITS, [f"{seconds + 1}s", LOCK_WAIT])
            with _interrupted_after(seconds):
                yield
    except (Exception, TookTooLong) as error:
        failure = Hindered if _is_circumstance(error) else Failed
        raise failure(type(error).__name__) from error


def _is_circumstance(error: BaseException) -> bool:
    if not isinstance(error, Error):
        return False
    if state := getattr(error.__cause__, "sqlstate", None):
        return bool(state.startswith(CIRCUMSTANCES))
    return isinstance(error, OperationalError | InterfaceError)


@contextmanager
def _interrupted_after(seconds: int) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        with TimerDeathPenalty(seconds, TookTooLong):  # type: ignore[no-untyped-call]
            yield
        return
    # Only a signal also ends a sleep or a regular expression. RQ's own alarm is put back after.
    began = time.monotonic()
    handler = signal.signal(signal.SIGALRM, _interrupt)
    outer, _ = signal.setitimer(signal.ITIMER_REAL, seconds, AGAIN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        if outer:
            signal.setitimer(signal.ITIMER_REAL, max(outer - (time.monotonic() - began), 0.001))


def _interrupt(*_: object) -> NoReturn:
    raise TookTooLong
