"""Starting and stopping one embedded server, from whichever process needs it.

A server inherits a file lock, and so do its children. Holding that lock is what "running" means:
unlike a pid file, it is right after `kill -9`, a reboot or a reused process id.
"""

import os
import signal
import socket
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dashboard.runtime import StartupError, locks
from dashboard.runtime.folder import DataFolder

START_SECONDS = 120
STOP_SECONDS = 30


class Server(ABC):
    name: str
    stop_signal: signal.Signals

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.lock = folder.run / f"{self.name.lower()}.lock"
        self.log = folder.run / f"{self.name.lower()}.log"
        self._child: subprocess.Popen[bytes] | None = None

    @property
    @abstractmethod
    def socket_path(self) -> Path: ...

    @property
    @abstractmethod
    def pid_file(self) -> Path: ...

    @abstractmethod
    def launch(self, lock: int) -> subprocess.Popen[bytes]:
        """Start the server, knowing that nothing is left running of an earlier one."""

    def is_running(self) -> bool:
        if self._child and self._child.poll() is not None:
            self._child = None
        return locks.is_held(self.lock)

    def is_ready(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(1)
            return probe.connect_ex(str(self.socket_path)) == 0

    def start(self) -> None:
        """Return once the server answers, whether it had to be started or not."""
        if not self._settles():
            with locks.opened(self.lock) as lock:
                locks.try_lock(lock)
                self.pid_file.unlink(missing_ok=True)
                if self.log.exists():
                    self.log.replace(self.log.with_suffix(".previous.log"))
                self._child = self.launch(lock)
            if not self._settles():
                raise self.failure("did not start")

    def stop(self) -> None:
        for request in (self.stop_signal, signal.SIGKILL):
            if self.is_running() and (pid := self.pid()):
                with suppress(ProcessLookupError):
                    os.kill(pid, request)
                locks.wait_until(lambda: not self.is_running(), STOP_SECONDS)
        if self._child:
            self._child.kill()
            self._child.wait()

    def pid(self) -> int | None:
        try:
            return int(self.pid_file.read_text().split()[0])
        except (FileNotFoundError, IndexError, ValueError):
            return None

    def spawn(
        self, command: Sequence[str | Path], lock: int, **options: Any
    ) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[lock],
                env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
                # Ctrl-C must not reach it: other commands may still be using it.
                start_new_session=True,
                **options,
            )

    def failure(self, what: str) -> StartupError:
        lines = self.log.read_text(errors="replace").splitlines() if self.log.exists() else []
        causes = [line for line in lines if "FATAL" in line or "error" in line] or lines or [""]
        return StartupError(f"{self.name} {what}; see {self.log}. {causes[-1]}".strip())

    def _settles(self) -> bool:
        """Wait out a start, a recovery or a shutdown, and tell whether the server is up."""
        if not locks.wait_until(lambda: not self.is_running() or self.is_ready(), START_SECONDS):
            raise self.failure("does not answer")
        return self.is_running()
