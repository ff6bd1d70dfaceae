import time
from contextlib import suppress

import pytest

from campaigns.base import time_limits


def test_a_limit_holds_though_its_first_interruption_is_swallowed(db, monkeypatch):
    monkeypatch.setattr(time_limits, "AGAIN_SECONDS", 0.1)

    def work():
        with suppress(time_limits.TookTooLong):
            time.sleep(30)
        time.sleep(30)

    with pytest.raises(time_limits.Failed, match="TookTooLong"), time_limits.limited(1):
        work()
