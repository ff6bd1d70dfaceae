"""What a poster says, and what its QR code opens."""

import re
from contextlib import suppress

import phonenumbers
import segno
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from campaigns.contacts import organisation
from campaigns.models import Keyword, SignUpForm
from campaigns.signup import opening, qr_codes

PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")


class Poster(forms.Form):
    """The words can be changed, as the poster's readers may not share the operator's language."""

    organisation = forms.CharField(label=_("Organisation"), max_length=100)
    heading = forms.CharField(label=_("Heading"), max_length=100, required=False)
    instruction = forms.CharField(label=_("What to do"), max_length=100)
    small_print = forms.CharField(
        label=_("How to stop"),
        max_length=300,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text=_("On a shared short code, a keyword may have to come first."),
    )

    placeholders: tuple[str, ...]

    def __init__(self, query: QueryDict, **initial: object) -> None:
        usual = {
            "organisation": organisation.name(),
            "heading": _("Get our news by text"),
            "small_print": _("To stop, reply STOP at any time. Your usual rates apply."),
        }
        super().__init__(query if "as" in query else None, initial=usual | initial)
        if query.get("as") == "svg":
            for name in Poster.base_fields:
                self.fields[name].required = False

    def code(self) -> segno.QRCode:
        raise NotImplementedError

    def values(self) -> dict[str, str]:
        raise NotImplementedError

    def clean_instruction(self) -> str:
        text: str = self.cleaned_data["instruction"]
        if text and set(PLACEHOLDER.findall(text)) != set(self.placeholders):
            needed = ", ".join(f"{{{{{each}}}}}" for each in self.placeholders)
            raise forms.ValidationError(_("Keep these in the line, and no others: %s.") % needed)
        return text

    def instruction_parts(self) -> list[tuple[str, bool]]:
        """Each with whether it is a value, which the poster stresses."""
        parts, values = PLACEHOLDER.split(self.cleaned_data["instruction"]), self.values()
        return [(values[each], True) if n % 2 else (each, False) for n, each in enumerate(parts)]


class KeywordPoster(Poster):
    number = forms.CharField(
        label=_("Number that people text"),
        max_length=30,
        help_text=_("The short code or phone number on which this account receives texts."),
        error_messages={"required": _("Give the number. Your gateway can tell you which it is.")},
    )

    field_order = ["number"]
    placeholders = ("word", "number")

    def __init__(self, query: QueryDict, keyword: Keyword) -> None:
        instruction = _("Text {{word}} to {{number}}")
        super().__init__(query, number=qr_codes.known_number(keyword), instruction=instruction)
        self.keyword = keyword

    def clean_number(self) -> str:
        return qr_codes.read_number(self.keyword, self.cleaned_data["number"])

    def code(self) -> segno.QRCode:
        return qr_codes.for_keyword(self.keyword, self.cleaned_data["number"])

    def values(self) -> dict[str, str]:
        number = self.cleaned_data["number"]
        with suppress(phonenumbers.NumberParseException):
            parsed = phonenumbers.parse(number)
            number = phonenumbers.format_number(
                parsed, phonenumbers.PhoneNumberFormat.INTERNATIONAL
            )
        return {"word": str(self.keyword), "number": number}


class PagePoster(Poster):
    placeholders = ("address",)

    def __init__(self, query: QueryDict, page: SignUpForm) -> None:
        heading = {"heading": page.heading} if page.heading else {}
        super().__init__(query, instruction=_("Sign up at {{address}}"), **heading)
        self.url = opening.url_of(page)

    def code(self) -> segno.QRCode:
        return qr_codes.for_url(self.url)

    def values(self) -> dict[str, str]:
        return {"address": self.url.removeprefix("https://")}
