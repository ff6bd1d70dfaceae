"""The part of a form that says who gets it. `smsdesk/campaigns/audience.html` shows it."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from campaigns.contacts import date_orders
from campaigns.contacts.conditions import (
    Condition,
    NumberDoubts,
    Test,
    number_doubts,
    read_conditions,
)
from campaigns.contacts.numbers import country_choices
from campaigns.models import ContactList, Segment
from campaigns.planning.audience import Audience
from campaigns.planning.segments import require_usable

NARROWING = ("excluded_lists", "excluded_segments", "countries", "conditions")
PARTS = ("field", "test", "value")


class ConditionsWidget(forms.Widget):
    template_name = "smsdesk/campaigns/conditions.html"

    def format_value(self, value: Any) -> Any:
        return value or []

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        tests = [(test.value, test.label) for test in Test]
        return super().get_context(name, value, attrs) | {"tests": tests}

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[dict[str, str]]:
        columns = [data.getlist(f"{name}_{part}") for part in PARTS]
        rows = [dict(zip(PARTS, row, strict=True)) for row in zip(*columns, strict=False)]
        return [row for row in rows if row["field"].strip() or row["value"].strip()]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False


class ConditionsField(forms.Field):
    widget = ConditionsWidget

    def to_python(self, value: Any) -> list[Mapping[str, str]]:
        return [condition._asdict() for condition in read_conditions(value)]


class AudienceForm(forms.Form):
    lists = forms.ModelMultipleChoiceField(
        ContactList.objects.all(),
        label=_("Lists"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    segments = forms.ModelMultipleChoiceField(
        Segment.objects.all(),
        label=_("Segments"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    excluded_lists = forms.ModelMultipleChoiceField(
        ContactList.objects.all(),
        label=_("Leave out anyone on"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    excluded_segments = forms.ModelMultipleChoiceField(
        Segment.objects.all(),
        label=_("Leave out anyone in"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    countries = forms.MultipleChoiceField(
        label=_("Only numbers from"), choices=country_choices, required=False
    )
    conditions = ConditionsField(label=_("Only contacts whose"), required=False)

    def clean_segments(self) -> list[Segment]:
        chosen = self._usable("segments")
        if not (chosen or self.cleaned_data.get("lists") or "lists" in self.errors):
            self.add_error("lists", _("Choose at least one list or segment."))
        return chosen

    def clean_excluded_segments(self) -> list[Segment]:
        return self._usable("excluded_segments")

    def _usable(self, name: str) -> list[Segment]:
        chosen = list(self.cleaned_data[name])
        for segment in chosen:
            require_usable(segment)
        return chosen

    def clean_conditions(self) -> list[Mapping[str, str]]:
        if self.cleaned_data.get("lists") or self.cleaned_data.get("segments"):
            self.audience().check()
        return list(self.cleaned_data["conditions"])

    def has_audience(self) -> bool:
        return not any(name in self.errors for name in AudienceForm.base_fields)

    def date_fields(self) -> list[date_orders.Findings]:
        return date_orders.findings_for(self._conditions())

    def number_fields(self) -> list[NumberDoubts]:
        return number_doubts(self._conditions())

    def _conditions(self) -> list[Condition]:
        try:
            return read_conditions(self["conditions"].value() or ())
        except ValidationError:
            return []

    def is_narrowed(self) -> bool:
        return any(self[name].errors or self[name].value() for name in NARROWING)

    def audience(self) -> Audience:
        data = self.cleaned_data
        return Audience(
            list(data.get("lists", ())),
            list(data.get("excluded_lists", ())),
            data.get("countries", ()),
            read_conditions(data.get("conditions", ())),
            segments=data.get("segments", ()),
            excluded_segments=data.get("excluded_segments", ()),
        )
