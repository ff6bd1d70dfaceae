"""Keywords whose reply is charged to the sender."""

from dataclasses import replace
from typing import Any

import phonenumbers
from django import forms
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.contacts import organisation
from campaigns.content import opt_out_links
from campaigns.content.features import PLAIN, Features
from campaigns.content.placeholders import Template
from campaigns.models import InboundMessage, Keyword
from campaigns.monitoring import audit
from providers.codes import Reason
from providers.content import Capability, Price
from providers.contract import CannotCarry, Outgoing
from providers.forms import OptionsForm
from providers.models import Account

FIELDS = ("price", "currency", "options")
# Where a sender who pays in each currency is likely to be.
REGIONS = {"NOK": "NO", "SEK": "SE", "DKK": "DK", "GBP": "GB"}


class PriceForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Keyword
        fields = ["price", "currency"]

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()


def options_form(keyword: Keyword, data: Any = None) -> OptionsForm:
    account = keyword.account
    own = account.provider.options_form if account.is_installed else None
    form = own or OptionsForm
    return form(data, prefix="option", initial=keyword.options.get(account.provider_key))


def is_offered(account: Account) -> bool:
    return account.is_usable and Capability.PREMIUM in account.interface.capabilities


def features_of(keyword: Keyword) -> Features:
    if not keyword.price:
        return PLAIN
    return Features(options=keyword.options, price=Price(keyword.price, keyword.currency))


@transaction.atomic
def save(keyword: Keyword, user: User | None) -> None:
    check(keyword)
    if keyword.price:
        deed = _("Set the reply's price to %s") % money.written(keyword.price, keyword.currency)
    else:
        keyword.currency, keyword.options, deed = "", {}, _("Made the reply free")
    keyword.save(update_fields=FIELDS)
    audit.record(audit.Action.SETTINGS, user, keyword, deed)


def check(keyword: Keyword) -> None:
    """Raise if the gateway would refuse the charge, whoever texted."""
    if not keyword.price:
        return
    if not (
        len(keyword.currency) == 3 and keyword.currency.isascii() and keyword.currency.isalpha()
    ):
        raise ValidationError(_("Give the price's currency, like NOK."))
    if not keyword.reply:
        raise ValidationError(_("The reply carries the charge, so the keyword needs one."))
    if not keyword.short_code:
        raise ValidationError(_("A charge comes from a short code. Give the keyword one first."))
    if not is_offered(keyword.account):
        raise ValidationError(_("The account %s cannot charge recipients.") % keyword.account)
    charged = _likely_reply(keyword)
    # No route is about the recipient, who is not known yet. It could hide a fault in the text.
    for reply in (charged, replace(charged, price=None, options={})):
        try:
            keyword.account.interface.carry(keyword.account.config(), reply)
        except CannotCarry as refusal:
            if refusal.reason != Reason.NO_ROUTE:
                raise ValidationError(str(refusal)) from None


def _likely_reply(keyword: Keyword) -> Outgoing:
    region = REGIONS.get(keyword.currency) or organisation.country() or "NO"
    example = phonenumbers.example_number_for_type(region, phonenumbers.PhoneNumberType.MOBILE)
    assert example
    to = phonenumbers.format_number(example, phonenumbers.PhoneNumberFormat.E164)
    latest = InboundMessage.objects.filter(account=keyword.account).order_by("id").last()
    link = opt_out_links.sample()
    return Outgoing(
        to,
        keyword.short_code,
        Template(keyword.reply).render({"phone": to, link.key: link.url}),
        latest.operator if latest else "",
        keyword.options.get(keyword.account.provider_key, {}),
        latest.context if latest else {},
        price=features_of(keyword).price,
    )
