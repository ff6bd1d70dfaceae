"""The form in which a campaign is written."""

from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from campaigns.admin.fields import TextField
from campaigns.models import Campaign
from campaigns.sending import audience
from campaigns.sending.placeholders import Template
from providers.models import Account


class CampaignForm(forms.ModelForm[Campaign]):
    account = forms.ModelChoiceField(Account.objects.all(), label=_("Account"), empty_label=None)

    field_order = ["name", "lists", "account", "sender", "text"]

    class Meta:
        model = Campaign
        fields = ["name", "lists", "sender", "text"]
        field_classes = {"text": TextField}
        widgets = {"lists": forms.CheckboxSelectMultiple, "text": TextField.widget}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        accounts = self.instance.accounts() if self.instance.pk else Account.objects.all()[:1]
        for account in accounts[:1]:
            self.initial["account"] = account
            self.initial["sender"] = self.instance.sender or account.sender

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        if lists := self.cleaned_data.get("lists"):
            template = Template(text)
            template.check(audience.field_keys(lists, template.keys))
        return text

    @transaction.atomic
    def save(self, commit: bool = True) -> Campaign:
        campaign = super().save()
        campaign.set_accounts([self.cleaned_data["account"]])
        return campaign
