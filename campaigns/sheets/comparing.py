"""Marking each row of a file with what confirming would do, one number at a time."""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from heapq import merge
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from campaigns.base.batches import batched
from campaigns.contacts.fields import PHONE
from campaigns.contacts.numbers import country_of
from campaigns.content.placeholders import Placeholder, Template
from campaigns.models import Campaign, Message, Sheet, SheetRow
from campaigns.privacy import erased_rows
from campaigns.sheets import mistyped, reading, rows
from campaigns.sheets.choices import Choices
from campaigns.sheets.matching import Match, Matcher, New, Old
from providers.codes import Reason
from providers.contract import CannotCarry
from providers.limits import check_printable

Change, Status = SheetRow.Change, Message.Status

# A time is written to the minute, and has not passed until that minute has.
GRACE = timedelta(minutes=1)
ACTED_ON = (Change.ADDED, Change.MOVED, Change.CHANGED, Change.KEPT, Change.CANCELLED)
# Unlike hiding a row or taking back consent, these say nothing of what is wanted.
TYPOS = (reading.UNREADABLE_TIME, Reason.INVALID_NUMBER, Reason.MISSING_FIELD)
REASONS = {Change.PAST: Reason.STALE.value} | {
    each: each.value for each in (Change.REPEATED, Change.DOUBTFUL)
}


def compare(sheet: Sheet, now: datetime) -> str:
    """Mark the rows, and return a digest of what confirming would change."""
    sheet.rows.filter(number=None).delete()
    sheet.rows.filter(change=Change.REJECTED).update(occasion=None, was_at=None)
    digest = hashlib.sha256()
    for batch in batched(_matches(sheet, now), rows.BATCH):
        kept = [(m.new, m.old) for _to, m in batch if m.new and m.old and m.change == Change.KEPT]
        rows.update(_marked(m) for _to, m in batch if m.new and m.change != Change.KEPT)
        rows.update(_keeping(new, old) for new, old in kept)
        rows.update(_lacking(new) for new, _old in kept if not new.is_rejected)
        rows.insert(sheet.pk, (row for to, m in batch if (row := _from_earlier_file(to, m))))
        for _address, (change, new, old, *_rest) in batch:
            if change in ACTED_ON:
                digest.update(f"{change} {new and new.id} {old and old.id};".encode())
    return digest.hexdigest()


def queue_state(campaign: Campaign) -> str:
    """Changes whenever the send's messages would compare otherwise. A report leaves it as it is."""
    messages = campaign.messages.annotate(has_gone=erased_rows.has_gone()).order_by("id")
    digest = hashlib.sha256()
    for row in rows.stream(messages, "id", "address", "attempt", "has_gone", "status"):
        is_open = row.status == Status.QUEUED or not row.has_gone
        digest.update(repr(row[:] if is_open else row[:-1]).encode())
    return digest.hexdigest()


def _matches(sheet: Sheet, now: datetime) -> Iterator[tuple[str, Match]]:
    matcher = Matcher(
        text_keys=Template(sheet.campaign.text).keys,
        time_keys=reading.time_keys(sheet),
        now=now,
        send_doubtful=Choices(**sheet.choices).send_doubtful,
    )
    erased, with_typos = _erased(sheet), _with_typos(sheet, matcher)
    both = merge(_new(sheet, now), _old(sheet), key=itemgetter(0))
    for address, group in groupby(both, itemgetter(0)):
        entries = [entry for _address, entry in group]
        news = [each for each in entries if isinstance(each, New)]
        news += with_typos.get(address, ())
        olds = [each for each in entries if isinstance(each, Old)]
        for key in erased_rows.hashes(sheet.campaign_id, address) if erased else ():
            olds += erased.get(key, ())
        yield from ((address, match) for match in matcher.match(news, olds))


def _new(sheet: Sheet, now: datetime) -> Iterator[tuple[str, New | Old]]:
    usable = sheet.rows.exclude(change__in=["", Change.REJECTED]).order_by("address", "number")
    needed = Template(sheet.campaign.text).placeholders
    for row in rows.stream(usable, "address", "id", "values", "appointment", "at", "number"):
        is_past = row.at is not None and row.at < now - GRACE
        yield row.address, _entry(row, needed, is_past=is_past, is_rejected=False)


def _with_typos(sheet: Sheet, matcher: Matcher) -> dict[str, list[New]]:
    """By number, the rejected rows that may stand for one of its waiting messages."""
    earlier = sheet.campaign.sheets.exclude(applied_at=None).first()
    if earlier is None:
        return {}
    # What was as faulty in the earlier file, and kept no message then, has none to keep.
    known = {_fault(row) for row in _faulty(earlier.rows.filter(occasion=None))}
    phones = [position for position, key in enumerate(sheet.keys) if key == PHONE]
    found: defaultdict[str, list[New]] = defaultdict(list)
    needed, numberless = Template(sheet.campaign.text).placeholders, []
    for row in _faulty(sheet.rows.all()):
        if _fault(row) in known:
            continue
        new = _entry(row, needed, is_past=False, is_rejected=True)
        if row.address:
            found[row.address].append(new)
        else:
            typed = (cell for position, cell in enumerate(row.cells) if position in phones and cell)
            numberless.append((next(typed, ""), new))
    if numberless:
        cells = partial(matcher.cells, keys={*sheet.keys} & {*earlier.keys})
        for address, news in mistyped.owners(numberless, _old(sheet), cells).items():
            found[address] += news
    return found


def _faulty(among: QuerySet[SheetRow]) -> Iterator[Any]:
    faulty = among.filter(change=Change.REJECTED, reason__in=TYPOS, values__isnull=False)
    columns = ("address", "id", "values", "appointment", "at", "number", "cells")
    return rows.stream(faulty.order_by("number"), *columns)


def _fault(row: Any) -> Hashable:
    return tuple(sorted(filter(None, row.cells)))


def _is_lacking(placeholder: Placeholder, value: str | None) -> bool:
    try:
        check_printable(value or "")
    except CannotCarry:
        return True
    return value == "" and placeholder.fallback is None


def _entry(row: Any, needed: Sequence[Placeholder], *, is_past: bool, is_rejected: bool) -> New:
    lacks = [each.key for each in needed if _is_lacking(each, row.values.get(each.key))]
    return New(row.id, row.values, row.appointment, row.at, row.number, is_past, is_rejected, lacks)


def _old(sheet: Sheet) -> Iterator[tuple[str, Old]]:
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
    earlier = match.old or match.lost
    return {
        "id": match.new and match.new.id,
        "change": match.change,
        "reason": REASONS.get(match.change, ""),
        "detail": _why_not(match),
        "occasion_id": match.old and match.old.id,
        "was_at": earlier and earlier.at,
    }


def _why_not(match: Match) -> str:
    if match.change == Change.REPEATED:
        return _("It is the same as row %s.") % match.repeats
    if match.change == Change.PAST:
        return _("Its time has passed.")
    if match.change == Change.DOUBTFUL:
        return _("This may be a corrected or moved row whose message has already gone.")
    return ""


def _keeping(new: New, old: Old) -> dict[str, Any]:
    return {"id": new.id, "change": Change.REJECTED, "occasion_id": old.id, "was_at": old.at}


def _lacking(new: New) -> dict[str, Any]:
    detail = _("The row has no readable value for {{%s}}.") % next(iter(new.lacks))
    return {"id": new.id, "reason": Reason.MISSING_FIELD, "detail": detail}


def _from_earlier_file(address: str, match: Match) -> dict[str, Any] | None:
    """A row for a waiting message that no usable row of this file stands for."""
    change, new, old, *_rest = match
    if old is None or change not in (Change.KEPT, Change.CANCELLED):
        return None
    return {
        "change": change,
        "detail": _("Row %d cannot be used, so this stays as it was.") % new.number if new else "",
        "address": address,
        "country": country_of(address) if new else "",
        "values": old.values,
        "at": old.at if new else None,
        "occasion_id": old.id,
        "was_at": old.at,
    }
