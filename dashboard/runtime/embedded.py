"""Sharing the embedded servers: the first process to need them starts them, the last stops them."""

import fcntl
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from dashboard.runtime import locks
from dashboard.runtime.folder import DataFolder
from dashboard.runtime.server import Server

logger = logging.getLogger(__name__)


@contextmanager
def using(folder: DataFolder, servers: Sequence[Server]) -> Iterator[None]:
    """Keep the servers from being stopped, and stop them afterwards if nobody else uses them."""
    with locks.opened(folder.run / "users.lock") as users:
        with locks.exclusive(folder.run / "servers.lock"):
            fcntl.flock(users, fcntl.LOCK_SH)
        try:
            yield
        finally:
            with locks.exclusive(folder.run / "servers.lock"):
                if locks.try_lock(users):
                    for server in servers:
                        server.stop()
                    folder.unlink_short_path()
                fcntl.flock(users, fcntl.LOCK_UN)


def start(folder: DataFolder, servers: Sequence[Server]) -> None:
    with locks.exclusive(folder.run / "servers.lock"):
        for server in servers:
            folder.link_short_path()
            server.start()


def revive(folder: DataFolder, servers: Sequence[Server]) -> None:
    """Restart those that died. Cheap enough to call every second."""
    with locks.exclusive(folder.run / "servers.lock"):
        for server in servers:
            # Cleaners of /tmp remove old links.
            folder.link_short_path()
            if not server.is_running():
                logger.warning("%s stopped; starting it again.", server.name)
                server.start()
