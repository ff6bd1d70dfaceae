"""What a campaign may ask of Sendega."""

from django import forms
from django.utils.translation import gettext_lazy as _

from providers.forms import OptionsForm

PRIORITIES = {"low": -1, "high": 1}


class SendegaOptions(OptionsForm):
    priority = forms.ChoiceField(
        label=_("Priority"),
        required=False,
        choices=[("", _("Normal")), ("low", _("Low")), ("high", _("High"))],
        help_text=_("Sendega charges extra for high. Low suits large marketing campaigns."),
    )
    age_limit = forms.IntegerField(
        label=_("Age limit"),
        required=False,
        min_value=1,
        max_value=99,
        help_text=_("For premium or adult content. Younger subscribers do not get the message."),
    )
    goods_and_services = forms.BooleanField(
        label=_("The price is for goods or services"),
        required=False,
        help_text=_("Such as a ticket, as opposed to content for the phone. For premium SMS only."),
    )
