"""Short links that are made for one recipient, and need a row before they can be opened."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Model

from campaigns.content.placeholders import Url


class PersonalLink(NamedTuple):
    key: str  # of the placeholder that it fills
    url: Url
    row: Model  # unsaved, with the code as its primary key


def as_values(links: Iterable[PersonalLink]) -> dict[str, str]:
    return {link.key: link.url for link in links}


def store(links: Iterable[PersonalLink]) -> None:
    """One statement for each kind of link. A link that is stored already stays as it is."""
    rows: dict[type[Model], list[Model]] = defaultdict(list)
    # In one agreed order, so that two groups that overlap cannot deadlock.
    for link in sorted(links, key=lambda link: link.url):
        rows[type(link.row)].append(link.row)
    for model, unsaved in rows.items():
        model._default_manager.bulk_create(unsaved, ignore_conflicts=True)
