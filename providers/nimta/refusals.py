"""Telling trouble with the account from NIMTA's words, as its refusals have no codes."""

import re

from providers import wire
from providers.codes import Outcome
from providers.contract import Result

_BAD = r"(?:invalid|wrong|incorrect|unknown|unauthori[sz]ed|blocked|banned)"
_IS_BAD = rf"(?: is| was| has been)? (?:{_BAD}|not (?:valid|allowed|authori[sz]ed|active))"


def _faulting(subject: str) -> str:
    return rf"\b{_BAD} (?:{subject})\b|\b(?:{subject}){_IS_BAD}\b"


# Whole phrases, since a refusal may quote a text that merely mentions a password or credit.
_PHRASES = {
    "login": _faulting(r"user(?: ?name)?|password|credentials|login")
    + r"|\b(?:authentication|login) failed\b",
    "ip_address": _faulting(r"ip(?:[- ]?address)?"),
    "class": _faulting(r"(?:gateway ?)?class"),
    "credit": r"\b(?:insufficient|not enough|out of) credits?\b",
}


def refusal(words: str) -> Result | None:
    """What a refusal means for the account, or the bare number that it gives, or else None."""
    if wire.is_code(words):
        return Result(Outcome.UNKNOWN, "submit", words)
    for code, phrase in _PHRASES.items():
        if re.search(phrase, words, re.IGNORECASE):
            return Result(Outcome.NOT_SENT, "submit", code, detail=words)
    return None
