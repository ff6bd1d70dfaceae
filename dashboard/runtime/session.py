"""What a command needs around it: a data folder, running servers and a current schema."""

import gc
import os
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import django
from django.contrib.auth import get_user_model
from django.core.exceptions import ImproperlyConfigured
from django.core.files.storage import storages
from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.recorder import MigrationRecorder

from dashboard.runtime import StartupError, children, config, embedded, progress
from dashboard.runtime.folder import DataFolder
from dashboard.runtime.schema import Schema

SETUP_LOCK = int.from_bytes(b"smssetup")


def prepare_folder(*, is_part: bool = False) -> DataFolder:
    """To be called before the settings are loaded, as they read the secret key.

    `is_part` is for a process that is one of several, which must not each make up a key.
    """
    folder = config.data_folder()
    folder.create()
    if not config.value("SECRET_KEY"):
        if is_part and config.value("DATABASE_URL") and not folder.read("secret_key"):
            raise StartupError(
                "Set SECRET_KEY, to the same value on every machine that uses this database. "
                "See “Several machines” in docs/deployment.md."
            )
        folder.create_secret_key()
    return folder


@contextmanager
def running(folder: DataFolder, *, migrate: bool = True) -> Iterator[None]:
    servers = config.embedded_servers(folder)
    with embedded.using(folder, servers):
        if children.is_supervised():
            _load()
            children.stop_with_supervisor()
        else:
            # Each takes about a second on the first start.
            with ThreadPoolExecutor() as beside:
                starting = beside.submit(embedded.start, folder, servers)
                _load()
                starting.result()
            if migrate:
                bring_up_to_date()
                _check_key()
        connections.close_all()
        try:
            yield
        finally:
            connections.close_all()


def set_up(say: Callable[[str], object]) -> None:
    """What must be done before anyone can log in."""
    users = get_user_model().objects
    with setting_up():
        _refuse_newer(Schema())
        # Even with nothing to apply, as it also brings the roles up to date.
        _migrate()
        _check_key()
        if not users.exists():
            chosen = os.environ.get("ADMIN_PASSWORD")
            password = chosen or secrets.token_urlsafe(12)
            users.create_superuser("admin", password=password)
            if not chosen:
                say(f"Log in as admin with this password, shown only once: {password}")


def bring_up_to_date() -> None:
    schema = Schema()
    _refuse_newer(schema)
    if not schema.is_current():
        with setting_up():
            # Another process may have done it while this one waited.
            if not Schema().is_current():
                _migrate()


@contextmanager
def setting_up() -> Iterator[None]:
    """One process at a time, on any machine, may migrate, restore or add the first user."""
    try:
        with connection.cursor() as cursor:
            # A limit that suits pages would end a long migration, or the wait for one.
            cursor.execute("SET statement_timeout = 0")
            with progress.shown("Waiting for another process to migrate or restore"):
                cursor.execute("SELECT pg_advisory_lock(%s)", [SETUP_LOCK])
        yield
    finally:
        connection.close()


def _load() -> None:
    django.setup()
    check_storage()
    # What is loaded by now lives as long as the process; not scanning it again speeds up the exit.
    gc.freeze()
    # A batch of messages makes thousands of objects that are gone again when it is done.
    gc.set_threshold(20_000)
    gc.enable()


def _migrate() -> None:
    is_new = not MigrationRecorder(connection).has_table()
    with nullcontext() if is_new else progress.shown("Migrating the database"):
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _refuse_newer(schema: Schema) -> None:
    if schema.unknown(schema.recorded()):
        raise StartupError(
            "A newer smsdesk has used this database. Install that one, or restore a backup from "
            "before the upgrade."
        )


def _check_key() -> None:
    from dashboard.runtime import keys  # Imports models.

    if config.value("DATABASE_URL"):
        keys.require_shared_key()


def check_storage() -> None:
    try:
        storages["default"]
    except (ImproperlyConfigured, TypeError) as error:
        raise StartupError(f"STORAGE_BACKEND or STORAGE_OPTIONS is wrong: {error}") from None
