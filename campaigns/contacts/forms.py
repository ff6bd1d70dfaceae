"""What an operator may type about a contact."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import ProhibitNullCharactersValidator
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from unfold.widgets import (
    INPUT_CLASSES,
    UnfoldAdminCheckboxSelectMultipleWidget,
    UnfoldAdminTextInputWidget,
)

from campaigns.base.stale_forms import RefusesStale
from campaigns.base.text import with_plain_line_ends
from campaigns.contacts import consent
from campaigns.contacts.fields import RESERVED, field_key, is_time_zone, remember_keys
from campaigns.contacts.number_field import read_typed
from campaigns.contacts.numbers import search_form
from campaigns.models import Contact, ContactList
from campaigns.models.consent import Source

Pairs = list[tuple[str, str]]


class PairsInput(forms.Widget):
    template_name = "smsdesk/contacts/pairs.html"

    def value_from_datadict(self, data: Any, files: Mapping[str, Any], name: str) -> Pairs:
        pairs = zip(data.getlist(f"{name}_key"), data.getlist(f"{name}_value"), strict=False)
        return [(key, value) for key, value in pairs if key.strip() or value.strip()]

    def value_omitted_from_data(self, data: Any, files: Mapping[str, Any], name: str) -> bool:
        return False

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        # Django's own form renderer does not look in the project's templates.
        pairs = sorted(value.items()) if isinstance(value, dict) else value
        context = {
            "name": name,
            "pairs": pairs or [("name", "")],
            "classes": " ".join(INPUT_CLASSES),
        }
        return render_to_string(self.template_name, context)


class FieldsField(forms.Field):
    widget = PairsInput

    def to_python(self, value: Pairs | None) -> dict[str, str]:
        fields: dict[str, str] = {}
        for name, text in value or []:
            ProhibitNullCharactersValidator()(name + text)
            key = field_key(name)
            if not key:
                raise ValidationError(_("The value “%s” needs a name.") % text)
            if key in RESERVED:
                raise ValidationError(_("“%s” is part of every contact. Use another name.") % key)
            if key in fields:
                raise ValidationError(_("There are two fields named “%s”.") % key)
            fields[key] = with_plain_line_ends(text).strip()
        return {key: text for key, text in fields.items() if text}


class ContactForm(forms.ModelForm[Contact], RefusesStale):
    phone = forms.CharField(
        label=_("Phone"),
        widget=UnfoldAdminTextInputWidget,
        help_text=_("A mobile number, like +47 406 12 345."),
    )
    lists = forms.ModelMultipleChoiceField(
        ContactList.objects.all(),
        label=_("Lists"),
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )
    # Django keeps a form's inputs in `self.fields`, so the model's `fields` needs another name.
    own_fields = FieldsField(
        label=_("Fields"),
        required=False,
        help_text=_("A field named “first name” is written {{first_name}} in a text."),
    )

    field_order = ["phone", "own_fields", "lists"]

    class Meta:
        model = Contact
        fields = ["phone", "email", "operator", "time_zone"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["own_fields"] = self.instance.fields
        if self.instance.pk:
            self.initial["lists"] = list(self.instance.lists.all())

    def clean_phone(self) -> str:
        # Someone who joined by keyword may have a number that we would not accept if typed.
        typed = self.cleaned_data["phone"]
        if self.instance.phone in (typed, search_form(typed)):
            return self.instance.phone
        number = read_typed(typed)
        self.instance.country = number.country
        return number.e164

    def clean_time_zone(self) -> str:
        name: str = self.cleaned_data["time_zone"]
        if name and not is_time_zone(name):
            raise ValidationError(_("“%s” is not a time zone. Write it like Europe/Oslo.") % name)
        return name

    def save(self, commit: bool = True) -> Contact:
        self.instance.fields = self.cleaned_data["own_fields"]
        return super().save(commit)

    def save_lists(self, user: User) -> None:
        chosen = self.cleaned_data["lists"]
        for contact_list in self.instance.lists.exclude(pk__in=chosen):
            consent.leave(self.instance, contact_list, Source.OPERATOR, user)
        for contact_list in chosen:
            consent.join(self.instance, contact_list, Source.OPERATOR, user)
            remember_keys(contact_list, self.instance.fields)
