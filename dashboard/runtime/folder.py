"""The data folder: everything an installation keeps on disk."""

import hashlib
import os
import secrets
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dashboard.runtime import StartupError, locks

# A socket's whole path may have 104 bytes on macOS, and ours add up to 24 to the folder's.
LONGEST_SOCKET_FOLDER = 78


def default_path() -> Path:
    if os.geteuid() == 0:
        return Path("/var/lib/smsdesk")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/smsdesk"
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "smsdesk"


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @property
    def run(self) -> Path:
        """Locks, pid files and the embedded servers' logs."""
        return self.path / "run"

    @property
    def short_path(self) -> Path:
        """A name for this folder that leaves room for a socket's, and that libpq will not split."""
        name = os.fsencode(self.path)
        if len(name) <= LONGEST_SOCKET_FOLDER and b"," not in name:
            return self.path
        # Not TMPDIR: every process must arrive at the same name, whatever its environment.
        return Path(f"/tmp/smsdesk-{os.geteuid()}") / hashlib.sha256(name).hexdigest()[:16]

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.run.mkdir(mode=0o700, exist_ok=True)
            if self.run.stat().st_uid != os.geteuid():
                raise self._unusable("it belongs to another user")
            with locks.exclusive(self.run / "setup.lock"):
                if not os.access(self.path, os.W_OK):
                    raise self._unusable("it is read-only")
        except FileExistsError:
            raise self._unusable("it is not a folder") from None
        except OSError as error:
            raise self._unusable(error.strerror) from None

    def link_short_path(self) -> None:
        link = self.short_path
        if link == self.path:
            return
        link.parent.mkdir(mode=0o700, exist_ok=True)
        parent = link.parent.lstat()
        if parent.st_uid != os.geteuid() or parent.st_mode != stat.S_IFDIR | 0o700:
            raise self._unusable(f"its path is too long and {link.parent} is not private")
        with suppress(FileExistsError):
            link.symlink_to(self.path)

    def unlink_short_path(self) -> None:
        if self.short_path != self.path:
            self.short_path.unlink(missing_ok=True)

    def create_secret_key(self) -> None:
        with locks.exclusive(self.run / "setup.lock"):
            if not self.read("secret_key"):
                self.write("secret_key", secrets.token_urlsafe(48))

    def read(self, name: str) -> str:
        try:
            return (self.path / name).read_text().strip()
        except (FileNotFoundError, NotADirectoryError):
            return ""
        except OSError as error:
            raise self._unusable(error.strerror) from None

    def write(self, name: str, text: str) -> None:
        """Replace a private file, so that a reader or a power cut sees all of it or none."""
        draft = self.run / f"{name}.{os.getpid()}"
        with locks.opened(draft) as descriptor:
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"{text}\n".encode())
            os.fsync(descriptor)
        draft.replace(self.path / name)

    def _unusable(self, cause: str | None) -> StartupError:
        return StartupError(
            f"The data folder {self.path} cannot be used: {cause}. Set DATA_DIR to another."
        )
