"""The one way in which a typed number is read, in every form, command and API call."""

from typing import Any

from django import forms
from django.utils.translation import gettext as _

from campaigns.contacts import organisation
from campaigns.contacts.numbers import (
    BadNumber,
    CountryNeeded,
    Number,
    looks_like_number,
    read_number,
    search_form,
)


def read_typed(text: str) -> Number:
    """A mobile number, in the organisation's country unless it has a country code."""
    try:
        return read_number(text, organisation.country())
    except BadNumber as error:
        raise forms.ValidationError(_explained(error)) from None


def why_not_whole(term: str) -> str:
    """What is wrong with a search term that was meant as a number, if anything."""
    try:
        if looks_like_number(term):
            read_number(term, organisation.country(), accept_possible=True)
    except BadNumber as error:
        # These cannot be texted, but can be found.
        return "" if error.kind in ("landline", "service") else _explained(error)
    return ""


def _explained(error: BadNumber) -> str:
    if isinstance(error, CountryNeeded):
        return f"{error} {_('Or have an administrator choose your country in Preferences.')}"
    return str(error)


class PhoneField(forms.CharField):
    """A mobile number written in any way, cleaned to E.164.

    `any_number` is for a box that only looks for a number: it need not be able to receive texts.
    """

    def __init__(self, *, any_number: bool = False, **kwargs: Any) -> None:
        self.any_number = any_number
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> str:
        if not (text := super().to_python(value)):
            return ""
        if self.any_number and (number := search_form(text)):
            return number
        return read_typed(text).e164


class AddressField(PhoneField):
    """A number, or an e-mail address."""

    def to_python(self, value: Any) -> str:
        if "@" in (value or ""):
            return str(forms.EmailField(max_length=254).clean(value)).lower()
        return super().to_python(value)
