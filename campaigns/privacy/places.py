"""What a place with personal data is, and the usual ways to find, describe and erase its rows."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import Regex

from campaigns.privacy.person import Person

Rows = QuerySet[Any]
Records = Iterator[dict[str, Any]]


def delete(rows: Rows, person: Person) -> None:
    rows.delete()


def keep(rows: Rows, person: Person) -> None:
    """For rows that name nobody once their message is erased."""


@dataclass(frozen=True)
class Place:
    name: str  # its key in the export
    find: Callable[[Person], Rows]
    describe: Callable[[Rows, Person], Records]
    erase: Callable[[Rows, Person], None] = delete


def columns(*names: str, **renamed: str) -> Callable[[Rows, Person], Records]:
    """Describe rows by these columns. One of a related table, `account__name`, is `account`."""
    keys = [name.partition("__")[0] for name in names] + list(renamed)

    def describe(rows: Rows, person: Person) -> Records:
        for values in rows.order_by("pk").values_list(*names, *renamed.values()):
            yield dict(zip(keys, values, strict=True))

    return describe


def by_address(model: Any) -> Callable[[Person], Rows]:
    return lambda person: model.objects.filter(address__in=person.addresses)


def naming(person: Person, *names: str) -> Q:
    """Rows that have the number anywhere in one of these text or JSON columns."""
    found = (Regex(Cast(name, TextField()), person.pattern) for name in names)
    return Q(*found, _connector=Q.OR)


def mask(names: tuple[str, ...], rows: Rows, person: Person) -> None:
    """Take the number out of text and JSON columns, in rows that are not the person's own."""

    def masked(string: re.Match[str]) -> str:
        return json.dumps(re.sub(person.pattern, "…", json.loads(string[0])))

    for pk, *values in rows.values_list("pk", *names):
        changed = json.loads(re.sub(r'"(?:[^"\\]|\\.)*"', masked, json.dumps(values)))
        rows.filter(pk=pk).update(**dict(zip(names, changed, strict=True)))


def mentions(name: str, model: Any, label: str, *names: str) -> Place:
    """A table that is about something else, but whose columns can quote a number."""
    return Place(
        name,
        lambda person: model.objects.filter(naming(person, *names)),
        columns(label),
        partial(mask, names),
    )
