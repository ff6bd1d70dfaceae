"""The processes that `serve` runs, and the two ways in which none outlives it.

A child's standard input is a pipe from `serve`, and the child stops when that closes. One too
stuck to notice still holds a file lock, by which the next `serve` finds and ends it.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dashboard.runtime import locks
from dashboard.runtime.folder import DataFolder

SUPERVISED = "SMSDESK_SUPERVISED"
# Long enough for a request to a gateway to be answered and recorded.
GRACE_SECONDS = 30
ORPHAN_GRACE_SECONDS = 3


@dataclass
class Child:
    arguments: list[str]
    process: subprocess.Popen[bytes] | None = None
    lock: Path | None = None
    started_at: float = 0
    start_at: float = 0
    failures: int = 0

    def __str__(self) -> str:
        return " ".join(self.arguments)

    def start(self, folder: DataFolder) -> None:
        self.lock = folder.run / f"child-{time.time_ns()}.lock"
        with locks.opened(self.lock) as lock:
            locks.try_lock(lock)
            self.process = subprocess.Popen(
                [sys.executable, sys.argv[0], *self.arguments],
                stdin=subprocess.PIPE,
                pass_fds=[lock],
                env=os.environ | {SUPERVISED: "1"},
                # Its own group: Ctrl-C reaches `serve` alone, and one signal ends its offspring.
                start_new_session=True,
            )
            os.write(lock, str(self.process.pid).encode())
        self.started_at = time.monotonic()

    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.terminate()

    def kill(self) -> None:
        """End the process if need be, and whatever it started."""
        if self.process and self.lock:
            if self.is_running() or locks.is_held(self.lock):
                _signal_group(self.process.pid, signal.SIGKILL)
            self.process.communicate()
            self.lock.unlink(missing_ok=True)
            self.process = None


def end_orphans(folder: DataFolder) -> None:
    left = list(folder.run.glob("child-*.lock"))
    for request in (signal.SIGTERM, signal.SIGKILL):
        for lock in filter(locks.is_held, left):
            if group := lock.read_text():
                _signal_group(int(group), request)
        locks.wait_until(lambda: not any(map(locks.is_held, left)), ORPHAN_GRACE_SECONDS)
    for lock in left:
        lock.unlink()


def is_supervised() -> bool:
    return SUPERVISED in os.environ


def stop_with_supervisor() -> None:
    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        # Aimed at the main thread, so that it interrupts whatever that one waits for.
        signal.pthread_kill(main_thread, signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        os.killpg(0, signal.SIGKILL)

    main_thread = threading.get_ident()
    threading.Thread(target=watch, name="supervisor-watch", daemon=True).start()


def _signal_group(group: int, request: signal.Signals) -> None:
    # macOS answers "not permitted" for a group with only zombies in it.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, request)
