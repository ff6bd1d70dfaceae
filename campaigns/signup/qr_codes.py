"""QR codes that open a sign-up page, or a phone's messages with a keyword written."""

import io
import re
from contextlib import suppress

import phonenumbers
import segno
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.contacts import organisation
from campaigns.keywords.matching import digits
from campaigns.models import ContactList, Keyword
from providers.models import Account

SEPARATORS = re.compile(r"[\s().-]")
DIALLED = re.compile(r"\+[1-9][0-9]{6,14}|[0-9]{3,20}")
LONGEST_SHORT_CODE = 6


def joining_keywords(contact_list: ContactList) -> QuerySet[Keyword]:
    """With those that have yet to start, as posters are printed beforehand."""
    keywords = Keyword.objects.filter(join_list=contact_list, account__in=Account.objects.usable())
    lasting = keywords.filter(Q(ends_at=None) | Q(ends_at__gt=Now()))
    return lasting.select_related("account").order_by("account__is_sandbox", "word", "pk")


def known_number(keyword: Keyword) -> str:
    """Where to text the keyword. Empty if the account sends under a name."""
    return _dialled(keyword.short_code) or _dialled(keyword.account.sender)


def read_number(keyword: Keyword, typed: str) -> str:
    if not (number := _dialled(typed)):
        raise ValidationError(_("Write a short code like 2440, or a number like +47 406 12 345."))
    if digits(keyword.short_code) and digits(number) != digits(_dialled(keyword.short_code)):
        problem = _("%(keyword)s works only in texts to %(number)s.")
        raise ValidationError(problem % {"keyword": keyword, "number": keyword.short_code})
    return number


def for_keyword(keyword: Keyword, number: str) -> segno.QRCode:
    """SMSTO is what the cameras of both iPhone and Android read, and its text is not escaped.

    In an sms: address, they disagree about what comes before the text.
    """
    return _code(f"SMSTO:{number}:{keyword}")


def for_url(url: str) -> segno.QRCode:
    return _code(url)


def as_svg(code: segno.QRCode) -> bytes:
    file = io.BytesIO()
    code.save(file, kind="svg", scale=10, light="white", omitsize=True)
    return file.getvalue()


def _code(content: str) -> segno.QRCode:
    # Phones misread the standard's Latin-1, and some scanners fail on a mark that names another.
    return segno.make_qr(content, error="q", encoding="utf-8")


def _dialled(written: str) -> str:
    """A phone number gets its country code, so that it works from a visitor's phone too."""
    number = re.sub(r"^00", "+", SEPARATORS.sub("", written.replace("(0)", "")))
    if not DIALLED.fullmatch(number):
        return ""
    if len(number) > LONGEST_SHORT_CODE:
        for reading in (number, f"+{number}"):
            with suppress(phonenumbers.NumberParseException):
                parsed = phonenumbers.parse(reading, organisation.country() or None)
                if phonenumbers.is_valid_number(parsed):
                    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)
    return number
