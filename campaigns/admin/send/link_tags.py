"""The composer's fields for the tags that tracked links get."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.models import Campaign
from campaigns.models.campaigns import LONGEST_TAG

TAGS = ("utm_source", "utm_medium", "utm_campaign")


def _tag(label: StrOrPromise, help_text: StrOrPromise) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=LONGEST_TAG)


class LinkTagsForm(forms.ModelForm[Campaign]):
    utm_source = _tag(_("Source (utm_source)"), _("Such as smsdesk. Only short links get tags."))
    utm_medium = _tag(_("Medium (utm_medium)"), _("Such as sms."))
    utm_campaign = _tag(_("Campaign (utm_campaign)"), _("Such as spring-sale."))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in TAGS:
            self.initial.setdefault(name, self.instance.link_tags.get(name, ""))

    def clean(self) -> None:
        super().clean()
        # The API can set further tags, which stay.
        tags = self.instance.link_tags | {name: self.cleaned_data.get(name) for name in TAGS}
        self.instance.link_tags = {name: value for name, value in tags.items() if value}
