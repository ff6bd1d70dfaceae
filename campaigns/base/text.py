"""Taking out of a text what nobody sees, but which would make it Unicode and triple its cost."""

import re
import unicodedata

# Soft hyphens, zero-width spaces and the byte order mark.
INVISIBLE = re.compile("[\u00ad\u034f\u180e\u200b\u2060-\u2064\ufeff]")
SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")
# Joiners, marks of direction and emoji styles, which mean something only beside other scripts.
SHAPING = re.compile("[\u200c-\u200f\u202a-\u202e\u2066-\u2069\ufe0e\ufe0f]")
BEYOND_LATIN_GREEK_AND_CYRILLIC = re.compile("[^\x00-\u058f\u1e00-\u203b\u20a0-\u20cf]")


def with_plain_line_ends(text: str) -> str:
    """A line break is one character, however the operator's computer writes it."""
    return text.replace("\r\n", "\n")


def as_seen(text: str) -> str:
    """With accents composed, and without invisible characters."""
    if text.isascii() and "\r" not in text:
        return text
    text = INVISIBLE.sub("", SPACES.sub(" ", with_plain_line_ends(text)))
    unshaped = SHAPING.sub("", text)
    if not BEYOND_LATIN_GREEK_AND_CYRILLIC.search(unshaped):
        text = unshaped
    return unicodedata.normalize("NFC", text)


def whole_numbers(values: object) -> list[int]:
    texts = map(str, values if isinstance(values, list) else ())
    return [int(text) for text in texts if text.isdecimal() and len(text) < 19]
