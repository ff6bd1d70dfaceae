"""What the pages about people ask."""

from typing import Any

from django import forms
from django.db.models import BigIntegerField
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.fields import TextField
from providers.models import Account


class NoteForm(forms.Form):
    note = forms.CharField(label=_("Note"), required=False, help_text=_("How they asked, say."))


class RemoveForm(forms.Form):
    also_opt_out = forms.BooleanField(
        label=_("Also opt out"),
        required=False,
        help_text=_("A later import then cannot lead to a text."),
    )


class EraseForm(forms.Form):
    opt_out = forms.BooleanField(
        label=_("Also opt the number out"),
        required=False,
        help_text=_("The bare number is then kept, so that a later import cannot lead to a text."),
    )
    understood = forms.BooleanField(
        label=_("I understand that this cannot be undone"),
        error_messages={"required": _("Tick this to erase the person.")},
    )


class TextForm(forms.Form):
    account = AccountField(Account.objects.none(), label=_("Account"), empty_label=None)
    sender = forms.CharField(
        label=_("Sender"),
        max_length=20,
        required=False,
        help_text=_("Leave it empty to use the account's own."),
    )
    text = TextField(
        label=_("Text"), max_length=5000, error_messages={"required": _("Write a text first.")}
    )
    after = forms.IntegerField(
        min_value=0, max_value=BigIntegerField.MAX_BIGINT, widget=forms.HiddenInput
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["account"].queryset = Account.objects.usable()  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "account" in data and data.get("sender") == "":
            data["sender"] = data["account"].sender
        return data
