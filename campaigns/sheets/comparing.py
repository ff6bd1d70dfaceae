"""Marking each row of a file with what confirming would do, one number at a time."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from heapq import merge
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from campaigns.base.batches import batched
from campaigns.content.placeholders import Template
from campaigns.models import Message, Sheet, SheetRow
from campaigns.privacy import erased_rows
from campaigns.sheets import reading, rows
from campaigns.sheets.choices import Choices
from campaigns.sheets.matching import Match, Matcher, New, Old
from providers.codes import Reason

Change, Status = SheetRow.Change, Message.Status

# A time is written to the minute, and has not passed until that minute has.
GRACE = timedelta(minutes=1)
ACTED_ON = (Change.ADDED, Change.MOVED, Change.CHANGED, Change.CANCELLED)
REASONS = {Change.PAST: Reason.STALE.value} | {
    each: each.value for each in (Change.REPEATED, Change.DOUBTFUL)
}


def compare(sheet: Sheet, now: datetime) -> str:
    """Mark the rows, and return a digest of what confirming would change."""
    sheet.rows.filter(number=None).delete()
    digest = hashlib.sha256()
    for batch in batched(_matches(sheet, now), rows.BATCH):
        rows.update(_marked(match) for _address, match in batch if match.new)
        rows.insert(sheet.pk, (_cancelled(to, m.old) for to, m in batch if m.old and not m.new))
        for _address, (change, new, old, _repeats) in batch:
            if change in ACTED_ON:
                digest.update(f"{change} {new and new.id} {old and old.id};".encode())
    return digest.hexdigest()


def _matches(sheet: Sheet, now: datetime) -> Iterator[tuple[str, Match]]:
    matcher = Matcher(
        text_keys=Template(sheet.campaign.text).keys,
        time_keys=reading.time_keys(sheet),
        now=now,
        send_doubtful=Choices(**sheet.choices).send_doubtful,
    )
    erased = _erased(sheet)
    both = merge(_new(sheet, now), _old(sheet), key=itemgetter(0))
    for address, group in groupby(both, itemgetter(0)):
        entries = [entry for _address, entry in group]
        news = [each for each in entries if isinstance(each, New)]
        olds = [each for each in entries if isinstance(each, Old)]
        for key in erased_rows.hashes(sheet.campaign_id, address) if erased else ():
            olds += erased.get(key, ())
        yield from ((address, match) for match in matcher.match(news, olds))


def _new(sheet: Sheet, now: datetime) -> Iterator[tuple[str, New | Old]]:
    usable = sheet.rows.exclude(change__in=["", Change.REJECTED]).order_by("address", "number")
    for row in rows.stream(usable, "address", "id", "values", "appointment", "at", "number"):
        is_past = row.at is not None and row.at < now - GRACE
        yield row.address, New(row.id, row.values, row.appointment, row.at, row.number, is_past)


def _old(sheet: Sheet) -> Iterator[tuple[str, New | Old]]:
    """Not those that a file has taken away unsent, so a row that is put back is added again."""
    messages = (
        sheet.campaign.messages.filter(address__isnull=False, occasion__isnull=False)
        .annotate(has_gone=erased_rows.has_gone())
        .filter(Q(has_gone=True) | Q(occasion__is_removed=False))
        .order_by("address", "id")
    )
    columns = [f"occasion__{name}" for name in ("id", "values", "appointment", "at")]
    for address, status, has_gone, pk, values, appointment, at in rows.stream(
        messages, "address", "status", "has_gone", *columns
    ):
        is_queued, is_cancelled = status == Status.QUEUED, status == Status.CANCELLED
        yield address, Old(pk, values or {}, appointment, at, has_gone, is_queued, is_cancelled)


def _erased(sheet: Sheet) -> dict[str, list[Old]]:
    """By the hash of their number, the rows that went to people who have since been erased."""
    found = defaultdict(list)
    for row in sheet.campaign.occasions.exclude(address_hash=""):
        old = Old(
            row.pk, {}, row.appointment, row.at, has_gone=True, is_queued=False, is_cancelled=False
        )
        found[row.address_hash].append(old)
    return found


def _marked(match: Match) -> dict[str, Any]:
    return {
        "id": match.new and match.new.id,
        "change": match.change,
        "reason": REASONS.get(match.change, ""),
        "detail": _why_not(match),
        "occasion_id": match.old and match.old.id,
        "was_at": match.old and match.old.at,
    }


def _why_not(match: Match) -> str:
    if match.change == Change.REPEATED:
        return _("It is the same as row %s.") % match.repeats
    if match.change == Change.PAST:
        return _("Its time has passed.")
    if match.change == Change.DOUBTFUL:
        return _("This may be a corrected or moved row whose message has already gone.")
    return ""


def _cancelled(address: str, old: Old) -> dict[str, Any]:
    return {
        "change": Change.CANCELLED,
        "address": address,
        "values": old.values,
        "occasion_id": old.id,
        "was_at": old.at,
    }
