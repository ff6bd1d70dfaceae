"""The form in which a campaign is written."""

from typing import Any, NamedTuple

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.audience import AudienceForm
from campaigns.admin.fields import TextField
from campaigns.admin.timing import TimingForm
from campaigns.models import Campaign
from campaigns.sending import audience
from campaigns.sending.placeholders import Template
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

    @transaction.atomic
    def save(self, commit: bool = True) -> Campaign:
        campaign = super().save()
        campaign.set_accounts(
            [each for name in ACCOUNT_FIELDS if (each := self.cleaned_data[name])]
        )
        return campaign
