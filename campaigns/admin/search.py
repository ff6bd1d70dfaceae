from typing import TypeVar

from django.db.models import Model, QuerySet

from campaigns.contacts.numbers import country_of, search_form

M = TypeVar("M", bound=Model)


def by_number_or_text(rows: QuerySet[M], term: str, text_field: str) -> QuerySet[M]:
    """A whole number, however it is written, is looked up as an address, which is quick."""
    term = term.strip()
    if not term:
        return rows
    if number := search_form(term):
        exact = rows.filter(address=number)
        if country_of(number) or exact.exists():
            return exact
    return rows.filter(**{f"{text_field}__icontains": term}) | rows.filter(address__contains=term)
