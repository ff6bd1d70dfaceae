"""The people behind each count on the review."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from campaigns.contacts.names import name_of
from campaigns.contacts.numbers import country_name
from campaigns.delivery.explanations import Explanation, explanation
from campaigns.preflight import people
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.outcomes import REPEATED, Group, Outcome

PAGE_SIZE = 50
WHY_REPEATED = Explanation(
    gettext_lazy("Repeated"),
    "",
    gettext_lazy(
        "On several of the lists, or sharing an e-mail address. Each gets the message once."
    ),
    "",
)


class Row(NamedTuple):
    contact_id: int
    name: str
    address: str
    country: str
    why: object  # for someone who is left out
    text: str


class PeopleForm(forms.Form):
    """Which count it is. With nothing given, it is that of the recipients."""

    left_out = forms.CharField(required=False)  # a reason, or "all"
    warning = forms.CharField(required=False)
    account = forms.IntegerField(required=False)
    country = forms.CharField(required=False)
    after = forms.IntegerField(required=False, min_value=0, max_value=2**62)


def why_left_out(reason: str) -> Explanation:
    return WHY_REPEATED if reason == REPEATED else explanation("", reason)


def context(forecast: Forecast, form: PeopleForm) -> dict[str, Any]:
    if not form.is_valid():
        raise ValidationError(_("The filters in this address are not valid."))
    heading, groups = _chosen(forecast, form)
    after = form.cleaned_data["after"] or 0
    found = people.find(forecast.campaign, forecast.preflight, groups, after)
    # A page ends between contacts, as one on several lists has several rows.
    by_contact = (list(each) for _pk, each in groupby(found, lambda each: each.contact_id))
    contacts = list(islice(by_contact, PAGE_SIZE + 1))
    rows = [row for outcomes in contacts[:PAGE_SIZE] for row in _rows(outcomes)]
    return {
        "heading": heading,
        "count": forecast.preflight.count(groups),
        "added": forecast.preflight.added,
        "rows": rows,
        "is_first": not after,
        "next_after": rows[-1].contact_id if len(contacts) > PAGE_SIZE else None,
    }


def _chosen(forecast: Forecast, form: PeopleForm) -> tuple[str, list[Group]]:
    result, asked = forecast.preflight, form.cleaned_data
    if key := asked["warning"]:
        for caution in forecast.warnings:
            if caution.key == key:
                return caution.message, list(caution.groups)
        raise ValidationError(_("That warning no longer applies."))
    if reason := asked["left_out"]:
        groups = [each for each in result.groups if each.left_out]
        if reason == "all":
            return _("Left out"), groups
        groups = [each for each in groups if each.left_out == reason]
        return (_("Left out: %s") % why_left_out(reason).title if groups else _("Left out")), groups
    groups, said = result.reached, [_("Recipients")]
    if (pk := asked["account"]) is not None:
        groups = [each for each in groups if each.account_id == pk]
        said.append(str(forecast.accounts.get(pk, "")))
    if "country" in form.data:  # empty for numbers that belong to no country
        groups = [each for each in groups if each.country == asked["country"]]
        said.append(country_name(asked["country"]))
    return " · ".join(filter(None, said)), groups


def _rows(outcomes: list[Outcome]) -> Iterator[Row]:
    for pk, recipient, group, plan, detail in outcomes:
        yield Row(
            pk,
            name_of(recipient.fields),
            plan.message.to if plan else recipient.address,
            recipient.country,
            why_left_out(group.left_out).title if group.left_out else "",
            plan.message.text if plan else detail,
        )
