"""A gateway that takes 100 ms to answer, against what its window allows."""

from functools import partial
from statistics import median

from tests.benchmarks.sender import serving
from tests.benchmarks.sink import counting

MESSAGES, WINDOW, LATENCY = 6_400, 32, 0.1


def run(bench):
    with counting(LATENCY) as sink, serving() as sender:
        account = sender.account("sendega", endpoint=sink.url, window=WINDOW)
        results = bench.alternate(
            product=partial(sender.send, sink, account, bench.scaled(MESSAGES))
        )
    # The last answer is still to come when the last message has arrived.
    rate = median(flow.messages / (flow.last + LATENCY - flow.first) for flow in results["product"])
    bench.target("Rate / what the window allows", rate * LATENCY / WINDOW, at_least=0.9)
