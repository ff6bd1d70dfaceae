from typing import Any

from django import forms

from campaigns.contacts import organisation
from campaigns.contacts.number_field import read_typed
from campaigns.contacts.numbers import (
    PLAIN,
    BadNumber,
    looks_like_number,
    read_number,
    search_form,
)
from providers.models import Account


class SenderField(forms.CharField):
    """A name, a short code, or a phone number written in any way, which is cleaned to E.164."""

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        if "\0" in text or not looks_like_number(text):
            return text
        is_bare = bool(PLAIN.fullmatch(text))
        # A gateway may know its own number in one spelling only.
        if is_bare and Account.objects.filter(sender=text).exists():
            return text
        try:
            return read_number(text, organisation.country()).e164
        except BadNumber as error:
            may_be_short_code = is_bare and not text.startswith("0")
            if error.kind in ("landline", "service") and not may_be_short_code:
                return search_form(text) or text
        return text if is_bare else read_typed(text).e164
