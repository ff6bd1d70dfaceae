"""The product's waits and time limits of a few seconds, made too long to run out in a test.

Otherwise a machine that stalls would change what a test sees. A test ends a wait itself, as with
`Desk.skip_waits`, or sets a limit of its own. Real installations keep the real values.
"""

from datetime import timedelta

from campaigns.accounts import health
from campaigns.admin.send import clicks
from campaigns.base import heartbeat
from campaigns.inbox import acting
from campaigns.planning import segment_counts
from campaigns.receiving import callbacks

SECONDS = health.LONGEST_BACK_OFF
WAIT = timedelta(seconds=SECONDS)


def lengthen(monkeypatch):
    monkeypatch.setattr(health, "back_off", lambda failures: WAIT)
    monkeypatch.setattr(heartbeat, "EXPIRY", 600)
    monkeypatch.setattr(acting, "RETRY_WAIT", WAIT)
    monkeypatch.setattr(callbacks, "WAIT", WAIT)
    monkeypatch.setattr(clicks, "AT_ONCE_SECONDS", SECONDS)
    monkeypatch.setattr(segment_counts, "AT_ONCE_SECONDS", SECONDS)
    for kind, tries in callbacks.TRIES.items():
        longer = [each._replace(seconds=SECONDS) for each in tries]
        monkeypatch.setitem(callbacks.TRIES, kind, longer)
