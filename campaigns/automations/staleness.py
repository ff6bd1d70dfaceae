"""When a step is too late to be sent."""

from datetime import datetime, timedelta

from campaigns.models import Automation
from campaigns.planning.hours import Hours, Zones

PATIENCE = timedelta(hours=6)
# What falls due just before the sending hours close may have to wait until they open again.
LAST_MINUTES = timedelta(minutes=5)


def stale_at(at: datetime, hours: Hours | None, zones: Zones) -> datetime:
    """Counted from the first sending hour. It is a whole hour, so that many can share it."""
    opening = hours.next_opening(at + LAST_MINUTES, zones) if hours else at
    return opening.replace(minute=0, second=0, microsecond=0) + PATIENCE


def may_have_gone(automation: Automation, at: datetime) -> bool:
    """Whether it fell due in the time that a restored backup knows nothing of."""
    return automation.restored_at is not None and at <= automation.restored_at
