"""A campaign's sending hours, in each recipient's own time zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import phonenumbers

from campaigns.models import Campaign

Zones = tuple[ZoneInfo, ...]
LONDON = ZoneInfo("Europe/London")


@dataclass(frozen=True)
class Hours:
    opens: time
    closes: time  # on the next day, unless it is later than `opens`
    weekdays: frozenset[int]  # on which it opens, Monday being 1

    @classmethod
    def of(cls, campaign: Campaign) -> "Hours | None":
        if not (campaign.opens or campaign.closes or campaign.weekdays):
            return None
        weekdays = frozenset(campaign.weekdays or range(1, 8))
        return cls(campaign.opens or time(), campaign.closes or time(), weekdays)

    def next_opening(self, now: datetime, zones: Zones) -> datetime:
        """The first moment from now on at which the window is open in all of the zones.

        Where it never is, as across Russia, the middle zone decides.
        """
        moment = now
        while moment < now + timedelta(days=8):
            latest = max(self._next_in(zone, moment) for zone in zones)
            if latest == moment:
                return moment
            moment = latest
        return self._next_in(middle_zone(zones, now), now)

    def _next_in(self, zone: ZoneInfo, moment: datetime) -> datetime:
        day = moment.astimezone(zone).date() - timedelta(days=1)
        while True:
            last_day = day if self.opens < self.closes else day + timedelta(days=1)
            opens = datetime.combine(day, self.opens, zone).astimezone(UTC)
            closes = datetime.combine(last_day, self.closes, zone).astimezone(UTC)
            if day.isoweekday() in self.weekdays and max(opens, moment) < closes:
                return max(opens, moment)
            day += timedelta(days=1)


def zones_of(address: str, own_zone: str, default: str) -> Zones:
    """The contact's zone, or else every zone that its number could be in."""
    return _known([own_zone]) or _known(_number_zones(address)) or (ZoneInfo(default),)


def middle_zone(zones: Zones, now: datetime | None = None) -> ZoneInfo:
    """The best single guess for someone who could be in any of them."""
    at = now or datetime.now(UTC)
    by_offset = sorted(zones, key=lambda zone: at.astimezone(zone).utcoffset() or timedelta())
    middle = by_offset[len(zones) // 2]
    # British mobile numbers may also be in Jersey or Man, which keep the same time.
    return (
        LONDON
        if LONDON in zones
        and at.astimezone(LONDON).utcoffset() == at.astimezone(middle).utcoffset()
        else middle
    )


def _number_zones(address: str) -> Sequence[str]:
    # Imported here, since its tables are large and most campaigns have no window.
    from phonenumbers import timezone

    try:
        number = phonenumbers.parse(address)
    except phonenumbers.NumberParseException:
        return ()
    if phonenumbers.is_valid_number(number):
        # A mobile number could be anywhere in its country, whatever its prefix suggests.
        return timezone.time_zones_for_number(number)
    return timezone.time_zones_for_geographical_number(number)


def _known(names: Sequence[str]) -> Zones:
    return tuple(zone for name in names if (zone := _zone(name)))


@lru_cache(maxsize=1000)
def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
