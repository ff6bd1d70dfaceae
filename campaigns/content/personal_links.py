"""Short links that are made for one recipient, and need a row before they can be opened."""

import hashlib
import string
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from django.conf import settings

from campaigns.base import sql
from campaigns.content import unsubscribing

# Without those that look alike, for someone who types the link. That leaves 58 bits.
ALPHABET = "".join(each for each in string.ascii_letters + string.digits if each not in "0O1lI")
LENGTH = 10
# The code in every preview. No real code has an "l".
SAMPLE = "SampleLink"


class Kind(NamedTuple):
    path: str
    # The statements that store such links, and the name of their parameter for the rows, as JSON.
    # NAME_shared has what the rows share.
    statements: tuple[str, ...]
    parameter: str

    def url(self, code: str) -> str:
        return f"{settings.LINK_URL}{self.path}{code}"


class PersonalLink(NamedTuple):
    kind: Kind
    key: str  # of the placeholder that it fills
    url: str
    row: Mapping[str, Any]  # with its `code`
    shared: str = ""  # a row that many links have in common, as JSON, which is sent only once


class Coder:
    """Gives the same code for the same facts, so a retry needs no look-up."""

    def code(self, *facts: object) -> str:
        about = "\0".join(map(str, facts)).encode()
        # Unlike an HMAC, this does not hand the interpreter to another thread for each message.
        digest = hashlib.blake2b(about, key=self._key, digest_size=16).digest()
        number, code = int.from_bytes(digest), ""
        for _ in range(LENGTH):
            number, place = divmod(number, len(ALPHABET))
            code += ALPHABET[place]
        return code

    @cached_property
    def _key(self) -> bytes:
        return unsubscribing.stored_key()


def as_values(links: Iterable[PersonalLink]) -> dict[str, str]:
    return {link.key: link.url for link in links}


def storing(
    links: Iterable[tuple[int | None, PersonalLink]],
) -> tuple[list[str], dict[str, str]]:
    """The statements that store these links, each given with its message, and their parameters."""
    rows: dict[Kind, list[dict[str, Any]]] = defaultdict(list)
    shared: dict[Kind, set[str]] = defaultdict(set)
    # In one agreed order, so that two groups that overlap cannot deadlock.
    for message_id, link in sorted(links, key=lambda each: each[1].url):
        rows[link.kind].append({**link.row, "message": message_id})
        shared[link.kind].add(link.shared)
    params = {}
    for kind, each in rows.items():
        params[kind.parameter] = sql.records(each)
        params[f"{kind.parameter}_shared"] = f"[{','.join(shared[kind])}]"
    return [statement for kind in rows for statement in kind.statements], params


def store(links: Iterable[PersonalLink], message_id: int | None) -> None:
    """Without a message, their clicks do not count."""
    statements, params = storing((message_id, link) for link in links)
    if statements:
        sql.query(";".join(statements), params)
