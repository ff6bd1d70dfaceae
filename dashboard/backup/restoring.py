"""Restoring in one transaction: the backup's schema, its rows, later migrations, then its files."""

import zlib
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import DatabaseError, DataError, IntegrityError, connection, transaction
from django.db.migrations.state import ProjectState
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.lifecycle import restored
from campaigns.monitoring import audit
from dashboard.backup import BackupError, archive, database, encryption
from dashboard.backup.archive import Manifest
from dashboard.runtime import first_migrations, keys, locks, progress, session
from dashboard.runtime.schema import Schema

# These have rows as soon as a database is migrated.
BOOKKEEPING = {
    "auth_group",
    "auth_group_permissions",
    "auth_permission",
    "dashboard_keycheck",
    "django_content_type",
    "django_migrations",
}
# For the sessions of processes that have just been stopped.
LINGER_SECONDS = 1


@dataclass(frozen=True)
class Restored:
    made_at: datetime
    rows: int
    files: int
    held: restored.Held
    lost_secrets: list[str]


def restore(
    path: Path,
    *,
    replace: bool = False,
    while_running: bool = False,
    identity_file: Path | None = None,
    passphrase_file: Path | None = None,
) -> Restored:
    try:
        with (
            encryption.opened(path, identity_file, passphrase_file) as file,
            ZipFile(file) as source,
        ):
            manifest = Manifest.read(source)
            if Schema().unknown(manifest.migrations):
                raise archive.too_new(manifest.release)
            if not (while_running or _is_left_alone()):
                raise BackupError(
                    "Something is using the database. Stop smsdesk on every machine, or add "
                    "--while-running."
                )
            return _restore(source, manifest, replace)
    except (BadZipFile, EOFError, zlib.error) as error:
        raise _damaged(str(error)) from None
    except (DataError, IntegrityError) as error:
        # The lines after the first quote people's data.
        raise _damaged(str(error).partition("\n")[0]) from None


def _is_left_alone() -> bool:
    return locks.wait_until(lambda: not database.is_in_use(), LINGER_SECONDS)


def _restore(source: ZipFile, manifest: Manifest, replace: bool) -> Restored:
    rows = sum(table.rows for table in manifest.tables.values())
    with ExitStack() as on_failure, transaction.atomic():
        database.prepare_transaction()
        # A process that starts meanwhile waits, and does not migrate the empty database.
        sql.query("SELECT pg_advisory_xact_lock(%s)", [session.SETUP_LOCK])
        _clear(replace)
        with progress.shown(f"Loading {rows:,} rows"):
            _load(source, manifest, _build_schema(manifest))
        ContentType.objects.clear_cache()
        with progress.shown("Migrating the database"):
            call_command(_Migrate(), verbosity=0, interactive=False, skip_checks=True)
        with progress.shown("Storing the files"):
            files = _store_files(source, on_failure)
        held = restored.hold_back()
        # With the wrong key, leave the way open for the right one.
        if not (lost := keys.lost()):
            keys.reseal()
        made = _("Made at %s.") % manifest.made_at.isoformat(timespec="seconds")
        audit.record(audit.Action.IMPORTED, None, _("A backup of everything"), made)
        on_failure.pop_all()
    return Restored(manifest.made_at, rows, files, held, lost)


def _clear(replace: bool) -> None:
    schema = Schema()
    labels = schema.loader.migrated_apps
    if any(map(database.has_rows, set(database.tables(labels)) - BOOKKEEPING)):
        if not replace:
            raise BackupError("This installation has data. To lose all of it, add --replace.")
        # Tables that are damaged, or of a newer release, must not stand in the way.
        with suppress(DatabaseError), transaction.atomic():
            for *_row, name in archive.files_of(schema.state().apps):
                transaction.on_commit(partial(default_storage.delete, name), robust=True)
    database.drop(labels)


def _build_schema(manifest: Manifest) -> ProjectState:
    # Django works out from the record whether a squashed migration stands for its parts.
    recorder = Schema().executor.recorder
    for app, name in manifest.migrations:
        recorder.record_applied(app, name)
    schema = Schema()
    state = ProjectState(real_apps=schema.loader.unmigrated_apps)
    state.apps  # noqa: B018 (rendered once here, and not anew for every operation)
    migrations = schema.applied()
    first_migrations.shorten(migrations)
    for migration in migrations:
        with connection.schema_editor() as editor:
            state = migration.apply(state, editor)
        connection.check_constraints()
    state.clear_delayed_apps_cache()
    return state


def _load(source: ZipFile, manifest: Manifest, state: ProjectState) -> None:
    models, members = archive.tables_of(state.apps), set(source.namelist())
    expected = {name: set(archive.columns_of(model)) for name, model in models.items()}
    found = {name: set(table.columns) for name, table in manifest.tables.items()}
    for name in sorted({*expected, *found}):
        if found.get(name) != expected.get(name) or archive.table_member(name) not in members:
            raise _damaged(f"the table {name} is not as its migrations made it")
    with database.loading(list(models)):
        for name, table in manifest.tables.items():
            with source.open(archive.table_member(name)) as member:
                if database.copy_in(name, table.columns, member) != table.rows:
                    raise _damaged(f"the table {name} does not have its {table.rows} rows")
            if table.last_id:
                database.set_last_id(models[name], table.last_id)


def _store_files(source: ZipFile, on_failure: ExitStack) -> int:
    """Under new names, so that the backup chooses no path and overwrites nothing."""
    members, count = set(source.namelist()), 0
    for field, pk, old_name in archive.files_of(apps):
        rows = field.model._base_manager.filter(pk=pk)
        name = field.generate_filename(rows.get(), "restored")
        if archive.file_member(old_name) in members:
            on_failure.callback(_discard, name)
            with source.open(archive.file_member(old_name)) as member:
                content = File(member)
                content.size = source.getinfo(member.name).file_size
                name = default_storage.save(name, content)
            count += 1
        rows.update(**{field.name: name})
    return count


def _discard(name: str) -> None:
    # A storage in the database has been rolled back, perhaps to before it had a table.
    with suppress(DatabaseError):
        default_storage.delete(name)


def _damaged(cause: str) -> BackupError:
    return BackupError(f"The backup is damaged or is no backup, and nothing was changed: {cause}.")


class _Migrate(migrate.Command):
    def migration_progress_callback(self, *args: Any, **kwargs: Any) -> None:
        """A table cannot be altered while checks of an earlier migration's rows are pending."""
        connection.check_constraints()
