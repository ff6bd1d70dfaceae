"""Cutting a text into words that compare equal in any case, composition and script."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

Phrase = tuple[str, ...]

JOINERS = "-_'\u2019"
EMOJI_STYLES = "\ufe0e\ufe0f\u20e3"
SEPARATORS = re.compile(r"[,;\n\u060c\u3001\uff0c]")
# What closes a keyword. A sign or a bracket after a space belongs to what follows.
CLOSING = re.compile(r"^[.,:;!?=)\]\"'\u201d\u00bb]*[\s,:;]*")


class Word(NamedTuple):
    folded: str
    end: int


def words_of(text: str) -> list[Word]:
    """Emoji count as words only in a text that has no others."""
    # `\w` would cut Thai and Hindi words at their vowel marks.
    shape = "".join(map(_shape, text))
    found = list(re.finditer(r"w(?:[wm]|j+w)*", shape)) or list(re.finditer(r"s+", shape))
    return [Word(_fold(text[each.start() : each.end()]), each.end()) for each in found]


def phrase(text: str) -> Phrase:
    return tuple(word.folded for word in words_of(text))


def entries(listed: str) -> list[str]:
    """The items of a list that an operator has typed, with commas or on lines."""
    return [entry.strip() for entry in SEPARATORS.split(listed) if entry.strip()]


def phrases(listed: str) -> set[Phrase]:
    return {phrase(entry) for entry in entries(listed)} - {()}


def starts_with(words: Phrase, openings: Iterable[Phrase]) -> bool:
    return any(words[: len(opening)] == opening for opening in openings)


def text_after(text: str, count: int) -> str:
    """What follows the first `count` words, as it was written."""
    return CLOSING.sub("", text[words_of(text)[count - 1].end :]).strip()


def _shape(character: str) -> str:
    category = unicodedata.category(character)
    if character in JOINERS or category == "Cf":
        return "j"
    return "s" if category == "So" else {"L": "w", "N": "w", "M": "m"}.get(category[0], " ")


def _fold(word: str) -> str:
    visible = "".join(c for c in word if c not in EMOJI_STYLES and unicodedata.category(c) != "Cf")
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", visible).casefold())
    # Turkish has two letters i, which only its own rules pair with their capitals.
    return folded.replace("i\u0307", "i").replace("\u0131", "i").replace("\u2019", "'")
