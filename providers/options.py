"""The campaign options that several gateways have, so that one idea has one key and one label."""

from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

_PRIORITIES = {"low": _("Low"), "raised": _("Raised"), "high": _("High"), "highest": _("Highest")}
_AGE_LIMIT: dict[str, Any] = {
    "label": _("Age limit"),
    "required": False,
    "help_text": _("For premium messages. Younger people are turned down, where that is known."),
}


def priority(levels: Collection[str], help_text: StrOrPromise) -> forms.Field:
    """Those of low, raised, high and highest that a gateway has besides its normal one."""
    choices = [("", _("Normal")), *((level, _PRIORITIES[level]) for level in levels)]
    return forms.ChoiceField(
        label=_("Priority"), required=False, choices=choices, help_text=help_text
    )


def validity(shortest: int = 1) -> forms.Field:
    return forms.IntegerField(
        label=_("Minutes to keep trying"),
        required=False,
        min_value=shortest,
        max_value=7 * 24 * 60,
        help_text=_("A message that has not reached the phone by then is dropped."),
    )


def age_limit(*only: int) -> forms.Field:
    """Years: any number, unless the gateway has only some."""
    if not only:
        return forms.IntegerField(min_value=1, max_value=99, **_AGE_LIMIT)
    choices = [("", _("None")), *((age, str(age)) for age in only)]
    return forms.TypedChoiceField(choices=choices, coerce=int, empty_value=None, **_AGE_LIMIT)


def bill_text(help_text: StrOrPromise, **more: Any) -> forms.Field:
    return forms.CharField(
        label=_("Text on the phone bill"),
        required=False,
        max_length=160,
        help_text=help_text,
        **more,
    )
