"""From a web address as an operator wrote it to where a browser is sent."""

import re
from collections.abc import Mapping
from urllib.parse import parse_qsl, quote, urlencode

import idna
from django.utils.encoding import iri_to_uri

from campaigns.base.text import as_seen
from campaigns.contacts.fields import field_key
from campaigns.content.placeholders import PLACEHOLDER

PARTS = re.compile(r"(https?://)?([^/?#]*@)?([^/?#:]*)(.*)", re.IGNORECASE | re.DOTALL)
SITE_AND_PATH = re.compile(r"((?:https?://)?[^/?#]*)([^?#]*)", re.IGNORECASE)


def filled(written: str, values: Mapping[str, str]) -> str:
    """A value that has been erased leaves its place empty."""

    def fill(found: re.Match[str]) -> str:
        value = as_seen(values.get(field_key(found[1])) or "") or (found[2] or "").strip()
        return quote(value, safe="@")

    return PLACEHOLDER.sub(fill, written)


def complete(written: str, values: Mapping[str, str], tags: Mapping[str, str]) -> str:
    """With its values, scheme and tags, in ASCII."""
    parts = PARTS.fullmatch(filled(written, values))
    assert parts
    scheme, user, host, rest = parts.groups("")
    url = f"{scheme.lower() or 'https://'}{user}{ascii_host(host)}{rest}"
    return iri_to_uri(_tagged(url, tags))


def without_person(written: str) -> str:
    """For when its values are gone. A path with a hole in it leads nowhere, but the site does."""
    outline = PLACEHOLDER.sub(lambda found: "\0" if found[2] is None else "_", written)
    site, path = SITE_AND_PATH.findall(outline)[0]
    return f"{site}/" if "\0" in path else written


def ascii_host(host: str) -> str:
    """One that IDNA refuses is left for the browser to judge."""
    try:
        return host if host.isascii() else idna.encode(host, uts46=True).decode()
    except idna.IDNAError:
        return host


def _tagged(url: str, tags: Mapping[str, str]) -> str:
    """The query is added to and not rebuilt, as a site may depend on how it is spelt."""
    rest, mark, fragment = url.partition("#")
    page, _mark, query = rest.partition("?")
    present = {name.lower() for name, _value in parse_qsl(query, keep_blank_values=True)}
    added = urlencode({name: tags[name] for name in sorted(tags) if name not in present})
    if not added:
        return url
    return f"{page}?{'&'.join(filter(None, [query.rstrip('&'), added]))}{mark}{fragment}"
