"""The message log's filters. Other pages link to their names."""

from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.forms.utils import flatatt
from django.utils.formats import localize
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.search import whole_address
from campaigns.admin.receive.inbox_forms import IdField
from campaigns.contacts.numbers import country_choices
from campaigns.models import Campaign, Message
from campaigns.reporting.deliveries import DURATIONS
from campaigns.reporting.kinds import CONTENT_KINDS
from campaigns.reporting.log import NO_COUNTRY, Selection
from providers.codes import Billing, Reason
from providers.models import Account

ANY = _("Any")
CAMPAIGNS_OFFERED = 30
REASONS = [
    (each.value, each.label) for each in Reason if each not in (Reason.OK, Reason.IN_TRANSIT)
]
# Without the usual kind, which the tallies cannot tell from the others.
KINDS = [(each.value, each.label) for each in Message.Kind if each != Message.Kind.CAMPAIGN]


class PlainSelect(forms.Select):
    """Django's own renders a template for each option, which is slow with every country."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = ((key, " selected" if str(key) == value else "", text) for key, text in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs), options)


def _choice(label: StrOrPromise, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, required=False, choices=[("", ANY), *choices], widget=PlainSelect
    )


def _day(label: StrOrPromise) -> forms.DateField:
    widget = forms.DateInput({"type": "date"})
    limit = MinValueValidator(date(1970, 1, 1))
    return forms.DateField(label=label, required=False, widget=widget, validators=[limit])


class LogForm(forms.Form):
    MAIN = ("q", "status", "campaign")

    q = forms.CharField(
        label=_("Search"),
        required=False,
        widget=forms.SearchInput({"placeholder": _("A number, an e-mail address, or words")}),
    )
    status = _choice(_("Status"), Message.Status.choices)
    campaign = forms.ModelChoiceField(
        Campaign.objects.only("name"), label=_("Campaign"), required=False, widget=PlainSelect
    )
    reason = _choice(_("Reason"), REASONS)
    account = AccountField(
        Account.objects.all(), label=_("Account"), required=False, empty_label=ANY
    )
    country = _choice(_("Country"), [])
    since = _day(_("From"))
    until = _day(_("Up to and including"))
    kind = _choice(_("Sent as"), KINDS)
    content = _choice(_("Content"), CONTENT_KINDS.items())
    billing = _choice(_("Billing"), Billing.choices)
    code = forms.CharField(label=_("Gateway's code"), required=False)
    within = forms.TypedChoiceField(
        label=_("Time to deliver"),
        required=False,
        choices=[("", ANY), *DURATIONS.items()],
        coerce=int,
        empty_value=None,
        widget=PlainSelect,
    )
    before = IdField(required=False)
    before.label = _("Page")

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        countries: Any = self.fields["country"]
        countries.choices = [("", ANY), *country_choices(), (NO_COUNTRY, _("No country"))]

    def offer_campaigns(self) -> None:
        """The latest ones, though a link may name any."""
        started = Campaign.objects.exclude(started_at=None).values_list("pk", "name")
        offered = dict(started[:CAMPAIGNS_OFFERED])
        if chosen := self.cleaned_data.get("campaign"):
            offered[chosen.pk] = chosen.name
        self.fields["campaign"].widget.choices = [("", ANY), *offered.items()]

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("The last day comes before the first."))
        if self.cleaned_data.get("within") is not None and not self["campaign"].data:
            self.add_error("within", _("Choose a campaign as well."))

    def main_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.MAIN]

    def other_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in self.MAIN]

    def has_others(self) -> bool:
        return any(field.data for field in self.other_fields())

    def selection(self) -> Selection:
        """Refuses a wrong filter, lest an export or a list hold more than was asked for."""
        if not self.is_valid():
            raise ValidationError([f"{each.label}: {why}" for each in self for why in each.errors])
        chosen = {name: value for name, value in self.cleaned_data.items() if name != "before"}
        term = chosen.pop("q")
        address = whole_address(Message.objects.all(), term)
        return Selection(**chosen, address=address, words="" if address else term)

    def described(self) -> str:
        """Without what was searched for, which may be a person's number."""
        parts = []
        for field in self.visible_fields():
            if (value := self.cleaned_data[field.name]) in (None, ""):
                continue
            if type(field.field) in (forms.ChoiceField, forms.TypedChoiceField):
                value = dict(field.field.widget.choices)[value]
            parts.append(f"{field.label}: {'…' if field.name == 'q' else localize(value)}")
        return "; ".join(parts)
