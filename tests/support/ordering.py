"""How the tests are shared out among processes, so that none is left with a long one at the end."""

import pytest
from xdist.scheduler import LoadFileScheduling

# These share one installation, and so one process.
TOGETHER = "tests/browser/"
# The longest, which also wait the most. The others fill the cores meanwhile.
FIRST = (
    "tests/faults/",
    TOGETHER,
    "tests/dashboard/runtime/",
    "tests/dashboard/",
    "tests/campaigns/",
)


class Scheduling(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return TOGETHER if nodeid.startswith(TOGETHER) else super()._split_scope(nodeid)


def pytest_xdist_make_scheduler(config, log):
    config.option.loadscopereorder = False
    return Scheduling(config, log) if config.option.dist == "loadfile" else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        return next((n for n, path in enumerate(FIRST) if item.nodeid.startswith(path)), len(FIRST))

    items.sort(key=rank)
