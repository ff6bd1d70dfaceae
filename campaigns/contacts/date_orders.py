"""What an operator is asked, and told, about the dates in a contact's field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from campaigns.contacts import dates
from campaigns.contacts.conditions import Condition
from campaigns.models import Contact, DateOrder
from campaigns.monitoring import audit

SEARCHED_FOR_EXAMPLE = 1000


class Example(NamedTuple):
    text: str
    if_day_first: date
    if_month_first: date


@dataclass(frozen=True)
class Findings:
    key: str
    survey: dates.Survey
    example: Example | None
    unreadable: QuerySet[Contact]


def findings(contacts: QuerySet[Contact], key: str) -> Findings:
    survey = dates.survey_field(contacts, key)
    unreadable = dates.having(contacts, key, survey.unreadable).order_by("pk")
    return Findings(key, survey, _example(contacts, key), unreadable)


def findings_for(conditions: Iterable[Condition]) -> list[Findings]:
    """One for each field that the conditions read as dates."""
    keys = dict.fromkeys(each.field for each in conditions if each.is_about_dates)
    return [findings(Contact.objects.all(), key) for key in keys]


@transaction.atomic
def answer(key: str, user: User | None, *, is_day_first: bool) -> None:
    DateOrder.objects.update_or_create(key=key, defaults={"is_day_first": is_day_first})
    order = _("Day first.") if is_day_first else _("Month first.")
    audit.record(audit.Action.SETTINGS, user, _("Dates in the field “%s”") % key, order)


def learn(key: str, cells: Mapping[str, str]) -> None:
    """Settle the order by a workbook's dates, each as shown and in ISO, before they are stored.

    Not if it has been answered, nor if dates that came from elsewhere may have another order.
    """
    if not dates.survey(cells).is_ambiguous or DateOrder.objects.filter(key=key).exists():
        return
    fitting = [
        order
        for order in (True, False)
        if all(_reads_as(shown, exact, day_first=order) for shown, exact in cells.items())
    ]
    stored = dates.survey_field(Contact.objects.all(), key)
    if len(fitting) == 1 and not stored.is_ambiguous and stored.day_first in (None, fitting[0]):
        DateOrder.objects.get_or_create(key=key, defaults={"is_day_first": fitting[0]})


def _reads_as(shown: str, exact: str, *, day_first: bool) -> bool:
    read = dates.read_moment(shown, day_first=day_first)
    return read is None or f"{read:%m-%d}" == exact[5:10]


def _example(contacts: QuerySet[Contact], key: str) -> Example | None:
    """One of their own values that has two readings."""
    values = contacts.filter(fields__has_key=key).values_list(dates.field_value(key), flat=True)
    for text in filter(None, values.order_by()[:SEARCHED_FOR_EXAMPLE]):
        by_day, by_month = (dates.read_moment(text, day_first=each) for each in (True, False))
        if by_day and by_month and by_day != by_month:
            return Example(text, by_day, by_month)
    return None
