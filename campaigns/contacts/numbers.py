"""Reading phone numbers as people and spreadsheets write them. Digits are never invented."""

import re
import unicodedata
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import phonenumbers
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from phonenumbers import NumberParseException, PhoneNumber, PhoneNumberType

from campaigns.contacts import organisation
from campaigns.contacts.mobile_patterns import match_mobile

MOBILE = {PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE_OR_MOBILE}

# With fewer digits, a mistyped national number would too often pass for a foreign one.
FEWEST_DIGITS_WITHOUT_PLUS = 10
MOST_CHARACTERS = 100

PLAIN = re.compile(r"\+?[0-9]+")
SPACED = re.compile(r"\+?[0-9][0-9 ]{0,30}")
WRAPPING = re.compile(r"""^(?:tel:|p:|[='"\s])+|['"\s]+$""", re.IGNORECASE)
SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?E\+?([0-9]{1,3})", re.IGNORECASE)
DECIMAL = re.compile(r"(\+?[0-9]{7,})[.,]00?")
DATE = re.compile(r"(?:19|20)\d\d([-./])[01]\d\1[0-3]\d|[0-3]?\d([-./])[0-3]?\d\2(?:19|20)\d\d")
PUNCTUATION = re.compile(r"[\s()\[\]./\-\u2010-\u2015\u2212\u00b7]")
OPTIONAL_ZERO = re.compile(r"^((?:\+|00)[0-9]{1,3})\s*\(0\)")
# Accountants put the minus last, or brackets around the amount.
AMOUNT = r"[0-9][0-9\s]*(?:[.,][0-9]+)*"
NEGATIVE = re.compile(rf"[-\u2212]{AMOUNT}|(?!0){AMOUNT}[-\u2212]|\((?!0){AMOUNT}\)")

KINDS = {
    "missing": gettext_lazy("No phone number"),
    "not_a_number": gettext_lazy("Not a phone number"),
    "invalid": gettext_lazy("Wrong or missing digits"),
    "landline": gettext_lazy("Landline"),
    "service": gettext_lazy("Service number"),
    "spreadsheet": gettext_lazy("Changed by a spreadsheet"),
    "no_country": gettext_lazy("No country code"),
    "unknown_country": gettext_lazy("Unknown country"),
}


class Number(NamedTuple):
    e164: str
    country: str


class BadNumber(ValueError):
    """Its text tells an operator what is wrong. `kind` is one of KINDS, to count them by."""

    def __init__(self, text: str, kind: str = "invalid") -> None:
        super().__init__(text)
        self.kind = kind


class CountryNeeded(BadNumber):
    """The number has no country code, and no country was given."""

    def __init__(self, text: str, kind: str = "no_country") -> None:
        super().__init__(text, kind)


def read_number(text: str, region: str | None, *, accept_possible: bool = False) -> Number:
    """The mobile number that `text` spells. `region` is the country of national numbers.

    `accept_possible` admits a number of the right length from a range not known to be in use.
    """
    if ordinary := match_mobile(digits_of(text), region):
        return Number(*ordinary)
    number, kind = _interpret(text, region)
    if kind in MOBILE:
        return Number(_e164(number), _country(number))
    if kind == PhoneNumberType.FIXED_LINE:
        raise BadNumber(_("%s is a landline, which cannot receive SMS.") % quoted(text), "landline")
    if kind != PhoneNumberType.UNKNOWN:
        raise BadNumber(_("%s is a service number, not a mobile number.") % quoted(text), "service")
    if accept_possible and _has_mobile_length(number):
        return Number(_e164(number), _country(number))
    raise BadNumber(_why_invalid(number) % quoted(text))


def search_form(text: str) -> str | None:
    """The E.164 that a search term would be, whether or not such a number exists."""
    with suppress(BadNumber):
        return _e164(_interpret(text, organisation.country())[0])
    with suppress(BadNumber):
        return _e164(_interpret(f"+{text}", None)[0])
    return None


def looks_like_number(text: str) -> bool:
    """Whether it was meant as a phone number, however wrong or damaged it is."""
    if DATE.fullmatch(text):
        return False
    try:
        return 7 <= len(digits_of(text)) <= 18
    except BadNumber:
        return bool(SCIENTIFIC.fullmatch(text) or (len(text) > 7 and NEGATIVE.fullmatch(text)))


def digits_of(text: str) -> str:
    """Only the digits, after a `+` if the text says that they start with a country code."""
    digits = text.replace(" ", "") if SPACED.fullmatch(text) else _tidy(text)
    return f"+{digits[2:]}" if digits.startswith("00") else digits


def country_of(e164: str) -> str:
    try:
        return _country(phonenumbers.parse(e164))
    except NumberParseException:
        return ""


def country_name(code: str) -> str:
    return _country_names().get(code, code)


def country_choices() -> list[tuple[str, str]]:
    choices = [(code, country_name(code)) for code in phonenumbers.SUPPORTED_REGIONS]
    return sorted(choices, key=lambda choice: unicodedata.normalize("NFD", choice[1]))


def _interpret(text: str, region: str | None) -> tuple[PhoneNumber, int]:
    digits = digits_of(text)
    national = not digits.startswith("+")
    if national and region not in phonenumbers.SUPPORTED_REGIONS:
        raise CountryNeeded(
            _("%s has no country code. Write it with + and the code, as in +47.") % quoted(text)
        )
    try:
        number = phonenumbers.parse(digits, region if national else None)
    except NumberParseException as error:
        if error.error_type == error.INVALID_COUNTRY_CODE:
            raise BadNumber(
                _("%s starts with an unknown country code.") % quoted(text), "unknown_country"
            ) from None
        raise BadNumber(_("%s is not a phone number.") % quoted(text), "not_a_number") from None
    kind = phonenumbers.number_type(number)
    if national and kind == PhoneNumberType.UNKNOWN and len(digits) >= FEWEST_DIGITS_WITHOUT_PLUS:
        with suppress(NumberParseException):
            abroad = phonenumbers.parse(f"+{digits}")
            if (kind_abroad := phonenumbers.number_type(abroad)) != PhoneNumberType.UNKNOWN:
                return abroad, kind_abroad
    return number, kind


def _tidy(text: str) -> str:
    if len(text) > MOST_CHARACTERS:
        raise BadNumber(_("%s is not a phone number.") % quoted(text), "not_a_number")
    visible = WRAPPING.sub("", _visible(text))
    if not visible:
        raise BadNumber(_("There is no phone number."), "missing")
    if NEGATIVE.fullmatch(visible):
        raise BadNumber(
            _("%s is negative: a spreadsheet took it for a sum. Type the number again as text.")
            % quoted(text),
            "spreadsheet",
        )
    if scientific := SCIENTIFIC.fullmatch(visible):
        digits = scientific[1] + (scientific[2] or "")
        if len(digits) != int(scientific[3]) + 1:
            raise BadNumber(
                _("%s was rounded by a spreadsheet. Format the column as text and export again.")
                % quoted(text),
                "spreadsheet",
            )
        return digits
    if decimal := DECIMAL.fullmatch(visible):
        return decimal[1]
    if DATE.fullmatch(visible):
        raise BadNumber(_("%s is a date, not a phone number.") % quoted(text), "not_a_number")
    digits = PUNCTUATION.sub("", OPTIONAL_ZERO.sub(r"\1", visible))
    if not PLAIN.fullmatch(digits):
        raise BadNumber(_("%s is not a phone number.") % quoted(text), "not_a_number")
    return digits


def _visible(text: str) -> str:
    """Without the direction marks that phones put around a number, and in ASCII digits."""
    if text.isascii():
        return text
    return "".join(
        str(unicodedata.decimal(character, character))
        for character in unicodedata.normalize("NFKC", text)
        if unicodedata.category(character) != "Cf"
    )


def _has_mobile_length(number: PhoneNumber) -> bool:
    # The library's plain yes or no also passes a local number that lacks its area code.
    verdict = phonenumbers.is_possible_number_for_type_with_reason(number, PhoneNumberType.MOBILE)
    return verdict == phonenumbers.ValidationResult.IS_POSSIBLE


def _why_invalid(number: PhoneNumber) -> str:
    match phonenumbers.is_possible_number_with_reason(number):
        case phonenumbers.ValidationResult.TOO_SHORT:
            return _("%s has too few digits.")
        case phonenumbers.ValidationResult.TOO_LONG:
            return _("%s has too many digits.")
    return _("%s is not a valid number. Check its digits and its country code.")


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def _e164(number: PhoneNumber) -> str:
    return f"+{number.country_code}{phonenumbers.national_significant_number(number)}"


def _country(number: PhoneNumber) -> str:
    region = phonenumbers.region_code_for_number(number)
    if not region and _has_mobile_length(number):
        # Where countries share a code, an unknown range is taken to be the main country's.
        region = phonenumbers.region_code_for_country_code(number.country_code or 0)
    return region if region in phonenumbers.SUPPORTED_REGIONS else ""


@cache
def _country_names() -> dict[str, str]:
    # phonenumbers has names too, but only by loading its geocoder with every town in the world.
    table = files("tzdata").joinpath("zoneinfo/iso3166.tab").read_text("utf-8")
    names = dict(line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return names | {
        "AC": "Ascension Island",
        "GB": "United Kingdom",
        "TA": "Tristan da Cunha",
        "XK": "Kosovo",
    }
