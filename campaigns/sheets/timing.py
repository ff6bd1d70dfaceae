"""When a row's message goes, from the time in the row and an offset."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.contacts.dates import has_year

OFFSET = re.compile(
    r"""(?: (?P<count>\d{1,4}|the|an?|one) \s* (?P<unit>minute|min|hour|day|week)s?
            \s (?P<way>before|after)
          | (?:on\s)? (?:the\s)? (?:same\s)? day )?
        \s? (?: at \s (?P<hour>[01]?\d|2[0-3]) [:.] (?P<minute>[0-5]\d) )?""",
    re.VERBOSE,
)
DAYS = {"day": 1, "week": 7}
MINUTES = {"minute": 1, "min": 1, "hour": 60}


class Offset(NamedTuple):
    days: int = 0  # on the calendar, so the time of day holds across a clock change
    minutes: int = 0  # that really pass
    clock: time | None = None


class Times(NamedTuple):
    appointment: datetime  # the end of its day, if the row has no time of day
    at: datetime
    stale_at: datetime


def read_offset(words: str) -> Offset:
    found = OFFSET.fullmatch(" ".join(words.lower().replace(",", " ").split()))
    if not found or (found["hour"] and found["unit"] in MINUTES):
        problem = _(
            "“%s” is not an offset. Write it like “2 hours before”, “the day before, at 10:00” "
            "or “the same day, at 08:00”."
        )
        raise ValidationError(problem % words, "offset")
    count = int(found["count"]) if (found["count"] or "").isdigit() else 1
    count *= -1 if found["way"] == "before" else 1
    clock = time(int(found["hour"]), int(found["minute"])) if found["hour"] else None
    return Offset(count * DAYS.get(found["unit"], 0), count * MINUTES.get(found["unit"], 0), clock)


def times_of(moment: date | datetime, offset: Offset, zone: ZoneInfo, life: timedelta) -> Times:
    """A time that comes twice is the first of them. One that is skipped comes an hour later."""
    if not has_year(moment):
        raise ValidationError(_("The date has no year."))
    if isinstance(moment, datetime):
        local = moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    elif offset.clock is None:
        raise ValidationError(
            _("The date has no time of day. Add one, or give an offset such as “at 09:00”.")
        )
    else:
        local = datetime.combine(moment, time(23, 59, 59), zone)
    appointment = at = local.astimezone(UTC)
    if offset.days or offset.clock is not None:
        clock = local.time() if offset.clock is None else offset.clock
        at = datetime.combine(local.date() + timedelta(offset.days), clock, zone).astimezone(UTC)
    at += timedelta(minutes=offset.minutes)
    if at > appointment and offset.days <= 0 and offset.minutes <= 0:
        raise ValidationError(_("The message would go after the row's own time."))
    return Times(appointment, at, min(at + life, appointment) if at < appointment else at + life)
