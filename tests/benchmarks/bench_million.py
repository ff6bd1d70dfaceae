"""One campaign of a million over SMPP: its start, its pace and its memory. Runs once."""

import time
from collections import defaultdict
from contextlib import suppress
from statistics import median

import psutil

from tests.benchmarks.bench_smpp import smpp_account
from tests.benchmarks.harness import own_megabytes
from tests.benchmarks.sender import serving
from tests.benchmarks.sink import counting

MESSAGES = 1_000_000


def run(bench):
    memory, looks = defaultdict(list), [0]

    def weigh():
        if time.monotonic() - looks[-1] > 2:
            looks.append(time.monotonic())
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    memory[process].append(own_megabytes(process))

    with counting() as sink, serving() as sender:
        account = smpp_account(sender, sink)
        sender.send(sink, account, 1000)  # so that every process and connection is there
        processes = sender.installation.processes()
        flow = sender.send(sink, account, bench.scaled(MESSAGES), weigh)
    start, end = flow.rate_between(0, 0.1), flow.rate_between(0.9, 1)
    print(f"  {flow}: {start:,.0f} in the first tenth, {end:,.0f} in the last")
    thirds = [(each[len(each) // 3 :], len(each) // 3 + 1) for each in memory.values()]
    growth = max(median(rest[-third:]) - median(rest[:third]) for rest, third in thirds)
    bench.target("Seconds to the first message", flow.first - flow.confirmed, at_most=2)
    bench.target("Rate in the last tenth / the first", end / start, at_least=0.8)
    bench.target("Largest process in MB", max(map(max, memory.values())), at_most=200)
    bench.target("Most growth in MB from the second third to the last", growth, at_most=10)
