"""What starts an automation's steps, and when. Every instant given here is in UTC."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import count, takewhile
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet, TextChoices
from django.utils.dates import WEEKDAYS
from django.utils.formats import date_format
from django.utils.text import get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from campaigns.automations.local_times import end_of, instant, is_anniversary, is_monthly_return
from campaigns.automations.steps import UNSTORABLE
from campaigns.contacts import dates
from campaigns.contacts.fields import RESERVED, field_key
from campaigns.models import Contact

MOST_OFFSET_DAYS = 366
ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
ISO_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


class Every(TextChoices):
    DAY = "day", gettext_lazy("day")
    WEEK = "week", gettext_lazy("week")
    MONTH = "month", gettext_lazy("month")
    YEAR = "year", gettext_lazy("year")


@dataclass(frozen=True)
class Schedule:
    every: Every
    start: datetime  # local to the automation's zone, unless it has an offset
    weekdays: tuple[int, ...] = ()  # Monday is 1. Without any, the weekday of the start
    end: date | datetime | None = None  # included

    def times(self, zone: tzinfo, after: datetime, until: datetime) -> Iterator[datetime]:
        """Those later than `after`, up to and including `until`."""
        start = self._local_start(zone)
        days = _days_from(max(start.date(), _day_before(after, zone)))
        times = (
            start.astimezone(UTC) if day == start.date() else instant(day, start.time(), zone)
            for day in days
            if self._falls_on(day, start.date())
        )
        return _between(times, after, min(until, self.last_moment(zone) or until))

    def last_moment(self, zone: tzinfo) -> datetime | None:
        if isinstance(self.end, datetime):
            return self.end.replace(tzinfo=self.end.tzinfo or zone).astimezone(UTC)
        return end_of(self.end, zone) if self.end else None

    def described(self, zone: tzinfo | None = None) -> str:
        start = self._local_start(zone or self.start.tzinfo or UTC)
        weekdays = [str(WEEKDAYS[day - 1]) for day in self.weekdays or [start.isoweekday()]]
        sentence = {
            Every.DAY: _("Every day at %(time)s, from %(start)s"),
            Every.WEEK: _("Every %(weekdays)s at %(time)s, from %(start)s"),
            Every.MONTH: _("Every month on the %(day)s at %(time)s, from %(start)s"),
            Every.YEAR: _("Every year on %(date)s at %(time)s, from %(start)s"),
        }[self.every] % {
            "time": f"{start:%H:%M}",
            "start": date_format(start.date()),
            "weekdays": get_text_list([*weekdays], _("and")),
            "day": date_format(start.date(), "jS"),
            "date": date_format(start.date(), "j F"),
        }
        if self.end is None:
            return sentence
        return _("%(schedule)s until %(end)s") % {
            "schedule": sentence,
            "end": date_format(self.end),
        }

    def _local_start(self, zone: tzinfo) -> datetime:
        return self.start.astimezone(zone) if self.start.tzinfo else self.start.replace(tzinfo=zone)

    def _falls_on(self, day: date, first: date) -> bool:
        match self.every:
            case Every.DAY:
                return True
            case Every.WEEK:
                return day.isoweekday() in (self.weekdays or [first.isoweekday()])
            case Every.MONTH:
                return is_monthly_return(day, first)
            case Every.YEAR:
                return is_anniversary(day, first)


@dataclass(frozen=True)
class OnDate:
    field: str
    yearly: bool = False
    at: time = time(9)
    offset_days: int = 0  # negative is before the date

    def times(self, zone: tzinfo, after: datetime, until: datetime) -> Iterator[datetime]:
        """Each day's `at`, later than `after`, up to and including `until`."""
        times = (instant(day, self.at, zone) for day in _days_from(_day_before(after, zone)))
        return _between(times, after, until)

    def due(
        self, contacts: QuerySet[Contact], day: date, zone: tzinfo | None = None
    ) -> QuerySet[Contact]:
        """Give it the whole audience: all of their dates decide whether the day comes first."""
        by_date = dates.values_by_date(contacts, self.field, zone)
        return dates.having(contacts, self.field, self.values_due(by_date, day))

    def values_due(self, by_date: Mapping[date, list[str]], day: date) -> list[str]:
        wanted = day - timedelta(days=self.offset_days)
        if not self.yearly:
            return by_date.get(wanted, [])
        return [
            value for each in by_date if is_anniversary(wanted, each) for value in by_date[each]
        ]

    def described(self, zone: tzinfo | None = None) -> str:
        days = abs(self.offset_days)
        if self.offset_days < 0:
            when = ngettext("%d day before", "%d days before", days) % days
        else:
            when = ngettext("%d day after", "%d days after", days) % days if days else _("On")
        sentence = _("%(when)s the date in “%(field)s”, at %(time)s")
        if self.yearly:
            sentence = _("%(when)s the date in “%(field)s”, every year at %(time)s")
        return sentence % {"when": when, "field": self.field, "time": f"{self.at:%H:%M}"}


@dataclass(frozen=True)
class Join:
    def times(self, zone: tzinfo, after: datetime, until: datetime) -> Iterator[datetime]:
        """None, as the clock has no say in it."""
        return iter(())

    def described(self, zone: tzinfo | None = None) -> str:
        return _("When someone joins a list")


Trigger = Schedule | OnDate | Join
KINDS: dict[str, type[Trigger]] = {"schedule": Schedule, "date": OnDate, "join": Join}


def _day_before(moment: datetime, zone: tzinfo) -> date:
    """A skipped time late on that day may fall on the next."""
    return moment.astimezone(zone).date() - timedelta(days=1)


def _days_from(first: date) -> Iterator[date]:
    return map(date.fromordinal, count(first.toordinal()))


def _between(times: Iterable[datetime], after: datetime, until: datetime) -> Iterator[datetime]:
    # In UTC, as a time that comes twice equals none in another zone.
    after, until = after.astimezone(UTC), until.astimezone(UTC)
    for at in takewhile(lambda at: at <= until, times):
        if at > after:
            yield at
            after = at  # where a zone skips a whole day, two days have the same instant


def read_trigger(stored: object) -> Trigger:
    """From the JSON that the API takes. A key that is null counts as left out."""
    kind = stored.get("kind") if isinstance(stored, dict) else None
    if not isinstance(stored, dict) or not isinstance(kind, str) or kind not in KINDS:
        raise ValidationError(_("The trigger's “kind” must be one of: %s.") % ", ".join(KINDS))
    given = {key: value for key, value in stored.items() if value is not None}
    known = ["kind", *(each.name for each in fields(KINDS[kind]))]
    if unknown := [key for key in given if key not in known]:
        raise ValidationError(
            _("A trigger of the kind “%(kind)s” has no %(key)r. It has: %(known)s.")
            % {"kind": kind, "key": unknown[0], "known": ", ".join(known)}
        )
    if kind == "schedule":
        return _read_schedule(given)
    return _read_on_date(given) if kind == "date" else Join()


def _read_schedule(given: Mapping[str, Any]) -> Schedule:
    if given.get("every") not in Every.values:
        raise ValidationError(_("“every” must be one of: %s.") % ", ".join(Every.values))
    start = _iso_moment(given.get("start"))
    if not isinstance(start, datetime):
        raise ValidationError(_("Give “start” as a date and a time, like 2030-01-31T09:00."))
    end = _iso_moment(given.get("end"))
    if "end" in given and end is None:
        raise ValidationError(_("Give “end” as a date, like 2030-12-31, or leave it out."))
    weekdays = given.get("weekdays", [])
    if not isinstance(weekdays, list) or not all(_is_whole(day, 1, 7) for day in weekdays):
        raise ValidationError(_("Give “weekdays” as a list of numbers from 1, Monday, to 7."))
    if weekdays and given["every"] != Every.WEEK:
        raise ValidationError(_("Weekdays can be chosen only if “every” is “week”."))
    schedule = Schedule(Every(given["every"]), start, tuple(sorted(set(weekdays))), end)
    zone = start.tzinfo or getattr(end, "tzinfo", None) or UTC
    if (last := schedule.last_moment(zone)) and last < start.replace(tzinfo=zone):
        raise ValidationError(_("The end must not come before the start."))
    return schedule


def _read_on_date(given: Mapping[str, Any]) -> OnDate:
    field = field_key(given["field"]) if isinstance(given.get("field"), str) else ""
    if not field or field in RESERVED or UNSTORABLE.search(field):
        raise ValidationError(_("Give “field”: the contacts' field with the date, like birthday."))
    yearly = given.get("yearly", False)
    if not isinstance(yearly, bool):
        raise ValidationError(_("“yearly” must be true or false."))
    at = given.get("at", "09:00")
    if not isinstance(at, str) or not (clock := ISO_TIME.fullmatch(at)):
        raise ValidationError(_("Give “at” as a time of day, like 09:00."))
    offset = given.get("offset_days", 0)
    if not _is_whole(offset, -MOST_OFFSET_DAYS, MOST_OFFSET_DAYS):
        raise ValidationError(
            _("“offset_days” must be a whole number from -%(most)d, before the date, to %(most)d.")
            % {"most": MOST_OFFSET_DAYS}
        )
    hour, minute, second = map(int, clock.groups("0"))
    return OnDate(field, yearly, time(hour, minute, second), offset)


def _is_whole(value: object, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _iso_moment(text: object) -> date | datetime | None:
    if isinstance(text, str) and (match := ISO_MOMENT.fullmatch(text)):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text) if match[1] else date.fromisoformat(text)
            return moment if moment.year in dates.YEARS else None
    return None
