"""The web addresses that an operator writes in a text."""

import re
from collections.abc import Mapping
from urllib.parse import parse_qsl, quote, urlencode

from django.utils.encoding import iri_to_uri

from campaigns.base.text import as_seen
from campaigns.contacts.fields import field_key
from campaigns.content.placeholders import PLACEHOLDER


def complete(written: str, values: Mapping[str, str], tags: Mapping[str, str]) -> str:
    """The address to send a browser to. A value that has been erased leaves its place empty."""

    def fill(found: re.Match[str]) -> str:
        value = as_seen(values.get(field_key(found[1])) or "") or (found[2] or "").strip()
        return quote(value, safe="@")

    url = PLACEHOLDER.sub(fill, written)
    if not re.match("https?://", url, re.IGNORECASE):
        url = f"https://{url}"
    return iri_to_uri(_tagged(url, tags))


def _tagged(url: str, tags: Mapping[str, str]) -> str:
    """The query is added to and not rebuilt, as a site may depend on how it is spelt."""
    rest, mark, fragment = url.partition("#")
    page, _mark, query = rest.partition("?")
    present = {name.lower() for name, _value in parse_qsl(query, keep_blank_values=True)}
    added = urlencode({name: tags[name] for name in sorted(tags) if name not in present})
    if not added:
        return url
    return f"{page}?{'&'.join(filter(None, [query.rstrip('&'), added]))}{mark}{fragment}"
