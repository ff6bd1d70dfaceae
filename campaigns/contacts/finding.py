"""Looking contacts up."""

import re
import unicodedata
from contextlib import suppress

from django.db.models import Exists, OuterRef, Q, QuerySet

from campaigns.base import sql
from campaigns.contacts.consent import opt_outs
from campaigns.contacts.numbers import BadNumber, digits_of, search_form
from campaigns.models import Contact

BETWEEN_WORDS = re.compile(r'[\s,;"“”«»()\[\]\\\u2010-\u2015-]+')
# How these letters are written where a keyboard or a register lacks them.
SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
SECOND_LETTER = re.compile("(?<=[aou])e|(?<=a)a")
NOBODY = Q(pk__in=[])


def is_opted_out() -> Exists:
    return Exists(opt_outs().filter(address=OuterRef("phone")))


def matching(query: str) -> Q:
    """Contacts with all the words in their fields, or with this number or part of one.

    Accents, case, the order of the words and the spelling of the number do not matter.
    """
    query = query.replace("\0", "").strip()
    if not query:
        return Q()
    found = _with_words(query) | _with_digits(query)
    return found | Q(phone=phone) if (phone := search_form(query)) else found


def search(contacts: QuerySet[Contact], query: str) -> QuerySet[Contact]:
    """As `matching`, but a contact's whole number finds that contact alone, by the index."""
    if (phone := search_form(query)) and (exact := contacts.filter(phone=phone)).exists():
        return exact
    return contacts.filter(matching(query))


def _with_words(query: str) -> Q:
    typed = unicodedata.normalize("NFC", query)
    words = [word for word in BETWEEN_WORDS.split(typed) if word]
    # Folded by the function that folds the stored text, so that the two cannot differ.
    folded = sql.query(
        "SELECT campaigns_fold(word), campaigns_fold(spelt_out) "
        "FROM unnest(%s::text[], %s::text[]) AS words (word, spelt_out)",
        [words, [word.lower().translate(SPELT_OUT) for word in words]],
    )
    wanted = [
        _with_any({word, spelt_out, _contracted(word)}) | _with_digits(word)
        for word, spelt_out in folded
        if word.strip()
    ]
    return Q(*wanted) if wanted else NOBODY


def _with_any(spellings: set[str]) -> Q:
    return Q(*(Q(search_text__contains=each) for each in spellings), _connector=Q.OR)


def _contracted(word: str) -> str:
    """Mueller for Müller. A short word, such as Joe, would then match far too much."""
    contracted = SECOND_LETTER.sub("", word)
    return contracted if len(contracted) > 3 else word


def _with_digits(text: str) -> Q:
    with suppress(BadNumber):
        digits = digits_of(text)
        # The 0 before a national number is not stored.
        return Q(phone__contains=digits.removeprefix("0") or digits)
    return NOBODY
