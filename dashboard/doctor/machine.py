"""The data folder's disk, and the last backup."""

import os
import shutil
from datetime import UTC, datetime, timedelta

from dashboard.backup import latest
from dashboard.doctor.findings import Finding, State
from dashboard.runtime import config

GB = 10**9
TOO_LITTLE = GB // 2
# The built-in PostgreSQL's write-ahead log alone may grow to 4 GB.
LITTLE = 5 * GB
OLD = timedelta(days=7)


def disk() -> Finding:
    folder = config.data_folder().path
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        text = f"The data folder {folder} cannot be written to."
        return Finding("disk", State.FAULT, text, "Run as its owner, or set DATA_DIR to another.")
    free = shutil.disk_usage(nearest).free
    text = f"{free / GB:.1f} GB is free for {folder}."
    if free >= LITTLE:
        return Finding("disk", State.OK, text)
    state = State.FAULT if free < TOO_LITTLE else State.ADVICE
    return Finding("disk", state, text, "Free some space, or make the disk larger.")


def backup() -> Finding:
    remedy = "Run `smsdesk backup FILE` every day, and keep the file on another machine."
    if not (made_at := latest.made_at(config.data_folder())):
        return Finding("backup", State.ADVICE, "No backup is noted in this data folder.", remedy)
    text = f"The last backup was made at {made_at:%Y-%m-%d %H:%M} UTC."
    if datetime.now(UTC) - made_at > OLD:
        return Finding("backup", State.ADVICE, f"{text} That is over a week ago.", remedy)
    return Finding("backup", State.OK, text)
