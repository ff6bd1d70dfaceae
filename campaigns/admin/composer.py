"""The form in which a campaign is written."""

from typing import Any, NamedTuple

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.audience import AudienceForm
from campaigns.admin.fields import TextField
from campaigns.admin.timing import TimingForm
from campaigns.admin.widgets import styled
from campaigns.models import Campaign
from campaigns.sending import audience
from campaigns.sending.placeholders import Template
from providers.forms import OptionsForm
from providers.models import Account

ACCOUNT_FIELDS = ("account", "fallback", "second_fallback")
NARROWING = ("excluded_lists", "countries", "conditions")
SECTIONS = {
    _("Send later, or stop at a deadline"): ("start_at", "deadline", "time_zone"),
    _("Keep to certain hours, or send slowly"): ("opens", "closes", "weekdays", "pace"),
    _("Fallback accounts and resending"): ("fallback", "second_fallback", "resends"),
}
UNUSED: tuple[object, ...] = (None, "", [], 0, "0", False)


class Section(NamedTuple):
    title: StrOrPromise
    fields: list[forms.BoundField]
    is_open: bool


class Offer(NamedTuple):
    """One gateway's options."""

    gateway: str
    form: OptionsForm
    account_ids: list[str]

    def is_in_use(self) -> bool:
        return any(field.errors or field.value() not in UNUSED for field in self.form)


class CampaignForm(TimingForm, AudienceForm):
    account = forms.ModelChoiceField(Account.objects.all(), label=_("Account"), empty_label=None)
    fallback = forms.ModelChoiceField(
        Account.objects.all(),
        label=_("Fallback"),
        required=False,
        help_text=_("Takes the messages that the account certainly has not sent."),
    )
    second_fallback = forms.ModelChoiceField(
        Account.objects.all(), label=_("Second fallback"), required=False
    )

    class Meta(TimingForm.Meta):
        fields = ["name", "lists", *NARROWING, "sender", "text", "resends", *TimingForm.Meta.fields]
        field_classes = {"text": TextField, **TimingForm.Meta.field_classes}
        widgets: dict[str, Any] = {
            "text": TextField.widget,
            **TimingForm.Meta.widgets,
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        accounts = self.instance.accounts() if self.instance.pk else Account.objects.all()[:1]
        self.initial.update(zip(ACCOUNT_FIELDS, accounts, strict=False))
        if accounts and not self.instance.sender:
            self.initial["sender"] = accounts[0].sender
        self.offers: dict[str, Offer] = {}
        for account in Account.objects.all():
            provider = account.provider
            if provider.options_form:
                form = provider.options_form(
                    self.data if self.is_bound else None,
                    prefix=provider.key,
                    initial=self.instance.options.get(provider.key),
                )
                offer = self.offers.setdefault(provider.key, Offer(provider.name, styled(form), []))
                offer.account_ids.append(str(account.pk))

    def chosen_offers(self) -> list[Offer]:
        chosen = {str(self[name].value()) for name in ACCOUNT_FIELDS}
        return [offer for offer in self.offers.values() if chosen.intersection(offer.account_ids)]

    def sections(self) -> list[Section]:
        """The choices that most campaigns do without. One that is in use starts open."""
        return [
            Section(title, [self[name] for name in names], self._in_use(names))
            for title, names in SECTIONS.items()
        ]

    def is_narrowed(self) -> bool:
        return self._in_use(NARROWING)

    def _in_use(self, names: tuple[str, ...]) -> bool:
        fields = [self[name] for name in names if name != "time_zone"]
        return any(field.errors or field.value() not in UNUSED for field in fields)

    def clean_resends(self) -> int:
        return self.cleaned_data["resends"] or 0

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        if lists := self.cleaned_data.get("lists"):
            template = Template(text)
            template.check(audience.field_keys(lists, template.keys))
        return text

    def clean(self) -> None:
        super().clean()
        self.instance.options = {}
        for offer in self.chosen_offers():
            if not offer.form.is_valid():
                self.add_error(None, _("Correct the options for %s below.") % offer.gateway)
            elif values := offer.form.chosen():
                self.instance.options[offer.form.prefix] = values

    @transaction.atomic
    def save(self, commit: bool = True) -> Campaign:
        campaign = super().save()
        campaign.set_accounts(
            [each for name in ACCOUNT_FIELDS if (each := self.cleaned_data[name])]
        )
        return campaign
