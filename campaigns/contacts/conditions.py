"""Conditions on contacts' fields, by which a campaign narrows its lists."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Case, DecimalField, F, Q, TextChoices, TextField, Value, When, lookups
from django.db.models.expressions import Expression, Func
from django.db.models.functions import Cast, Coalesce, Replace
from django.utils.translation import gettext_lazy as _

from campaigns.contacts.fields import DETAILS, PHONE, field_key

MOST = 20
NUMBER = r"^-?[0-9]{1,20}([.,][0-9]{1,10})?$"
DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"


class Test(TextChoices):
    IS = "is", _("is")
    IS_NOT = "is_not", _("is not")
    CONTAINS = "contains", _("contains")
    STARTS_WITH = "starts_with", _("starts with")
    AT_LEAST = "at_least", _("is at least")
    AT_MOST = "at_most", _("is at most")
    IS_SET = "is_set", _("has a value")
    IS_EMPTY = "is_empty", _("is empty")


TEXT_LOOKUPS: dict[str, type[lookups.Lookup[Any]]] = {
    Test.IS: lookups.IExact,
    Test.IS_NOT: lookups.IExact,
    Test.CONTAINS: lookups.IContains,
    Test.STARTS_WITH: lookups.IStartsWith,
}


class Condition(NamedTuple):
    field: str
    test: Test
    value: str

    def __str__(self) -> str:
        value = f" “{self.value}”" if self.value else ""
        return f"{self.field} {self.test.label}{value}"

    def as_filter(self) -> Q:
        text = self._text()
        if self.test in (Test.AT_LEAST, Test.AT_MOST):
            return self._compared(text)
        if self.test in (Test.IS_SET, Test.IS_EMPTY):
            found = Q(lookups.Exact(text, ""))
        else:
            found = Q(TEXT_LOOKUPS[self.test](text, self.value))
        return ~found if self.test in (Test.IS_NOT, Test.IS_SET) else found

    def _text(self) -> Expression:
        if self.field in (PHONE, *DETAILS):
            return Cast(self.field, TextField())
        # Django's key transform would read a key of digits, like 2025, as an index.
        value = Func(
            F("fields"),
            Value(self.field),
            function="jsonb_extract_path_text",
            output_field=TextField(),
        )
        return Coalesce(value, Value(""), output_field=TextField())

    def _compared(self, text: Expression) -> Q:
        """A value that is not a number, or not a date, is neither more nor less."""
        compare = (
            lookups.GreaterThanOrEqual if self.test == Test.AT_LEAST else lookups.LessThanOrEqual
        )
        if not re.match(NUMBER, self.value):
            day = Func(text, Value(10), function="left", output_field=TextField())
            return Q(lookups.Regex(text, DATE), compare(day, self.value))
        decimal: DecimalField[Decimal, Decimal] = DecimalField(max_digits=30, decimal_places=10)
        number = Cast(Replace(text, Value(","), Value("."), output_field=TextField()), decimal)
        known = Case(When(lookups.Regex(text, NUMBER), then=number))
        return Q(compare(known, Decimal(self.value.replace(",", "."))))


def read_conditions(stored: Iterable[Mapping[str, str]]) -> list[Condition]:
    """From mappings of `field`, `test` and `value`. Raises for one that makes no sense."""
    conditions = [_read(each) for each in stored]
    if len(conditions) > MOST:
        raise ValidationError(_("A campaign can have at most %d conditions.") % MOST)
    return conditions


def _read(stored: Mapping[str, str]) -> Condition:
    field, value = field_key(stored.get("field", "")), stored.get("value", "").strip()
    if not field or "\0" in field + value or stored.get("test") not in Test.values:
        raise ValidationError(_("Each condition needs a field and a test."))
    test = Test(stored["test"])
    if test in (Test.IS_SET, Test.IS_EMPTY):
        return Condition(field, test, "")
    if not value:
        raise ValidationError(_("The condition on %s needs a value.") % field)
    if test not in TEXT_LOOKUPS and not (re.match(NUMBER, value) or re.fullmatch(DATE, value)):
        raise ValidationError(
            _("“%s” cannot be compared. Write a number, or a date like 2030-12-31.") % value
        )
    return Condition(field, test, value)
