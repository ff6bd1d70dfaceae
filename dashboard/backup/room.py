"""Saying which disk is full: the system's own error names none."""

from collections.abc import Iterator
from contextlib import contextmanager
from errno import EDQUOT, EFBIG, ENOSPC
from pathlib import Path

from dashboard.backup import BackupError


@contextmanager
def needed_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (ENOSPC, EDQUOT, EFBIG):
            raise
        raise BackupError(
            f"There is no room for the backup in {folder}: {error.strerror}. Nothing was changed."
        ) from None
