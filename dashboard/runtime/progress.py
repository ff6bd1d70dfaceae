"""Signs of life from a step that takes long on a large database, and none from a short one."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

EVERY_SECONDS = 5.0


@contextmanager
def shown(step: str) -> Iterator[None]:
    """From a thread, as one statement can take minutes."""
    began, done = time.monotonic(), Event()

    def report() -> None:
        while not done.wait(EVERY_SECONDS):
            # A terminal that has gone must not matter to the step.
            with suppress(OSError):
                seconds = time.monotonic() - began
                print(f"{step}: {seconds:.0f} s so far.", file=sys.stderr, flush=True)

    reporter = Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        done.set()
        reporter.join()
