"""The form in which a campaign is written."""

from typing import Any, NamedTuple

from django import forms
from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.fields import TextField
from campaigns.admin.common.widgets import styled
from campaigns.admin.send.audience import NARROWING, AudienceForm
from campaigns.admin.send.content import KindForm
from campaigns.admin.send.link_tags import TAGS, LinkTagsForm
from campaigns.admin.send.timing import TimingForm
from campaigns.contacts.sender_field import SenderField
from campaigns.content.placeholders import Template
from campaigns.models import Campaign
from campaigns.preflight import checking
from providers.content import Capability
from providers.forms import OptionsForm
from providers.models import Account, check_unmixed

ACCOUNT_FIELDS = ("account", "fallback", "second_fallback")
EXAMPLE = _("For example: Sale on Friday! https://example.com/sale")
PREMIUM = ("price", "currency")
LATER = ("start_at", "deadline", "time_zone", "waits_at_gateway")
# Like a capability, of an account that has prices.
PRICED = "priced"
# Each section's title, its fields, and what the account must offer for it to be shown.
SECTIONS = [
    (_("Send later, or stop at a deadline"), LATER, ""),
    (_("Keep to certain hours, or send slowly"), ("opens", "closes", "weekdays", "pace"), ""),
    (_("Fallback accounts and resending"), ("fallback", "second_fallback", "resends"), ""),
    (_("Limit the cost"), ("cost_cap",), PRICED),
    (_("Charge the recipients"), PREMIUM, Capability.PREMIUM),
    (_("Tag short links for web statistics"), TAGS, ""),
    (_("Not marketing"), ("is_service",), ""),
]
UNUSED: tuple[object, ...] = (None, "", [], 0, "0", False)


class Section(NamedTuple):
    title: StrOrPromise
    fields: list[forms.BoundField]
    is_open: bool
    needs: str


class Offer(NamedTuple):
    """One gateway's options."""

    gateway: str
    form: OptionsForm
    account_ids: list[str]

    def is_in_use(self) -> bool:
        return any(field.errors or field.value() not in UNUSED for field in self.form)


def usual_account(usable: QuerySet[Account]) -> list[Account]:
    """A real one, if possible not paused, or else the sandbox's first."""
    real = usable.filter(is_sandbox=False)
    return list(real.filter(paused_at=None)[:1] or real[:1] or usable.order_by("pk")[:1])


class CampaignForm(KindForm, LinkTagsForm, TimingForm, AudienceForm):
    account = AccountField(Account.objects.all(), label=_("Account"), empty_label=None)
    fallback = AccountField(
        Account.objects.all(),
        label=_("Fallback"),
        required=False,
        help_text=_("Takes the messages that the account certainly has not sent."),
    )
    second_fallback = AccountField(
        Account.objects.all(), label=_("Second fallback"), required=False
    )

    class Meta(TimingForm.Meta):
        fields = [
            *("name", "lists", "segments", *NARROWING, "sender", "text", "resends"),
            *TimingForm.Meta.fields,
            *("waits_at_gateway", "cost_cap", *PREMIUM, "is_service", "track_links"),
        ]
        field_classes = {"text": TextField, "sender": SenderField, **TimingForm.Meta.field_classes}
        error_messages = {"text": {"required": _("Write a text.")}}
        help_texts = {
            "is_service": _(
                "Such as a reminder or a notice. It needs no way to opt out, and also goes to "
                "people who refuse only marketing. It never goes to anyone who has opted out."
            )
        }
        widgets: dict[str, Any] = {
            "text": forms.Textarea(TextField.widget.attrs | {"placeholder": EXAMPLE}),
            **TimingForm.Meta.widgets,
        }

    def __init__(self, *args: Any, user: User | AnonymousUser, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.usable = Account.objects.usable()
        for name in ACCOUNT_FIELDS:
            self.fields[name].queryset = self.usable  # type: ignore[attr-defined]
        for name in PREMIUM:
            self.fields[name].disabled = not user.has_perm("campaigns.send_premium")
        accounts = self.instance.accounts() if self.instance.pk else usual_account(self.usable)
        for name, account in zip(ACCOUNT_FIELDS, accounts, strict=False):
            self.initial.setdefault(name, account)
        if accounts and not self.initial.get("sender"):
            self.initial["sender"] = accounts[0].sender
        self.offers: dict[str, Offer] = {}
        for account in self.usable:
            provider = account.provider
            if provider.options_form:
                form = provider.options_form(
                    self.data if self.is_bound else None,
                    prefix=provider.key,
                    initial=self.instance.options.get(provider.key),
                )
                offer = self.offers.setdefault(provider.key, Offer(provider.name, styled(form), []))
                offer.account_ids.append(str(account.pk))

    def hide_errors(self) -> None:
        """For a draft that is taken up again, and has not been put forward for review."""
        for form in (self, self.content_form, *(offer.form for offer in self.offers.values())):
            if form:
                form.errors.clear()

    def senders(self) -> dict[int, str]:
        return {each.pk: each.sender for each in self.usable}

    def chosen_offers(self) -> list[Offer]:
        chosen = {str(self[name].value()) for name in ACCOUNT_FIELDS}
        return [offer for offer in self.offers.values() if chosen.intersection(offer.account_ids)]

    def sections(self) -> list[Section]:
        """The choices that most campaigns do without. One that is in use starts open."""
        return [
            Section(title, [self[name] for name in names], self._in_use(names), needs)
            for title, names, needs in SECTIONS
            if self._in_use(names) or not self.fields[names[0]].disabled
        ]

    def abilities(self) -> dict[int, list[str]]:
        """What each account offers, for the page to show only what applies."""
        return {
            each.pk: [*each.interface.capabilities, *([PRICED] if each.currency else [])]
            for each in self.usable
        }

    def _in_use(self, names: tuple[str, ...]) -> bool:
        fields = [self[name] for name in names if name != "time_zone"]
        return any(field.errors or field.value() not in UNUSED for field in fields)

    def clean_name(self) -> str:
        """The model checks this too, but cannot say which field is at fault."""
        name: str = self.cleaned_data["name"]
        if Campaign.objects.filter(name__iexact=name).exclude(pk=self.instance.pk).exists():
            raise ValidationError(_("There is already a campaign with this name."))
        return name

    def clean_resends(self) -> int:
        return self.cleaned_data["resends"] or 0

    def clean_currency(self) -> str:
        is_premium = self.cleaned_data.get("price") or "price" in self.errors
        return self.cleaned_data["currency"].upper() if is_premium else ""

    def clean(self) -> None:
        super().clean()
        self.instance.options = {}
        for offer in self.chosen_offers():
            if not offer.form.is_valid():
                self.add_error(None, _("Correct the options for %s below.") % offer.gateway)
            elif values := offer.form.chosen():
                self.instance.options[offer.form.prefix] = values

    def _post_clean(self) -> None:
        """The checks that need the campaign to have the form's values."""
        first = {name: self.errors[name].copy() for name in self.errors.keys() & self.fields}
        super()._post_clean()  # type: ignore[misc]
        # The model would only find fault with the value that a refused one left in place.
        self.errors.update(first)
        audience, accounts = self.audience(), self.accounts()
        lists, segments = audience.lists, audience.segments
        try:
            check_unmixed(accounts)
        except ValidationError as error:
            self.add_error("fallback" if self.cleaned_data.get("fallback") else None, error)
        try:
            checking.check_placeholders(
                Template(self.cleaned_data.get("text", "")), lists, segments
            )
        except ValidationError as error:
            self.add_error("text", error)
        try:
            checking.check_offered(self.instance, accounts)
        except ValidationError as error:
            for name, errors in error.error_dict.items():
                self.add_error("kind" if name == "content" else name, ValidationError(errors))
        if self.content_form:
            checking.check_form(self.content_form, self.chosen_kind, lists, accounts, segments)
            if self.content_form.errors:
                self.add_error(None, _("Correct the message below."))

    def accounts(self) -> list[Account]:
        return [each for name in ACCOUNT_FIELDS if (each := self.cleaned_data.get(name))]

    def message_problems(self) -> list[str]:
        """What stands in the way of a preview or a test, which need no name and no list."""
        problems = [str(each) for name in ("kind", "text") for each in self[name].errors]
        problems += self.content_form.problems() if self.content_form else []
        options = [field for offer in self.chosen_offers() for field in offer.form]
        fields = [*(self[name] for name in ("account", "sender", *PREMIUM)), *options]
        problems += [f"{field.label}: {field.errors[0]}" for field in fields if field.errors]
        for offer in self.chosen_offers():
            problems += map(str, offer.form.errors.get(NON_FIELD_ERRORS, ()))
        return problems

    @transaction.atomic
    def save(self, commit: bool = True) -> Campaign:
        campaign = super().save()
        campaign.set_accounts(self.accounts())
        return campaign
