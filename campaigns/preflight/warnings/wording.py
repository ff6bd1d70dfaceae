"""Reading a draft's text for what it tells people to do, by the words in wording.toml."""

import re
import tomllib
import unicodedata
from importlib.resources import files

from campaigns.content.placeholders import LINK, PLACEHOLDER
from campaigns.keywords.languages import LANGUAGES

WORDING: dict[str, dict[str, str]] = tomllib.loads(
    files(__package__).joinpath("wording.toml").read_text("utf-8")
)

CLAUSE_END = re.compile(r"[.!?;](?:\s|$)|\n")
STOP = r"(?:stopp?|(?-i:ARR[EÊ]T|BAJA|LOPETA|UNSUB\w*|AVMELD|AFMELD|ABMELDEN))"
CAPITALS = r"(?-i:[A-ZÀ-ÖØ-Þ][A-ZÀ-ÖØ-Þ\d]*|\d{1,2})"
QUOTE = "[\"'“”„«»‘’]?"
NUMBER = r"\+?\d(?: ?\d){2,}"


def _any(kind: str) -> str:
    return "(?:" + "|".join(words[kind] for words in WORDING.values()) + ")"


def _request(words: dict[str, str]) -> re.Pattern[str]:
    between = rf":?(?: (?:{words['with']})){{0,3}}:? {QUOTE} ?"
    keyword = rf"(?:{CAPITALS}|{STOP}|{words['keyword']})\b ?{QUOTE}"
    then = rf"(?= ?(?:$|[,=/)]|(?:{words['then']})\b))"
    return re.compile(
        rf"\b(?:(?:{words['reply']}){between}{keyword}"
        rf"|(?:{words['send']}){between}(?!SMS|MMS|\d){keyword}{then}"
        rf"|(?:{words['asks']})\b"
        rf"|(?-i:STOPP?)(?= ?=| (?:to|2|for|för|zum|pour|para) ))",
        re.IGNORECASE,
    )


REQUESTS = [
    (_request(words), re.compile(rf"\b(?:{words['not']})(?: \S+)? $", re.IGNORECASE))
    for words in WORDING.values()
]
DENIED_AFTER = re.compile(r"(?: \S+){0,2} (?:nicht|ikke|inte|pas)\s*$", re.IGNORECASE)
ELSEWHERE = re.compile(rf"\b{_any('to')} {NUMBER}|\w@\w|{LINK.pattern}", re.IGNORECASE)
# A keyword, unlike the word in "Stop by at 1400" or "the bus stop at 1200 Main St".
STOP_AS_KEYWORD = (
    rf"(?:(?:{_any('reply')}|{_any('send')}):?(?: {_any('with')}){{0,3}} {QUOTE} ?{STOP}"
    rf"|(?-i:(?=[A-Z]{{3}})){STOP}(?! (?:by|in)\b))"
)
STOP_TO_NUMBER = re.compile(
    rf"\b{STOP_AS_KEYWORD}{QUOTE}(?:(?: \S+){{0,2}} {_any('to')})?:? {NUMBER}(?! ?%)"
    rf"|(?:^|[,(-] ?){STOP}(?: sms)?(?: {_any('to')})?:? {NUMBER}\)?$",
    re.IGNORECASE,
)
LEAVE = re.compile(rf"(?<![^\W_]){_any('leave')}(?![^\W_])", re.IGNORECASE)


def asks_for_reply(text: str) -> bool:
    """To the sender, that is: "Text JOIN to 2440" does not."""
    for clause in _clauses(text):
        for request, denial in REQUESTS:
            for found in request.finditer(clause):
                before, after = clause[: found.start()], clause[found.end() :]
                soon_after = " ".join(after.split(",")[0].split()[:3])
                is_denied = denial.search(before) or DENIED_AFTER.match(after)
                if not (is_denied or ELSEWHERE.search(soon_after)):
                    return True
    return False


def names_number_for_stop(text: str) -> bool:
    return any(STOP_TO_NUMBER.search(clause) for clause in _clauses(text))


def has_own_opt_out_link(text: str) -> bool:
    """A link or a field that the words in or just before it give as the way to leave."""
    for clause in _clauses(text):
        fields = (
            each for each in PLACEHOLDER.finditer(clause) if re.search("link|url", each[1].lower())
        )
        for link in (*LINK.finditer(clause), *fields):
            if LEAVE.search(" ".join(clause[: link.end()].split()[-4:])):
                return True
    return False


def link_label(country: str) -> str:
    spoken = (code for code in WORDING if country in LANGUAGES[code].countries)
    return WORDING[next(spoken, "en")]["link_label"]


def _clauses(text: str) -> list[str]:
    return [" ".join(each.split()) for each in CLAUSE_END.split(unicodedata.normalize("NFC", text))]
