"""When the last backup was made. It is kept in the data folder, to be read without a database."""

from contextlib import suppress
from datetime import UTC, datetime

from dashboard.runtime import StartupError
from dashboard.runtime.folder import DataFolder

NAME = "last_backup"


def note(folder: DataFolder, moment: datetime) -> None:
    # A backup that was written elsewhere is good even if this disk is full.
    with suppress(OSError):
        folder.write(NAME, moment.isoformat(timespec="seconds"))


def made_at(folder: DataFolder) -> datetime | None:
    try:
        return datetime.fromisoformat(folder.read(NAME)).astimezone(UTC)
    except (StartupError, ValueError):
        return None
