"""The one form that makes or changes a list's sign-up page."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.fields import TextField
from campaigns.base.stale_forms import RefusesStale
from campaigns.contacts.fields import field_key
from campaigns.contacts.numbers import country_choices
from campaigns.contacts.sender_field import SenderField
from campaigns.models import SignUpForm
from campaigns.signup import editing, summary
from providers.models import Account


class AskedField(forms.CharField):
    """A line for each field: its label, and after = its key if that differs."""

    widget = forms.Textarea(attrs={"rows": 2})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(_line, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[dict[str, str]]:
        lines = [each for each in super().clean(value).splitlines() if each.strip()]
        parts = (each.rsplit("=", 1) for each in lines)
        return editing.read_fields([dict(zip(("label", "key"), p, strict=False)) for p in parts])


class SignUpSettingsForm(forms.ModelForm[SignUpForm], RefusesStale):
    countries = forms.MultipleChoiceField(
        label=_("Countries"),
        choices=country_choices,
        required=False,
        help_text=SignUpForm._meta.get_field("countries").help_text,
    )

    class Meta:
        model = SignUpForm
        fields = editing.SETTINGS
        field_classes = {"wording": TextField, "account": AccountField, "sender": SenderField}
        widgets = {"wording": forms.Textarea(attrs={"rows": 3})}
        error_messages = {
            "slug": {
                "unique": _("Another list has this address. Choose another."),
                "invalid": _("Use only a to z, digits and hyphens, without spaces."),
            },
        }

    def __init__(self, data: QueryDict | None, instance: SignUpForm) -> None:
        super().__init__(data, instance=instance)
        self.fields["fields"] = AskedField(
            label=_("Also ask for"),
            required=False,
            help_text=_(
                "One on each line, like Name or Email. Visitors may leave them empty. "
                "“Fornavn = name” shows Fornavn, and saves the answer in the field “name”."
            ),
        )
        self.fields["account"] = AccountField(
            Account.objects.usable(), label=_("Account that sends the codes"), empty_label=None
        )
        if instance.pk:
            self.fields["slug"].help_text = _("If you change it, printed posters stop working.")
        cost = summary.Summary(instance).cost_in_words()
        limit = self.fields["daily_limit"]
        limit.help_text = f"{limit.help_text} {escape(cost)}"

    def clean_slug(self) -> str:
        return str(self.cleaned_data["slug"]).lower()

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_valid():
            try:
                editing.check(self.instance)
            except forms.ValidationError as error:
                self.add_error(None, error)


def _line(asked: Mapping[str, str]) -> str:
    label, key = asked["label"], asked["key"]
    return label if field_key(label) == key and "=" not in label else f"{label} = {key}"
