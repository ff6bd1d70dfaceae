"""What a visitor types. An error's code names its words in `public/languages/`."""

import re
import unicodedata
from typing import Any

from django import forms
from django.core.validators import validate_email

from campaigns.base.text import as_seen
from campaigns.contacts import organisation, samples
from campaigns.contacts.fields import RESERVED
from campaigns.contacts.numbers import BadNumber, read_number
from campaigns.content.placeholders import OPT_OUT_KEY
from campaigns.models import SignUpForm
from campaigns.signup.opening import countries_of

EMAIL = "email"
LONGEST_VALUE, LONGEST_EMAIL = 60, 254
# A field with one of these keys would stand in for the real thing in a later text.
NOT_ASKED = {*RESERVED, OPT_OUT_KEY} - {EMAIL}
# Phones make a link of a bare example.com too, and take an ideographic full stop for a dot.
LINK = re.compile(r"://|\bwww\.|\w[.\u3002][^\W\d_]{2}|\d(?:\.\d{1,3}){3}", re.IGNORECASE)
AUTOCOMPLETE = {
    "name": "name",
    "first_name": "given-name",
    "last_name": "family-name",
    EMAIL: "email",
}


class ValueField(forms.CharField):
    """One line without links, as a later text may quote it."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=LONGEST_VALUE, **kwargs)

    def to_python(self, value: Any) -> str:
        line = " ".join(as_seen(value or "").split())
        return "".join(each for each in line if unicodedata.category(each) != "Cc")

    def validate(self, value: str) -> None:
        plain = unicodedata.normalize("NFKC", value)
        if LINK.search("".join(c for c in plain if unicodedata.category(c) not in ("Cf", "Mn"))):
            raise forms.ValidationError("link", "link")


class EmailField(forms.CharField):
    widget = forms.EmailInput

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=LONGEST_EMAIL, **kwargs)

    def validate(self, value: str) -> None:
        # The standard allows a whole URL before the @.
        if set(value) & set('/:"'):
            raise forms.ValidationError("invalid", "invalid")
        if value:
            validate_email(value)


class Answers(forms.Form):
    phone = forms.CharField(
        required=False, widget=forms.TextInput({"type": "tel", "autocomplete": "tel"})
    )

    def __init__(self, form: SignUpForm, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._form = form
        self._keys: dict[str, str] = {}
        for asked in form.fields:
            if (key := asked["key"]) in NOT_ASKED:
                continue
            field = (EmailField if key == EMAIL else ValueField)(
                label=asked.get("label") or key, required=False
            )
            if key in AUTOCOMPLETE:
                field.widget.attrs["autocomplete"] = AUTOCOMPLETE[key]
            self.fields[f"field-{key}"], self._keys[f"field-{key}"] = field, key

    def clean_phone(self) -> str:
        typed, countries = self.cleaned_data["phone"], countries_of(self._form)
        home = organisation.country() if organisation.country() in countries else countries[0]
        try:
            if sample := self._sample_number(typed, home):
                return sample
            number = read_number(typed, home)
        except BadNumber:
            raise forms.ValidationError("number", "number") from None
        # By the number's own territory: +1 and +44 also lead to islands with other prices.
        if number.country not in countries:
            raise forms.ValidationError("country", "country")
        return number.e164

    def values(self) -> dict[str, str]:
        """Those that were filled in, by key."""
        return {
            key: self.cleaned_data[name]
            for name, key in self._keys.items()
            if self.cleaned_data[name]
        }

    def _sample_number(self, typed: str, home: str) -> str:
        """The sandbox's people have numbers that are valid in no country."""
        if not (self._form.account and self._form.account.is_sandbox):
            return ""
        number = read_number(typed, home, accept_possible=True).e164
        return number if number.startswith(samples.PREFIX) else ""
