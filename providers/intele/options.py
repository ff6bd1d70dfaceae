"""What a campaign may ask of Intele."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from providers.codes import Reason
from providers.contract import CannotCarry, Config, Layout, Outgoing
from providers.forms import OptionsForm
from providers.intele.settings import own_short_code
from providers.sms.text import Encoding

PRIORITIES = {"raised": 2, "high": 1}
INCOMPLETE_PURCHASE = _(
    "Goods and services need all three: a service code, a text for the bill and a business model."
)

_PURCHASE = ("service_code", "service_description", "business_model")


class InteleOptions(OptionsForm):
    reply_keyword = forms.RegexField(
        # A comma or an equals sign would start another of SOAP's custom parameters.
        r"^[^\s,=]+$",
        strip=True,
        max_length=32,
        required=False,
        label=_("Keyword for a reply number"),
        help_text=_(
            "Give one of your keywords at Intele, and each message comes from a number that ties "
            "answers to it, in place of the sender. For Norwegian recipients only."
        ),
        error_messages={"invalid": _("Enter one word, without commas or equals signs.")},
    )
    priority = forms.ChoiceField(
        label=_("Priority"),
        required=False,
        choices=[("", _("Normal")), ("raised", _("Raised")), ("high", _("High"))],
        help_text=_("The place in Intele's queue."),
    )
    validity = forms.IntegerField(
        label=_("Minutes to keep trying"),
        required=False,
        min_value=5,
        max_value=7 * 24 * 60,
        help_text=_("A message that has not reached the phone by then is dropped."),
    )
    category = forms.RegexField(
        r"^[0-9a-zA-ZÆØÅ./\\_-]+$",
        strip=True,
        max_length=32,
        required=False,
        label=_("Invoice category"),
        help_text=_("Intele adds up the messages of each category on your monthly statement."),
        error_messages={"invalid": _("Use only A-Z, a-z, Æ, Ø, Å, digits and . - / \\ _")},
    )
    age_limit = forms.ChoiceField(
        label=_("Age limit"),
        required=False,
        choices=[("", _("None")), ("16", "16"), ("18", "18")],
        help_text=_("For premium or adult content. Younger subscribers do not get the message."),
    )
    service_code = forms.RegexField(
        r"^[0-9]{5}$",
        strip=True,
        required=False,
        label=_("Goods and services: service code"),
        help_text=_("When the price is for something like a ticket. Intele has the list of codes."),
        error_messages={"invalid": _("Enter five digits, such as 02010.")},
    )
    service_description = forms.RegexField(
        r"^[ -~\xa0-\xff]+$",
        strip=True,
        max_length=160,
        required=False,
        label=_("Goods and services: text for the bill"),
        help_text=_("What the person sees on the phone bill."),
        error_messages={"invalid": _("Use only Western European (Latin-1) characters.")},
    )
    business_model = forms.RegexField(
        r"^[A-Za-z0-9_.-]+$",
        strip=True,
        max_length=64,
        required=False,
        label=_("Goods and services: business model"),
        help_text=_("The word that Intele has given you, such as INFORMATIONSERVICES."),
        error_messages={"invalid": _("Enter one word, without commas or equals signs.")},
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if not self.errors and is_incomplete_purchase(values):
            self.add_error(next(key for key in _PURCHASE if not values[key]), INCOMPLETE_PURCHASE)
        return values


def is_incomplete_purchase(options: Mapping[str, Any]) -> bool:
    return len({bool(options.get(key)) for key in _PURCHASE}) > 1


def sub_number_data(message: Outgoing) -> dict[str, str]:
    """The custom parameters that carry on a dialogue, or open one."""
    if message.price:
        return {}  # a sub-number cannot charge, so a premium reply comes from the short code
    if number := message.in_reply_to.get("subnumref"):
        return {"subnumref": number}
    if keyword := message.options.get("reply_keyword"):
        return {"subnumref": "true", "keyword": keyword}
    return {}


def check_new_sub_number(config: Config, message: Outgoing, layout: Layout) -> None:
    if not own_short_code(config):
        problem = _("A reply number needs a short code, such as 1933, as the account's gateway.")
    elif not message.to.startswith("+47"):
        problem = _("Intele has reply numbers for Norwegian recipients only.")
    elif layout.binary:
        problem = _("Only a text can come from a reply number.")
    elif layout.separately:
        problem = _(
            "Each part of a long Unicode text would come from a different reply number. "
            "Keep it to 70 characters, or take out the special characters."
        )
    elif layout.split.encoding is Encoding.UCS2 and "[$SUBNUMREF]" in message.text:
        problem = _("Intele cannot fill in [$SUBNUMREF] in a Unicode text.")
    else:
        return
    raise CannotCarry(Reason.UNSUPPORTED, problem)
