"""What benchmarks share: alternating rounds, clocks, targets and a description of the machine."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import psutil

from dashboard.runtime import embedded
from tests.support.installation import SERVERS, Installation

# wrk stops by the clock, so the script has to end it after the last answer. It also asks for one
# request that it does not send.
LOAD = """
local n, answered = -1, 0
function request()
    n = n + 1
    if n > %(requests)d then return "" end
    %(request)s
end
function response(status)
    answered = answered + 1
    if status >= 400 then os.exit(1) end
    if answered == %(requests)d then os.exit(0) end
end
"""


@dataclass
class Sample:
    seconds: float = 0
    cpu_seconds: float = 0
    megabytes: float = 0

    def __str__(self):
        memory = f", {self.megabytes:.0f} MB" if self.megabytes else ""
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU{memory}"


@dataclass
class Bench:
    rounds: int
    scale: float
    missed: list[str] = field(default_factory=list)

    def scaled(self, size):
        return max(1, round(size * self.scale))

    def alternate(self, **sides):
        """Call every side once a round, and return each side's results in the order of rounds.

        Every other round runs backwards, so that a drift in the machine's speed favours no side.
        """
        results = {name: [] for name in sides}
        for index in range(self.rounds):
            for name in reversed(sides) if index % 2 else sides:
                results[name].append(sides[name]())
                print(f"  round {index + 1}, {name}: {results[name][-1]}")
        return results

    def report(self, what, value):
        print(f"  {what}: {value:.2f}")

    def target(self, what, value, *, at_most=None, at_least=None):
        if at_least is None:
            holds, limit = value <= at_most, f"at most {at_most}"
        else:
            holds, limit = value >= at_least, f"at least {at_least}"
        print(f"  {what}: {value:.2f} ({limit}: {'holds' if holds else 'MISSED'})")
        if not holds:
            self.missed.append(what)


def median_ratio(ours, theirs, measure="seconds"):
    """Of samples from the same round, which met the same machine."""
    pairs = zip(ours, theirs, strict=True)
    return median(getattr(one, measure) / getattr(other, measure) for one, other in pairs)


@contextmanager
def timed(installation):
    """A Sample of the block. Its CPU time is that of this process and the whole installation."""
    sample = Sample()
    cpu_before = _cpu_seconds(installation)
    started = time.perf_counter()
    yield sample
    sample.seconds = time.perf_counter() - started
    sample.cpu_seconds = _cpu_seconds(installation) - cpu_before


@contextmanager
def idle_installation():
    """A migrated installation where only PostgreSQL and Valkey run."""
    with Installation() as installation:
        installation.run("migrate")
        servers = [kind(installation.folder) for kind in SERVERS.values()]
        with embedded.using(installation.folder, servers):
            embedded.start(installation.folder, servers)
            yield installation


def program(name, package):
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return found or sys.exit(f"This benchmark needs {name}. On Debian: apt install {package}")


@contextmanager
def wrk(url, request, requests):
    """Send this many requests on 32 connections. `request` is Lua that returns the `n`th."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(LOAD % {"request": request, "requests": requests})
        script.flush()
        options = ["-t1", "-c32", "-d600s", "--timeout", "60s", "-s", script.name]
        command = [program("wrk", "wrk"), *options, url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as load:
            try:
                yield load
            finally:
                load.kill()


def own_megabytes(process):
    """Resident memory, without PostgreSQL's shared buffers, which every backend would count."""
    memory = process.memory_info()
    return (memory.rss - memory.shared * (process.name() == "postgres")) / 1e6


def hardware():
    model = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    return (
        f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}, load {os.getloadavg()[0]:.1f} at the start"
    )


def _cpu_seconds(installation):
    # A process that is just ending counts neither as itself nor yet as its parent's child.
    time.sleep(0.3)
    total = 0
    for process in [psutil.Process(), *installation.processes()]:
        with suppress(psutil.NoSuchProcess):
            spent = process.cpu_times()
            total += spent.user + spent.system + spent.children_user + spent.children_system
    return total
