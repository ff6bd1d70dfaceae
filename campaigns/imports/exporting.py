"""Lists, suppressions and rejected rows as tables that can be imported again."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from django.db.models import F, Func, QuerySet, TextField

from campaigns.base.tables import Row, unguarded
from campaigns.contacts.fields import DETAILS, OPTED_OUT, PHONE
from campaigns.contacts.finding import is_opted_out
from campaigns.imports.meanings.layout import IGNORED_MARK, REJECTED_BECAUSE
from campaigns.models import Contact, ContactImport, ContactList, Suppression

Table = tuple[list[str], Iterator[list[str]]]


def list_table(contact_list: ContactList) -> Table:
    return contact_table(contact_list.contacts.all(), contact_list.field_keys)


def contact_table(contacts: QuerySet[Contact], first_keys: Sequence[str] = ()) -> Table:
    # Contacts also have the fields that they were given on other lists.
    each_key = Func(F("fields"), function="jsonb_object_keys", output_field=TextField())
    in_use = contacts.order_by().annotate(key=each_key).values_list("key", flat=True).distinct()
    keys = list(dict.fromkeys([*first_keys, *sorted(in_use)]))
    details = [name for name in DETAILS if contacts.exclude(**{name: ""}).exists()]
    found = contacts.order_by("phone").values_list("phone", is_opted_out(), "fields", *details)
    rows = (
        [phone, "yes" if opted_out else "no", *(fields.get(key, "") for key in keys), *rest]
        for phone, opted_out, fields, *rest in found.iterator()
    )
    return [PHONE, OPTED_OUT, *keys, *details], rows


def suppression_table(rows: QuerySet[Suppression]) -> tuple[list[str], Iterator[Row]]:
    columns = ["kind", "source", "note", "created_at"]
    return [PHONE, *columns], rows.values_list("address", *columns).iterator()


def rejected_table(record: ContactImport) -> Table:
    keys, as_typed = record.layout.get("keys", []), record.layout.get("headers", [])
    headers = [
        key or IGNORED_MARK + name for key, name in zip_longest(keys, as_typed, fillvalue="")
    ]
    found = record.rejected_rows.values_list("reason", "cells")
    rows = ([reason, *map(unguarded, cells)] for reason, cells in found.iterator())
    return [REJECTED_BECAUSE, *headers], rows
