"""Conditions on contacts' fields, by which a campaign or a segment narrows its people."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import (
    Case,
    Count,
    DateTimeField,
    DecimalField,
    Exists,
    Min,
    OuterRef,
    Q,
    QuerySet,
    TextChoices,
    TextField,
    Value,
    When,
    lookups,
)
from django.db.models.expressions import Expression, Func
from django.db.models.functions import Cast, Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from campaigns.base.text import as_seen
from campaigns.contacts import dates, organisation
from campaigns.contacts.fields import DETAILS, PHONE, field_key
from campaigns.models import Contact

MOST = 20
MOST_DAYS = 36_500
ISO_SHAPE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
# Only days that certainly exist: other systems write 0000-00-00 or 0001-01-01 for no date.
ISO_DATE = (
    r"^(1[89]|[2-9][0-9])[0-9]{2}-"
    r"((0[1-9]|1[012])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[012])-(29|30)|(0[13578]|1[02])-31)"
    r"([^0-9]|$)"
)
# Not midnight, which with an offset is how many systems write a plain date.
WITH_OFFSET = (
    r"^.{10}[T ](?!00:00(:00([.]0+)?)?[Z+-])([01][0-9]|2[0-3]):[0-5][0-9]"
    r"(:[0-5][0-9]([.][0-9]{1,9})?)?(Z|[+-](0[0-9]|1[0-4])(:?[0-5][0-9])?)$"
)
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
MINUS = "\u2212"
SIGN = f"^[-{MINUS}]?"
GAPS = " \u00a0\u2009\u202f'\u2019"


class Spelling(NamedTuple):
    """A way to write numbers. The pattern reads the same in Python and in PostgreSQL."""

    pattern: str
    point: str
    grouping: str = ""

    def read(self, text: str) -> Decimal:
        return Decimal(text.translate(str.maketrans(MINUS + self.point, "-.", self.grouping)))

    def read_in_sql(self, text: Expression) -> When:
        marks = MINUS + self.point + self.grouping
        plain = _text_function("translate", text, Value(marks), Value("-."))
        number = Cast(plain, DecimalField(max_digits=32, decimal_places=10))
        return When(lookups.Regex(text, self.pattern), then=number)


# The first that fits is taken, so a lone point or comma is the decimal one.
SPELLINGS = [
    Spelling(SIGN + r"[0-9]{1,20}([.,][0-9]{1,10})?$", ","),
    Spelling(SIGN + r"[0-9]{1,3}([" + GAPS + r"][0-9]{3}){1,6}([.,][0-9]{1,10})?$", ",", GAPS),
    Spelling(SIGN + r"[0-9]{1,3}([.][0-9]{3}){1,6}(,[0-9]{1,10})?$", ",", "."),
    Spelling(SIGN + r"[0-9]{1,3}(,[0-9]{3}){1,6}([.][0-9]{1,10})?$", ".", ","),
]
TWO_WAYS = SIGN + "[1-9][0-9]{0,2}[.,][0-9]{3}$"


class Readings(NamedTuple):
    """Of a number like 1,200."""

    whole: str
    decimal: str

    @classmethod
    def of(cls, text: str) -> "Readings":
        return cls(re.sub("[.,]", "", text), text.replace(",", ".").rstrip("0").rstrip("."))


class NumberDoubts(NamedTuple):
    """How many contacts have a value that is no number, or that could be either of two."""

    key: str
    unreadable: int
    unreadable_example: str
    ambiguous: int
    ambiguous_example: str

    def readings(self) -> Readings:
        return Readings.of(self.ambiguous_example)


class Test(TextChoices):
    IS = "is", _("is")
    IS_NOT = "is_not", _("is not")
    CONTAINS = "contains", _("contains")
    STARTS_WITH = "starts_with", _("starts with")
    AT_LEAST = "at_least", _("is at least")
    AT_MOST = "at_most", _("is at most")
    MORE_THAN = "more_than", _("is more than, or after")
    LESS_THAN = "less_than", _("is less than, or before")
    EQUALS = "equals", _("is the number or date")
    IN_LAST_DAYS = "in_last_days", _("is in the last … days")
    IN_NEXT_DAYS = "in_next_days", _("is in the next … days")
    IS_SET = "is_set", _("has a value")
    IS_EMPTY = "is_empty", _("is empty")


TEXT_LOOKUPS: dict[str, type[lookups.Lookup[Any]]] = {
    Test.IS: lookups.IExact,
    Test.IS_NOT: lookups.IExact,
    Test.CONTAINS: lookups.IContains,
    Test.STARTS_WITH: lookups.IStartsWith,
}


class Comparison(NamedTuple):
    in_sql: type[lookups.Lookup[Any]]
    holds: Callable[[str, str], bool]


COMPARISONS: dict[str, Comparison] = {
    Test.AT_LEAST: Comparison(lookups.GreaterThanOrEqual, operator.ge),
    Test.AT_MOST: Comparison(lookups.LessThanOrEqual, operator.le),
    Test.MORE_THAN: Comparison(lookups.GreaterThan, operator.gt),
    Test.LESS_THAN: Comparison(lookups.LessThan, operator.lt),
    Test.EQUALS: Comparison(lookups.Exact, operator.eq),
}
RELATIVE = (Test.IN_LAST_DAYS, Test.IN_NEXT_DAYS)


class Condition(NamedTuple):
    field: str
    test: Test
    value: str

    def __str__(self) -> str:
        if self.test in RELATIVE:
            days = int(self.value)
            last = ngettext("is in the last %d day", "is in the last %d days", days)
            coming = ngettext("is in the next %d day", "is in the next %d days", days)
            return f"{self.field} {(last if self.test == Test.IN_LAST_DAYS else coming) % days}"
        value = f" “{self.value}”" if self.value else ""
        return f"{self.field} {self.test.label}{value}"

    def as_filter(self) -> Q:
        text = self._text()
        if self.is_about_dates:
            return self._dated(text)
        if self.test in COMPARISONS:
            # A value that is not a number is neither more nor less.
            number = Case(*(spelling.read_in_sql(text) for spelling in SPELLINGS))
            return Q(COMPARISONS[self.test].in_sql(number, _number(self.value)))
        if self.test in (Test.IS_SET, Test.IS_EMPTY):
            found = Q(lookups.Exact(text, ""))
        else:
            # An import takes out what nobody sees, which a pasted value may still have.
            forms = dict.fromkeys([self.value, as_seen(self.value).strip() or self.value])
            found = Q(*(TEXT_LOOKUPS[self.test](text, each) for each in forms), _connector=Q.OR)
        return ~found if self.test in (Test.IS_NOT, Test.IS_SET) else found

    @property
    def is_about_dates(self) -> bool:
        return self.test in RELATIVE or (self.test in COMPARISONS and _number(self.value) is None)

    def check(self) -> None:
        """Raise while the field's dates could be read in two ways."""
        if self.is_about_dates and dates.survey_field(self._not_in_iso(), self.field).is_ambiguous:
            raise ValidationError(
                _("In the field “%(field)s”, 03/04 could be 3 April or 4 March. Say which it is."),
                "date_order",
                {"field": self.field},
            )

    def check_value(self) -> None:
        """Raise for one that is a slip, or in doubt. A campaign's conditions may hold such."""
        if self.test not in COMPARISONS:
            return
        if _number(self.value) is None and not re.match(ISO_DATE, self.value):
            _day(self.value)
        if re.match(TWO_WAYS, self.value):
            problem = _(
                "“%(value)s” can be read in two ways. Write %(whole)s without the separator, or "
                "%(decimal)s if it marks decimals."
            )
            whole, decimal = Readings.of(self.value)
            if re.match(TWO_WAYS, decimal):
                decimal += "0"
            raise ValidationError(
                problem % {"value": self.value, "whole": whole, "decimal": decimal}
            )

    def number_doubts(self) -> NumberDoubts:
        is_number = Q(text__regex="|".join(each.pattern for each in SPELLINGS))
        is_ambiguous = Q(text__regex=TWO_WAYS)
        filled = Contact.objects.alias(text=self._text()).exclude(text="")
        doubtful = filled.filter(~is_number | is_ambiguous)
        found = doubtful.aggregate(
            unreadable=Count("pk", filter=~is_ambiguous),
            unreadable_example=Min(self._text(), filter=~is_ambiguous, default=Value("")),
            ambiguous=Count("pk", filter=is_ambiguous),
            ambiguous_example=Min(self._text(), filter=is_ambiguous, default=Value("")),
        )
        return NumberDoubts(self.field, **found)

    def _text(self) -> Expression:
        if self.field in (PHONE, *DETAILS):
            return Cast(self.field, TextField())
        return Coalesce(dates.field_value(self.field), Value(""), output_field=TextField())

    def _dated(self, text: Expression) -> Q:
        """The database compares ISO dates itself. Others are read here, each spelling once."""
        bounds = [(COMPARISONS[test], day) for test, day in self._bounds()]
        in_iso = Q(*(way.in_sql(_iso_day(text), to) for way, to in bounds))
        values = [
            value
            for day, spellings in dates.values_by_date(self._not_in_iso(), self.field).items()
            if dates.has_year(day) and all(way.holds(day.isoformat(), to) for way, to in bounds)
            for value in spellings
        ]
        same = Contact.objects.filter(pk=OuterRef("pk"))
        return in_iso | Q(Exists(dates.having(same, self.field, values)))

    def _bounds(self) -> list[tuple[Test, str]]:
        if self.test not in RELATIVE:
            return [(self.test, self.value)]
        today, span = timezone.localdate(timezone=organisation.zone()), timedelta(int(self.value))
        first = today - span if self.test == Test.IN_LAST_DAYS else today
        return [(Test.AT_LEAST, first.isoformat()), (Test.AT_MOST, (first + span).isoformat())]

    def _not_in_iso(self) -> QuerySet[Contact]:
        return Contact.objects.exclude(lookups.Regex(self._text(), ISO_DATE))


def read_conditions(stored: Iterable[Mapping[str, str]]) -> list[Condition]:
    """From mappings of `field`, `test` and `value`. Raises for one that makes no sense."""
    conditions = [_read(each) for each in stored]
    if len(conditions) > MOST:
        raise ValidationError(_("A campaign can have at most %d conditions.") % MOST)
    return conditions


def number_doubts(conditions: Iterable[Condition]) -> list[NumberDoubts]:
    """One for each field that the conditions read as numbers."""
    compared = (each for each in conditions if each.test in COMPARISONS)
    by_field = {each.field: each for each in compared if not each.is_about_dates}
    return [each.number_doubts() for each in by_field.values()]


def _read(stored: Mapping[str, str]) -> Condition:
    field, value = field_key(stored.get("field", "")), stored.get("value", "").strip()
    if not field or UNSTORABLE.search(field + value) or stored.get("test") not in Test.values:
        raise ValidationError(_("Each condition needs a field and a test."))
    test = Test(stored["test"])
    if test in (Test.IS_SET, Test.IS_EMPTY):
        return Condition(field, test, "")
    if not value:
        raise ValidationError(_("The condition on %s needs a value.") % field)
    if test in RELATIVE and not (re.fullmatch("[0-9]{1,5}", value) and int(value) <= MOST_DAYS):
        raise ValidationError(_("“%s” is not a number of days. Write one like 30.") % value)
    if test in COMPARISONS and _number(value) is None and not re.fullmatch(ISO_SHAPE, value):
        value = _day(value).isoformat()
    return Condition(field, test, value)


def _number(text: str) -> Decimal | None:
    return next((each.read(text) for each in SPELLINGS if re.match(each.pattern, text)), None)


def _day(text: str) -> date:
    try:
        day = dates.read_moment(text, day_first=None)
    except dates.Ambiguous:
        day = None
    if day is None or isinstance(day, datetime) or not dates.has_year(day):
        raise ValidationError(
            _("“%s” cannot be compared. Write a number, or a date like 2030-12-31.") % text
        )
    return day


def _iso_day(text: Expression) -> Case:
    """In the organisation's zone, and NULL unless the text begins with an ISO date."""
    local = _text_function("timezone", Value(organisation.zone().key), Cast(text, DateTimeField()))
    day = Case(
        When(
            lookups.Regex(text, WITH_OFFSET),
            then=_text_function("to_char", local, Value("YYYY-MM-DD")),
        ),
        default=_text_function("left", text, Value(10)),
    )
    return Case(When(lookups.Regex(text, ISO_DATE), then=day))


def _text_function(name: str, *arguments: Expression) -> Func:
    return Func(*arguments, function=name, output_field=TextField())
