"""What a command needs around it: a data folder, running servers and a current schema."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor

from dashboard.runtime import children, config, embedded
from dashboard.runtime.folder import DataFolder

SETUP_LOCK = int.from_bytes(b"smssetup")


def prepare_folder() -> DataFolder:
    """To be called before the settings are loaded, as they read the secret key."""
    folder = config.data_folder()
    folder.create()
    if not config.value("SECRET_KEY"):
        folder.create_secret_key()
    return folder


@contextmanager
def running(folder: DataFolder, *, migrate: bool = True) -> Iterator[None]:
    django.setup()
    # What is loaded by now lives as long as the process; not scanning it again speeds up the exit.
    gc.freeze()
    servers = config.embedded_servers(folder)
    with embedded.using(folder, servers):
        if children.is_supervised():
            children.stop_with_supervisor()
        else:
            embedded.start(folder, servers)
            if migrate and _has_unapplied_migrations():
                with setting_up():
                    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        connections.close_all()
        try:
            yield
        finally:
            connections.close_all()


@contextmanager
def setting_up() -> Iterator[None]:
    """One process at a time, on any machine, may migrate or add the first user."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [SETUP_LOCK])
        yield
    finally:
        connection.close()


def _has_unapplied_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))
