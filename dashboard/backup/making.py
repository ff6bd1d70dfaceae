"""Writing a backup, from one snapshot, while everything goes on running."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedWriter
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from django.apps.registry import Apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.monitoring import audit
from dashboard import __version__
from dashboard.backup import BackupError, archive, database, encryption, latest, room
from dashboard.backup.archive import Manifest, Table
from dashboard.runtime.folder import DataFolder
from dashboard.runtime.schema import Schema


@dataclass(frozen=True)
class Made:
    rows: int
    files: int
    missing_files: list[str]


def back_up(path: Path, encrypt: encryption.Encrypt | None = None) -> Made:
    """At the schema that the database has, so that it can be done just before an upgrade."""
    with (
        _replacing(path) as file,
        encryption.encrypting(file, encrypt) as plain,
        ZipFile(plain, "w", ZIP_DEFLATED, compresslevel=1) as target,
        transaction.atomic(durable=True),
    ):
        sql.query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        database.prepare_transaction()
        made_at, schema = timezone.now(), Schema()
        if not (migrations := schema.recorded()):
            raise BackupError("The database is empty. Check DATA_DIR and DATABASE_URL.")
        if schema.unknown(migrations):
            raise BackupError("A newer smsdesk has used this database. Back it up with that one.")
        apps = schema.state().apps
        # First, as a storage outside the database has no snapshot and may lose files meanwhile.
        files, missing = _write_files(target, apps)
        models = sorted(archive.tables_of(apps).items())
        tables = {name: _write_table(target, model) for name, model in models}
        Manifest(__version__, made_at, migrations, tables).write(target)
    latest.note(DataFolder(settings.DATA_DIR), made_at)
    if schema.is_current():
        audit.record(audit.Action.EXPORTED, None, _("A backup of everything"))
    return Made(sum(table.rows for table in tables.values()), files, missing)


def _write_table(target: ZipFile, model: type[Model]) -> Table:
    name, columns = model._meta.db_table, archive.columns_of(model)
    member = target.open(archive.table_member(name), "w", force_zip64=True)
    with BufferedWriter(member, database.BLOCK_BYTES) as buffered:
        rows = database.copy_out(name, columns, buffered)
    return Table(columns, rows, database.last_id(model))


def _write_files(target: ZipFile, apps: Apps) -> tuple[int, list[str]]:
    names, missing = sorted({name for *_row, name in archive.files_of(apps)}), []
    for name in names:
        try:
            source = default_storage.open(name)
        except FileNotFoundError:
            missing.append(name)
            continue
        with source, target.open(archive.file_member(name), "w", force_zip64=True) as member:
            shutil.copyfileobj(source, member)
    return len(names) - len(missing), missing


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A private file that takes the name only once it is whole and on the disk."""
    if path.exists() and not path.is_file():
        raise BackupError(f"{path} is not an ordinary file. Name the file to write.")
    path = path.resolve()
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".smsdesk-", suffix=".part")
    except OSError as error:
        raise BackupError(f"Cannot write in {path.parent}: {error.strerror}.") from None
    try:
        with room.needed_in(path.parent), os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(file)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
