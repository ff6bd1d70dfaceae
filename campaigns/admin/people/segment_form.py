"""The form in which a segment's rules are written as sentences."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from campaigns.base.stale_forms import RefusesStale
from campaigns.contacts.conditions import Test
from campaigns.contacts.fields import DETAILS, PHONE
from campaigns.contacts.numbers import country_choices
from campaigns.models import Campaign, ContactList, Segment
from campaigns.planning.segment_rules import DEEDS

# How a rule begins, by its kind and, where the words depend on it, its test.
OPENINGS = [
    ("list:on", _("is on the list")),
    ("list:not_on", _("is not on the list")),
    ("joined", _("joined")),
    ("field", _("has a field")),
    ("country:in", _("has a number from")),
    ("country:not_in", _("has a number from outside")),
    *((f"campaign:{key}", deed.label) for key, deed in DEEDS.items()),
]


class RulesField(forms.JSONField):
    widget = forms.HiddenInput
    default_error_messages = {
        "required": _("A segment needs at least one rule."),
        "invalid": _("The rules could not be read. Load the page again."),
    }


class SegmentForm(RefusesStale, forms.ModelForm[Segment]):
    """`segments.save` checks what the rules mean."""

    rules = RulesField(label=_("Rules"))

    class Meta:
        model = Segment
        fields = ["name", "rules"]
        error_messages = {"name": {"required": _("Give the segment a name.")}}

    def rows(self) -> list[dict[str, Any]]:
        """The rules as they were typed, right or wrong."""
        try:
            typed = self.fields["rules"].to_python(self["rules"].value())
        except ValidationError:
            return []
        return [each for each in typed if isinstance(each, dict)] if isinstance(typed, list) else []

    def choices(self) -> dict[str, Any]:
        lists = list(ContactList.objects.order_by("name"))
        keys = {key for each in lists for key in each.field_keys}
        return {
            "openings": OPENINGS,
            "lists": lists,
            "keys_of_fields": [*sorted(keys), PHONE, *DETAILS],
            "tests": Test.choices,
            "countries": country_choices(),
            "campaigns": Campaign.objects.order_by("-pk").values_list("pk", "name"),
        }
