"""Asking for an upload, and for undoing one."""

import re
from pathlib import PurePath
from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from campaigns.contacts import organisation
from campaigns.contacts.numbers import country_choices, looks_like_number
from campaigns.imports.files.reading import check_file
from campaigns.models import ContactList


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        max_length=255,
        required=False,
        help_text=_(
            "Excel, ODS, CSV, plain text or a phone's contact cards (vCard). Leave it as it is."
        ),
    )
    text = forms.CharField(
        label=_("Or paste"), required=False, strip=False, widget=forms.Textarea({"rows": 4})
    )
    contact_list = forms.ModelChoiceField(
        ContactList.objects.all(), label=_("List"), required=False, empty_label=_("A new list")
    )
    list_name = forms.CharField(
        label=_("Name of the new list"),
        required=False,
        max_length=100,
        help_text=_("If empty, the list is named after the file."),
    )
    region = forms.ChoiceField(
        label=_("Country"),
        required=False,
        choices=lambda: [("", _("Not chosen")), *country_choices()],
        initial=organisation.country,
        help_text=_("For numbers that are written without a country code."),
    )
    accept_possible = forms.BooleanField(
        label=_("Accept numbers of the right length that are not known to be in use"),
        required=False,
    )
    do_not_contact = forms.BooleanField(
        label=_("This is a do-not-contact file: opt its numbers out"), required=False
    )

    def clean_file(self) -> UploadedFile | None:
        upload: UploadedFile | None = self.cleaned_data["file"]
        if upload:
            check_file(upload.open())
        return upload

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        # One line of nothing but numbers is a list of people, not the columns of one person.
        parts = [part.strip() for part in re.split("[,;]", text) if part.strip()]
        is_list = "\n" not in text.strip() and all(map(looks_like_number, parts))
        return "\n".join(parts) if is_list else text

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        if not (data["file"] or data["text"]):
            raise forms.ValidationError(_("Choose a file, or paste some contacts."))
        if data["file"] and data["text"]:
            raise forms.ValidationError(_("Choose a file or paste contacts, but not both."))
        if data["text"]:
            data["file"] = ContentFile(data["text"].encode("utf-8-sig"), str(_("Pasted text")))
        if data["do_not_contact"]:
            data["contact_list"], data["list_name"] = None, ""
            return
        if data["contact_list"]:
            if data["list_name"]:
                self.add_error("list_name", _("Choose a list or name a new one, but not both."))
            return
        data["list_name"] = data["list_name"] or PurePath(data["file"].name).stem[:100]
        data["contact_list"] = list_named(data["list_name"])


class UndoForm(forms.Form):
    opt_outs = forms.ChoiceField(
        label=_("People who were opted out by this file alone"),
        choices=[
            ("keep", _("Keep them opted out")),
            ("lift", _("Allow texts to them again")),
        ],
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose what happens to the opt-outs.")},
        help_text=_("Anyone who also opted out in another way stays opted out."),
    )

    def __init__(self, data: Any, *, may_lift: bool) -> None:
        super().__init__(data)
        if not may_lift:
            del self.fields["opt_outs"]

    @property
    def lifts_opt_outs(self) -> bool:
        return self.cleaned_data.get("opt_outs") == "lift"


def list_named(name: str) -> ContactList | None:
    return ContactList.objects.filter(name__iexact=name).first()
