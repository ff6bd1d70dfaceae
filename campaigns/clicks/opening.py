"""Where requests for short links are to go."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from campaigns.clicks import machines, recording
from campaigns.content.tracked_links import target_of
from campaigns.models import LinkCode


class Visit(NamedTuple):
    code: str
    meta: Mapping[str, Any]  # as a request's `META`


def follow(visits: Sequence[Visit]) -> list[str | None]:
    """Count the visits, and return the target of each, or None for an unknown code."""
    rows = LinkCode.objects.filter(code__in={visit.code for visit in visits})
    known = {row.code: row for row in rows.select_related("link")}
    hits = {
        recording.Hit(code, machines.is_machine(meta))
        for code, meta in visits
        if code in known and known[code].message_id
    }
    if news := [hit for hit in hits if hit.is_machine or not known[hit.code].clicked_at]:
        recording.record_all(news)
    return [target_of(known[code]) if code in known else None for code, _meta in visits]
