"""Finding the languages' patterns in a text, however carelessly it was typed."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache, lru_cache

from campaigns.keywords.languages import LANGUAGES, Language

PLAIN_LETTERS = str.maketrans("æøœ", "aoo")
APOSTROPHES = "'`\u00b4\u2018\u2019"
CLAUSE_ENDS = ".,;:!?\n"
# Each is bounded by a word or a few, which keeps a search linear.
SHORTHANDS = {
    "^ ~ ": r"(?:^|(?<=, ))(?:\w++ ){0,3}",
    " ~ $": r"(?: \w++){0,3}(?= ,|$)",
    " ~ ": r"(?: (?:\w++ ){0,3})?",
    " ": " ?",
    "*": r"\w{0,12}",
    "_": r"(?:\b\w++)",
    "#": r"(?:\d++)",
    "^": r"(?:^|(?<=, ))",
    "$": r"(?= ,|$)",
}
SHORTHAND = re.compile("|".join(map(re.escape, SHORTHANDS)))
LIKENESS = 0.82


def simplify(text: str) -> str:
    """Lower case without accents or doubled letters, with " , " between clauses.

    “Hjælp!! Don't STOPP2440” becomes “hjalp , dont stop 2440”.
    """
    spelt = _respell(text.translate({ord(each): _plain(each) for each in set(text)}))
    return tidy(" ".join(re.findall(r"\d+|[^\W\d]+|\S", spelt)))


def tidy(simple: str) -> str:
    return re.sub(r",(?: ,)++", ",", " ".join(simple.split())).strip(" ,")


def corrected(simple: str) -> str:
    """With the words that the patterns depend on put in place of their near misses."""
    return " ".join(map(_correct, simple.split()))


@cache
def compiled(kind: str, language: Language | None = None) -> re.Pattern[str]:
    """All the patterns of a kind, in one language or in all, for a simplified text."""
    sources = [
        _expand(pattern, each)
        for each in ([language] if language else LANGUAGES.values())
        for pattern in each.patterns.get(kind, [])
    ]
    return re.compile(rf"(?<!\S)(?=\S)(?:{'|'.join(sources) or '(?!)'})(?!\S)")


@cache
def compile_all() -> None:
    """Do now what the first text would otherwise wait for, which is about a second of work."""
    for language in LANGUAGES.values():
        compiled("certain", language)
        for kind in language.patterns:
            compiled(kind)


def _expand(pattern: str, language: Language) -> str:
    def term(found: re.Match[str]) -> str:
        return f"({with_terms(language.terms[found[1]])})"

    def with_terms(source: str) -> str:
        return re.sub(r"\{([a-z]+)\}", term, source)

    if " & " in pattern:
        ahead = "".join(_in_clause(each, language) for each in pattern.split(" & "))
        return rf"{SHORTHANDS['^']}{ahead}\S+"
    spelt = _respell(re.sub(r"\w", lambda each: _letters(each[0]), with_terms(pattern)))
    # Run together, “want these” loses a t to simplifying.
    spelt = re.sub(r"([a-z]) \1(?=[a-z])", r"\1( \1)?", spelt)
    return SHORTHAND.sub(lambda each: SHORTHANDS[each[0]], re.sub(r"\((?!\?)", "(?:", spelt))


def _in_clause(part: str, language: Language) -> str:
    sign = "!" if part.startswith("!") else "="
    source = _expand(part.removeprefix("!"), language)
    return rf"(?{sign}(?:[^ ,]++ ){{0,15}}?(?:{source})(?!\S))"


def _plain(character: str) -> str:
    category = unicodedata.category(character)
    if character in APOSTROPHES or category == "Cf" or category[0] == "M":
        return ""
    if character in CLAUSE_ENDS:
        return ","
    if category[0] in "LN":
        return _letters(character)
    return character if category == "So" else " "


def _letters(character: str) -> str:
    parts = unicodedata.normalize("NFKD", character).casefold().translate(PLAIN_LETTERS)
    return "".join(each for each in parts if not unicodedata.combining(each))


def _respell(text: str) -> str:
    """People without the letters write ae, oe, ue and aa."""
    return re.sub(r"([^\W\d])\1++", r"\1", re.sub(r"(?<=[aou])e", "", text))


@lru_cache(maxsize=4096)
def _correct(word: str) -> str:
    known = [
        each for each in _vocabulary() if each[0] == word[0] and abs(len(each) - len(word)) < 3
    ]
    return next(iter(get_close_matches(word, known, 1, LIKENESS)), word)


@cache
def _vocabulary() -> set[str]:
    """A lookalike is its own nearest word, so “anmelden” never becomes “abmelden”."""
    return {
        simplify(word)
        for language in LANGUAGES.values()
        for kind in ("misspelt", "lookalikes")
        for word in language.words.get(kind, "").split()
    }
