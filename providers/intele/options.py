"""What a campaign may ask of Intele: a sub-number, to which answers need no keyword."""

from django import forms
from django.utils.translation import gettext_lazy as _

from providers.codes import Reason
from providers.contract import CannotCarry, Config, Layout, Outgoing
from providers.forms import OptionsForm
from providers.sms.text import Encoding

_LONGEST_SHORT_CODE = 5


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


def sub_number_data(message: Outgoing) -> dict[str, str]:
    """The custom parameters that carry on a dialogue, or open one."""
    if number := message.in_reply_to.get("subnumref"):
        return {"subnumref": number}
    if keyword := message.options.get("reply_keyword"):
        return {"subnumref": "true", "keyword": keyword}
    return {}


def check_new_sub_number(config: Config, message: Outgoing, layout: Layout) -> None:
    if len(config.settings["gateway"]) > _LONGEST_SHORT_CODE:
        problem = _("A reply number needs a short code, such as 1933, as the account's gateway.")
    elif not message.to.startswith("+47"):
        problem = _("Intele has reply numbers for Norwegian recipients only.")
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
