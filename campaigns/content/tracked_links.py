"""Short links that stand for the URLs in a text, and where each leads."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from django.conf import settings

from campaigns.content import url_finding, urls
from campaigns.content.personal_links import LENGTH, SAMPLE, Coder, Kind, PersonalLink
from campaigns.content.placeholders import OPT_OUT_KEY, Template
from campaigns.models import LinkCode, TrackedLink

PATH = "/l/"
SHORT_LINK = re.compile(rf"https?://[^\s/]+{PATH}([A-Za-z0-9]{{{LENGTH}}})")
# Under our own addresses, what is personal already.
OWN_PATHS = ("/u/", "/callbacks/unsubscribe/", PATH)

# NOT EXISTS spares the sequence, which a conflict would draw from.
STORE_LINKS = """
    INSERT INTO campaigns_trackedlink (key, campaign_id, url, target, tags)
    SELECT key, campaign, url, url, tags
    FROM json_to_recordset(%(tracked_shared)s::json) AS given (
        key text, campaign bigint, url text, tags jsonb
    )
    WHERE NOT EXISTS (SELECT FROM campaigns_trackedlink WHERE key = given.key OFFSET 0)
    ORDER BY key
    ON CONFLICT DO NOTHING
"""
# A statement of its own sees a link that another worker has just stored. A contact's fields may
# have changed before a retry.
STORE_CODES = """
    INSERT INTO campaigns_linkcode AS stored (code, link_id, message_id, "values")
    SELECT code, (SELECT id FROM campaigns_trackedlink WHERE key = given.key), message, "values"
    FROM json_to_recordset(%(tracked)s::json) AS given (
        code text, key text, message bigint, "values" jsonb
    )
    ON CONFLICT (code) DO UPDATE SET "values" = excluded."values"
    WHERE stored.message_id = excluded.message_id AND stored."values" <> excluded."values"
"""
KIND = Kind(PATH, (STORE_LINKS, STORE_CODES), "tracked")


class Address(NamedTuple):
    """A URL in a text."""

    placeholder: str  # the key of what stands in its place
    written: str
    template: Template


class Shortened(NamedTuple):
    template: Template
    addresses: list[Address]


@dataclass(frozen=True)
class Tracking:
    """That the URLs in a text are to be shortened and counted."""

    campaign_id: int | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    _rows: dict[tuple[str, str], tuple[str, str]] = field(
        default_factory=dict, init=False, compare=False
    )

    def links(
        self, text: Template, values: Mapping[str, str], coder: Coder, seed: str
    ) -> list[PersonalLink]:
        """For the placeholders of `shortened(text)`. They are samples unless there is a `seed`."""
        links = []
        for placeholder, written, template in shortened(text).addresses:
            key, shared = self._link_row(written, "" if self.campaign_id else seed)
            code = coder.code("tracked link", key, seed) if seed else SAMPLE
            row = {"code": code, "key": key, "values": template.values_from(values) or None}
            links.append(PersonalLink(KIND, placeholder, KIND.url(code), row, shared))
        return links

    def _link_row(self, written: str, single: str) -> tuple[str, str]:
        """The key of the URL's `TrackedLink`, and that as JSON."""
        if (written, single) not in self._rows:
            row = {"campaign": self.campaign_id, "url": written, "tags": self.tags}
            about = json.dumps([row, single], sort_keys=True)
            key = hashlib.sha256(about.encode()).hexdigest()[:32]
            self._rows[written, single] = key, json.dumps(row | {"key": key})
        return self._rows[written, single]


@lru_cache(maxsize=64)
def shortened(text: Template) -> Shortened:
    """Only what the operator wrote is searched, so no contact's value can become a link."""
    outline = text.outline(url_finding.FIELD, but={OPT_OUT_KEY: " "})
    spans = [span for span in url_finding.spans(outline) if not is_own(outline[slice(*span)])]
    template, cut = text.with_links_at(spans)
    return Shortened(template, [Address(key, each.written, each) for key, each in cut.items()])


def is_own(url: str) -> bool:
    hosts = {each.partition("://")[2].lower() for each in (settings.LINK_URL, settings.PUBLIC_URL)}
    starts = tuple(host + path for host in hosts for path in OWN_PATHS)
    return url.lower().split("://", 1)[-1].startswith(starts)


def target_of(link_code: LinkCode) -> str:
    """Where to redirect to, in ASCII. It reads only `values`, and the link's target and tags."""
    link, values = link_code.link, link_code.values or {}
    return urls.complete(
        link.target if values else urls.without_person(link.target), values, link.tags
    )


def previewed_targets(links: Iterable[PersonalLink]) -> list[str]:
    """Where a plan's short links would lead, as an operator writes it and without the tags."""
    rows = [{**json.loads(each.shared), **each.row} for each in links if each.kind == KIND]
    # One that has been sent before may have been corrected.
    stored = TrackedLink.objects.filter(key__in=[row["key"] for row in rows])
    targets = dict(stored.values_list("key", "target"))
    return [urls.filled(targets.get(row["key"], row["url"]), row["values"] or {}) for row in rows]


def spelt_out(texts: Iterable[str]) -> list[str]:
    """Texts that were sent, as they would have been without short links."""
    texts = list(texts)
    codes = [code for text in texts for code in SHORT_LINK.findall(text)]
    rows = LinkCode.objects.filter(code__in=codes).values_list("code", "link__url", "values")
    long = {code: urls.filled(url, values or {}) for code, url, values in rows}
    return [SHORT_LINK.sub(lambda found: long.get(found[1], found[0]), text) for text in texts]
