"""Reading a payload that comes as bytes, by its data coding scheme (3GPP TS 23.038)."""

import re

from providers.sms.text import GSM_BASIC, GSM_ESCAPES

_ESCAPED = {code: character for character, code in GSM_ESCAPES.items()}
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f]")
_GSM, _DATA, _UCS2 = range(3)


def text_of(payload: bytes, dcs: int) -> str | None:
    """The text in a payload, or None if it holds something else. GSM has a septet to a byte."""
    alphabet = _alphabet(dcs)
    if alphabet == _UCS2:
        return payload.decode("utf-16-be", "replace")
    if alphabet == _GSM:
        return _from_septets(payload) if payload.isascii() else None
    try:
        text = payload.decode()
    except UnicodeDecodeError:
        text = payload.decode("latin-1")
    return None if alphabet != _DATA or _CONTROL.search(text) else text


def is_surely_ucs2(payload: bytes) -> bool:
    """For a payload without a scheme: whether it is words in UCS-2, and not a code or a number."""
    text = payload.decode("utf-16-be", "replace")
    if "\ufffd" in text or _CONTROL.search(text) or sum(map(str.isalpha, text)) < 2:
        return False
    return max(text) <= "\xff" or (" " in text and len(text) > 4)


def is_data(dcs: int) -> bool:
    """Whether a scheme announces 8-bit data."""
    return _alphabet(dcs) == _DATA


def _alphabet(dcs: int) -> int | None:
    if dcs < 0x80:
        is_compressed = dcs & 0x20
        return None if is_compressed else dcs >> 2 & 3
    if dcs >= 0xF0:
        return _DATA if dcs & 4 else _GSM
    return _UCS2 if dcs >= 0xE0 else _GSM


def _from_septets(septets: bytes) -> str:
    characters = []
    rest = iter(septets)
    for code in rest:
        if code == 0x1B:
            # A phone shows an unknown escape as the plain character.
            escaped = next(rest, 0x20)
            characters.append(_ESCAPED.get(escaped, GSM_BASIC[escaped].replace("\x1b", " ")))
        else:
            characters.append(GSM_BASIC[code])
    return "".join(characters)
