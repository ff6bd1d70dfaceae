"""How a text becomes SMS parts: the GSM 03.38 alphabet, UCS-2 and concatenation."""

import re
from dataclasses import dataclass

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

# In the order of their codes. 0x1B is not a character: it escapes to the extension table.
GSM_BASIC = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
GSM_EXTENSION = "\f^{}\\[~]|€"
GSM_ESCAPES = dict(zip(GSM_EXTENSION, b"\x0a\x14\x28\x29\x2f\x3c\x3d\x3e\x40\x65", strict=True))
GSM_ALPHABET = GSM_BASIC.replace("\x1b", "") + GSM_EXTENSION

_NOT_GSM = re.compile(f"[^{re.escape(GSM_ALPHABET)}]")


class Encoding(TextChoices):
    GSM = "gsm", _("GSM")
    UCS2 = "ucs2", _("Unicode")


# Characters that take two units: an escape pair in GSM, a surrogate pair in UCS-2.
_PAIRS = {
    Encoding.GSM: re.compile(f"[{re.escape(GSM_EXTENSION)}]"),
    Encoding.UCS2: re.compile("[\U00010000-\U0010ffff]"),
}


@dataclass(frozen=True, slots=True)
class PartSizes:
    """Units in a lone message, and in each part of a long one, which loses room to its header."""

    gsm_single: int = 160
    gsm_part: int = 153
    ucs2_single: int = 70
    ucs2_part: int = 67

    def of(self, encoding: Encoding) -> tuple[int, int]:
        if encoding is Encoding.GSM:
            return self.gsm_single, self.gsm_part
        return self.ucs2_single, self.ucs2_part


STANDARD_SIZES = PartSizes()


@dataclass(frozen=True, slots=True)
class Split:
    encoding: Encoding
    parts: tuple[str, ...]
    units: int  # in the whole text: septets for GSM, 16-bit units for UCS-2


def non_gsm(text: str) -> list[str]:
    """The distinct characters that force a text into Unicode, in order of appearance."""
    return list(dict.fromkeys(_NOT_GSM.findall(text)))


def count_units(text: str, encoding: Encoding) -> int:
    return len(text) + len(_PAIRS[encoding].findall(text))


def split(text: str, sizes: PartSizes = STANDARD_SIZES, *, force_unicode: bool = False) -> Split:
    """Cut a text into as few parts as possible, never within a pair."""
    encoding = Encoding.UCS2 if force_unicode or _NOT_GSM.search(text) else Encoding.GSM
    single, size = sizes.of(encoding)
    units = count_units(text, encoding)
    if units <= single:
        return Split(encoding, (text,), units)
    parts = []
    while text:
        part = text[:size]
        while (excess := count_units(part, encoding) - size) > 0:
            # A character is at most two units, so at least this many have to go.
            part = part[: -((excess + 1) // 2)]
        parts.append(part)
        text = text[len(part) :]
    return Split(encoding, tuple(parts), units)


def concatenation_header(group: int, total: int, index: int) -> bytes:
    """The user data header by which a phone joins parts. `index` counts from 0."""
    return bytes([0x05, 0x00, 0x03, group, total, index + 1])
