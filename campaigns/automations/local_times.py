"""The calendar's awkward days: short months, and times that do not exist or come twice."""

from calendar import monthrange
from datetime import UTC, date, datetime, time, tzinfo


def instant(day: date, clock: time, zone: tzinfo) -> datetime:
    """A time that comes twice is the first. One that is skipped is as much later as the gap.

    It is in UTC, because Python compares and subtracts times of one zone by the wall clock.
    """
    return datetime.combine(day, clock.replace(fold=0), zone).astimezone(UTC)


def end_of(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time.max.replace(fold=1), zone).astimezone(UTC)


def is_monthly_return(day: date, original: date) -> bool:
    """The 31st returns on the last day of a shorter month."""
    return day.day == min(original.day, monthrange(day.year, day.month)[1])


def is_anniversary(day: date, original: date) -> bool:
    return day.month == original.month and is_monthly_return(day, original)
