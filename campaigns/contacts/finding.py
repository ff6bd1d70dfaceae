"""Looking contacts up."""

from contextlib import suppress

from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, TextField

from campaigns.contacts.consent import opt_outs
from campaigns.contacts.numbers import BadNumber, digits_of, search_form
from campaigns.models import Contact


def is_opted_out() -> Exists:
    return Exists(opt_outs().filter(address=OuterRef("phone")))


def search(contacts: QuerySet[Contact], term: str) -> QuerySet[Contact]:
    """By a number or part of one, written any way, or by words in any of the fields."""
    term = term.replace("\0", "").strip()
    if not term:
        return contacts
    if (phone := search_form(term)) and (exact := contacts.filter(phone=phone)).exists():
        return exact
    found = Q(*(Q(values__icontains=word) | Q(email__icontains=word) for word in term.split()))
    with suppress(BadNumber):
        digits = digits_of(term)
        found |= Q(phone__contains=digits.removeprefix("0") or digits)
    values = Func(
        F("fields"),
        template="jsonb_path_query_array(%(expressions)s, '$.*')::text",
        output_field=TextField(),
    )
    return contacts.alias(values=values).filter(found)
