"""The part of the campaign form that says what kind of message it is."""

from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.widgets import styled
from campaigns.base.text import whole_numbers
from campaigns.content import media
from campaigns.content.forms import FORMS, CardForm, ContentForm
from campaigns.models import Campaign
from campaigns.models.campaigns import WITHOUT_TEXT
from campaigns.models.media import Media
from providers.content import Capability

KINDS = [("", _("Plain SMS")), *((str(kind), Capability(kind).label) for kind in FORMS)]


class Kind(NamedTuple):
    value: str
    label: object
    form: ContentForm | None

    @property
    def has_text(self) -> bool:
        return self.value not in WITHOUT_TEXT


class KindForm(forms.ModelForm[Campaign]):
    kind = forms.ChoiceField(label=_("Kind of message"), choices=KINDS, required=False)

    class Meta:
        model = Campaign
        fields = ["text"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["kind"] = self.instance.content_kind
        self.chosen_kind: str = self["kind"].value() or ""
        self.content_forms = {kind: self._content_form(kind) for kind in FORMS}
        self.content_form = self.content_forms.get(self.chosen_kind)
        self.fields["text"].required = self.chosen_kind not in (*WITHOUT_TEXT, Capability.MMS)

    def _content_form(self, kind: str) -> ContentForm:
        """Only the chosen one is checked, but what was typed in the others is kept."""
        form = FORMS[kind](prefix=kind)
        if self.is_bound and kind == self.chosen_kind:
            form = FORMS[kind](self.data, prefix=kind)
        elif self.is_bound:
            typed = (field for field in form if field.html_name in self.data)
            form.initial = {field.name: self.data[field.html_name] for field in typed}
        elif kind == self.chosen_kind:
            form.initial = self.instance.content
        return styled(form)

    def kinds(self) -> list[Kind]:
        return [Kind(value, label, self.content_forms.get(value)) for value, label in KINDS]

    def card_form(self) -> ContentForm:
        """For a contact card that becomes one of the files."""
        return styled(CardForm(prefix="card"))

    def attachments(self) -> list[Media]:
        form = self.content_form
        has_files = form is not None and "attachments" in form.fields
        ids = form["attachments"].value() if form and has_files else None
        return media.in_order(whole_numbers(ids))

    def clean_text(self) -> str:
        return "" if self.chosen_kind in WITHOUT_TEXT else str(self.cleaned_data["text"])

    def clean(self) -> None:
        super().clean()
        self.instance.content = {}
        if self.content_form:
            self.content_form.is_valid()
            self.instance.content = {"kind": self.chosen_kind, **self.content_form.stored()}
