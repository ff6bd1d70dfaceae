"""Dates and times as people's files have them. Whether 03/04 is in March is never guessed."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from django.db.models import BooleanField, F, Func, QuerySet, TextField, Value
from django.utils.timezone import now

from campaigns.contacts import organisation
from campaigns.contacts.date_words import FILLERS, MONTH_NUMBERS, WEEKDAY_WORDS, plain
from campaigns.models import Contact, DateOrder

# The year of a date that has none. It has a 29 February, and Apple's contacts use it so too.
NO_YEAR = 1604
YEARS = range(1800, 2300)
# A year of two digits is at most this far ahead, and otherwise in the past.
YEARS_AHEAD = 15
LONGEST = 80

CLOCK = r"""
    (?P<hour>\d\d?) (?: (?:[:.]|\ ?h\ ?) (?P<minute>\d\d) (?:[:.](?P<second>\d\d) (?:[.,]\d+)?)? )?
    \ ? (?: (?P<half>[ap])\.?\ ?m\.? | (?P<unit>uhr|hrs?|h) )?
    \ ? (?P<utc>z|utc|gmt)? (?: (?P<sign>[+-]) (?P<hours>\d\d?) (?::?(?P<minutes>[0-5]\d))? )?
"""
AT = r"(?P<at>at|klo|kl\.?|klokken|klokka|klockan|um|a\ las?|a|@)\ ?"
TIME = re.compile(rf"(?:{AT})? {CLOCK}", re.VERBOSE)
DATE_AND_TIME = re.compile(
    rf"(?P<date>.+?) (?: (?<=\d)t | ,?\ (?:-\ )?(?:{AT})? ) {CLOCK}", re.VERBOSE
)
COMPACT = re.compile(r"(\d{4}|--)(\d\d)(\d\d)(?:t(\d\d)(\d\d)(\d\d)?(z|[+-]\d+)?)?")
DATE_CHARACTERS = re.compile(r"(?:[a-zø0-9 .,/'\u2010-\u2015-]|(?<=\d):(?=[ae]\b))+")
WORD = re.compile(r"[0-9]+|[a-zø]+")
# Two numbers are a day and a month only in these shapes. Others are amounts or times of day.
DAY_AND_MONTH = re.compile(r"\d\d?[/-]\d\d?|\d\d?\. ?\d\d?\.|\d\d\.(?:0\d|1[012])")
# A spreadsheet's way to show a month and a year.
MONTH_AND_YEAR = re.compile(r"[a-z]+\.?(?:-| ?')\d\d")


class Ambiguous(ValueError):
    """A date that is one day if the day comes first, and another if the month does."""


class Survey(NamedTuple):
    day_first: bool | None  # None if no value shows it, or if they disagree
    is_ambiguous: bool  # someone has to be asked
    unreadable: list[str]


# What a text means if the day comes first, and if the month does.
Readings = tuple[date | None, date | None]
UNREADABLE: Readings = (None, None)


def read_moment(text: str, *, day_first: bool | None) -> date | datetime | None:
    """None if it is no date. A time is naive unless the text has an offset. See also `has_year`.

    `day_first` decides only where there are two readings: 1/31/2027 is always in January.
    """
    return _choose(text, _readings(text), day_first)


def read_time(text: str) -> time | None:
    """A time of day that stands alone, like 14:30, 14.30 or 2 PM."""
    match = TIME.fullmatch(plain(text))
    return _time(match) if match and not (match["sign"] or match["utc"]) else None


def has_year(moment: date) -> bool:
    return moment.year != NO_YEAR


def survey(values: Iterable[str]) -> Survey:
    """What a column's values say about their order. Empty ones are passed over."""
    return _survey({value: _readings(value) for value in dict.fromkeys(values)})


def survey_field(contacts: QuerySet[Contact], key: str) -> Survey:
    """As `survey`, but an operator's answer settles the order."""
    return _answered(survey(_stored(contacts, key)), key)


def values_by_date(
    contacts: QuerySet[Contact], key: str, zone: tzinfo | None = None
) -> dict[date, list[str]]:
    """A field's stored values by their day, without those that are unreadable or ambiguous."""
    readings = {value: _readings(value) for value in _stored(contacts, key)}
    day_first = _answered(_survey(readings), key).day_first
    zone = zone or organisation.zone()
    found = defaultdict(list)
    for value, both in readings.items():
        with suppress(Ambiguous):
            if moment := _choose(value, both, day_first):
                found[_day_of(moment, zone)].append(value)
    return dict(found)


def having(contacts: QuerySet[Contact], key: str, values: Collection[str]) -> QuerySet[Contact]:
    """Those whose field holds exactly one of the values."""
    if not values:
        return contacts.none()
    # One array, as a parameter for each value would be too many.
    is_among = Func(
        field_value(key),
        Value(list(values)),
        template="%(expressions)s::text[])",
        arg_joiner=" = ANY(",
        output_field=BooleanField(),
    )
    return contacts.filter(is_among)


def field_value(key: str) -> Func:
    # Django's key transform would read a key of digits, like 2025, as an index.
    return Func(
        F("fields"), Value(key), function="jsonb_extract_path_text", output_field=TextField()
    )


def _stored(contacts: QuerySet[Contact], key: str) -> list[str]:
    values = contacts.order_by().values_list(field_value(key), flat=True).distinct()
    return sorted(value for value in values if value)


def _answered(found: Survey, key: str) -> Survey:
    answer = DateOrder.objects.filter(key=key).first()
    return Survey(answer.is_day_first, False, found.unreadable) if answer else found


def _survey(readings: dict[str, Readings]) -> Survey:
    orders, matters, unreadable = set(), False, []
    for value, (by_day, by_month) in readings.items():
        if by_day and by_month:
            matters = matters or by_day != by_month
        elif by_day or by_month:
            orders.add(by_day is not None)
        elif plain(value):
            unreadable.append(value)
    if len(orders) == 1:
        return Survey(orders.pop(), False, unreadable)
    return Survey(None, matters or bool(orders), unreadable)


def _choose(text: str, readings: Readings, day_first: bool | None) -> date | None:
    by_day, by_month = readings
    if not (by_day and by_month) or by_day == by_month:
        return by_day or by_month
    if day_first is None:
        raise Ambiguous(text)
    return by_day if day_first else by_month


def _day_of(moment: date, zone: tzinfo) -> date:
    if not isinstance(moment, datetime):
        return moment
    # Midnight with an offset is how many systems write a plain date.
    if moment.tzinfo and moment.time() != time.min:
        moment = moment.astimezone(zone)
    return moment.date()


def _readings(text: str) -> Readings:
    text = plain(text)
    if len(text) > LONGEST:
        return UNREADABLE
    if compact := COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, offset = compact.groups("")
        text = f"{year}-{month}-{day}"
        text += f"t{hour}:{minute}:{second or '00'}{offset}" if hour else ""
    if any(days := _days(text)):
        return days
    match = DATE_AND_TIME.fullmatch(text)
    if not match or (clock := _time(match)) is None:
        return UNREADABLE
    # "31/1 09:00-10:00" is from nine to ten, and has no offset.
    if match["sign"] == "-" and not (text[:4].isdigit() or match["second"] or match["utc"]):
        return UNREADABLE
    by_day, by_month = (day and datetime.combine(day, clock) for day in _days(match["date"]))
    return by_day, by_month


def _time(match: re.Match[str]) -> time | None:
    if not any(match.group("minute", "half", "unit", "at")):
        return None
    hour, minute, second = (int(part or 0) for part in match.group("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    zone = UTC if match["utc"] else None
    if match["sign"]:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        if offset > timedelta(hours=14):
            return None
        zone = timezone(-offset if match["sign"] == "-" else offset)
    try:
        return time(hour, minute, second, tzinfo=zone)
    except ValueError:
        return None


def _days(text: str) -> Readings:
    if not DATE_CHARACTERS.fullmatch(text) or MONTH_AND_YEAR.fullmatch(text):
        return UNREADABLE
    words = [word for word in WORD.findall(text) if word not in FILLERS]
    found = _days_in(words, text)
    # Only now, as "mar" is both March and a Tuesday.
    if not any(found) and words and words[0] in WEEKDAY_WORDS:
        return _days_in(words[1:], text.partition(words[0])[2].lstrip(" .,"))
    return found


def _days_in(words: list[str], text: str) -> Readings:
    shape = "".join(
        "M" if word in MONTH_NUMBERS else "Y" if len(word) == 4 else "n" for word in words
    )
    numbers = [str(MONTH_NUMBERS.get(word, word)) for word in words]
    if not all(number.isdigit() for number in numbers):
        return UNREADABLE
    match shape, numbers:
        case "Ynn" | "YMn", [year, month, day]:
            only = _date(day, month, year)
        case "nM" | "nMn" | "nMY", [day, month, *rest]:
            only = _date(day, month, *rest)
        case "Mn" | "Mnn" | "MnY", [month, day, *rest]:
            only = _date(day, month, *rest)
        case "nn", [month, day] if text.startswith("--"):
            only = _date(day, month)
        case "nn", [first, second] if DAY_AND_MONTH.fullmatch(text):
            return _date(first, second), _date(second, first)
        case "nnn" | "nnY", [first, second, year]:
            return _date(first, second, year), _date(second, first, year)
        case _:
            only = None
    return only, only


def _date(day: str, month: str, year: str = "0000") -> date | None:
    number = int(year)
    if len(year) == 2:
        latest = now().year + YEARS_AHEAD
        number = latest - (latest - number) % 100
    elif year == "0000":
        number = NO_YEAR
    if (number not in YEARS and number != NO_YEAR) or len(day) > 2 or len(month) > 2:
        return None
    try:
        return date(number, int(month), int(day))
    except ValueError:
        return None
