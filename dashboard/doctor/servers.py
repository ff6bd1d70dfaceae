"""The database, Redis and the background processes. None is started for the check.

Models and queues are imported late, as they load the settings, which may be broken.
"""

from contextlib import closing, suppress

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import Error, connection
from redis import RedisError

from dashboard.doctor.findings import Finding, State, quoted
from dashboard.runtime import config
from dashboard.runtime.schema import Schema

START = "Start `smsdesk serve`."


def database() -> Finding:
    try:
        with closing(connection):
            problem = _schema_problem() or _key_problem()
    except Error as error:
        return _unreachable("database", "PostgreSQL", "DATABASE_URL", error)
    if problem:
        return Finding("database", State.FAULT, *problem)
    return Finding("database", State.OK, "PostgreSQL answers, and no migration is pending.")


def redis() -> Finding:
    from campaigns.base import queues

    try:
        queues.redis().ping()
    except RedisError as error:
        return _unreachable("redis", "Redis", "REDIS_URL", error)
    return Finding("redis", State.OK, "Redis answers.")


def workers() -> Finding:
    from campaigns import stalls
    from campaigns.connections import process

    if (alive := _alive()) is None:
        return Finding("workers", State.SKIPPED, "Not checked until Redis answers.")
    if idle := [queue for queue in settings.RQ_QUEUES if f"worker:{queue}" not in alive]:
        text = f"No worker serves these queues: {', '.join(idle)}."
        remedy = f"{START} If you run its parts, start `smsdesk worker {' '.join(idle)}`."
        return Finding("workers", State.FAULT, text, remedy)
    # The database has a check of its own.
    with suppress(Error), closing(connection):
        if any(part not in alive for part in process.needed_parts()):
            text = "Nothing keeps the SMPP accounts connected."
            return Finding("workers", State.FAULT, text, "Start `smsdesk smpp`.")
        if stalled := list(stalls.stalled()):
            text = f"This work does not move: {', '.join(stalled)}."
            return Finding("workers", State.FAULT, text, "Read the log, and restart smsdesk.")
    return Finding("workers", State.OK, "Every queue has a worker.")


def scheduler() -> Finding:
    if (alive := _alive()) is None:
        return Finding("scheduler", State.SKIPPED, "Not checked until Redis answers.")
    if "scheduler" not in alive:
        remedy = f"{START} If you run its parts, start `smsdesk scheduler`."
        return Finding("scheduler", State.FAULT, "No scheduler is running.", remedy)
    return Finding("scheduler", State.OK, "The scheduler is running.")


def _alive() -> set[str] | None:
    from campaigns.base import heartbeat, queues

    try:
        queues.redis().ping()
        return set(heartbeat.alive())
    except RedisError:
        return None


def _schema_problem() -> tuple[str, str] | None:
    schema = Schema()
    if schema.unknown(schema.recorded()):
        remedy = "Install that one, or restore a backup from before the upgrade."
        return "A newer smsdesk has used this database.", remedy
    if pending := schema.executor.migration_plan(schema.leaves):
        remedy = "Run `smsdesk prepare`, or restart `smsdesk serve`."
        return f"Pending migrations: {len(pending)}.", remedy
    return None


def _key_problem() -> tuple[str, str] | None:
    from dashboard.models import KeyCheck
    from dashboard.runtime import keys
    from providers.internal.sealing import SealedWithAnotherKey, unseal

    try:
        for mark in KeyCheck.objects.all():
            unseal(mark.sealed)
        lost = keys.lost()
    except (ImproperlyConfigured, SealedWithAnotherKey):
        return (
            "The secret key is not the one that this database is used with.",
            "Set SECRET_KEY to that key. If it is lost, set a new one and run `smsdesk reseal`.",
        )
    if lost:
        return (
            f"The secret key does not open the secrets of {', '.join(lost)}.",
            "Set SECRET_KEY to the key that they were stored with, or add that key to "
            "SECRET_KEY_FALLBACKS. If it is lost, enter the secrets again, and run "
            "`smsdesk reset_login` for each user with a second factor.",
        )
    return None


def _unreachable(check: str, server: str, setting: str, error: Exception) -> Finding:
    if config.value(setting):
        text = f"{server} cannot be used: {quoted(error)}."
        remedy = f"See that it runs, and check the host, port and password in {setting}."
    else:
        text = f"The built-in {server} of {settings.DATA_DIR} does not answer."
        remedy = f"{START} If it is running, run doctor as the same user, with the same DATA_DIR."
    return Finding(check, State.FAULT, text, remedy)
