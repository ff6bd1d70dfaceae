"""Choosing messages, and finding a page of them without reading the whole table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import accumulate
from typing import Any, NamedTuple

from django.db.models import BooleanField, F, Max, Q, QuerySet, Sum
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce
from django.utils import timezone

from campaigns.base import sql
from campaigns.models import Campaign, DeliveryTally, Message, Tally
from providers.models import Account

PAGE_SIZE = 50
# So many of the newest messages are simply read through. That fills a page for most filters.
NEAR = 3000
TALLY_PERIOD = timedelta(minutes=15)
# Stands for the messages that have no country. ISO 3166 leaves it free.
NO_COUNTRY = "ZZ"

# A group is read no further than to the last of the messages that its tallies promise.
NEWEST_OF_GROUPS = """
    SELECT found.id
    FROM json_to_recordset(%s) chosen (campaign_id bigint, status varchar, total bigint), LATERAL (
        ({in_campaign} LIMIT least(chosen.total, {limit}))
        UNION ALL
        SELECT * FROM ({outside} LIMIT least(chosen.total, {limit})) single
        WHERE chosen.campaign_id IS NULL
    ) found (id)
    ORDER BY 1 DESC LIMIT {limit}
"""


@dataclass(frozen=True)
class Selection:
    """What is left empty does not narrow it."""

    campaign: Campaign | None = None
    account: Account | None = None
    country: str = ""
    status: str = ""
    reason: str = ""
    code: str = ""
    # Both days count, in the installation's zone. A message's day is when it was sent, or made.
    since: date | None = None
    until: date | None = None
    # The same to the instant. `start` counts, and `end` does not.
    start: datetime | None = None
    end: datetime | None = None

    kind: str = ""
    content: str = ""
    billing: str = ""
    within: int | None = None  # as `DeliveryTally.within`
    address: str = ""
    words: str = ""
    reference: str = ""

    def messages(self) -> QuerySet[Message]:
        rows = Message.objects.alias(period=Coalesce("sent_at", "created_at"))
        rows = rows.filter(self.tallied(), self.unusual())
        if self.address:
            rows = rows.filter(address=self.address)
        if self.start:
            rows = rows.filter(period__gte=self.start)
        if self.reference:
            rows = rows.filter(caller_reference=self.reference)
        if self.words:
            rows = rows.filter(Q(text__icontains=self.words) | Q(address__contains=self.words))
        return rows if self.within is None else _delivered_within(rows, self.within)

    def tallied(self) -> Q:
        """The conditions that hold for a message's tally as well."""
        chosen = self._chosen("campaign", "account", "country", "status", "reason", "code")
        if self.country == NO_COUNTRY:
            chosen["country"] = ""
        if self.since:
            chosen["period__gte"] = start_of(self.since)
        if self.until and self.until < date.max:
            chosen["period__lt"] = start_of(self.until + timedelta(days=1))
        instants = Q(period__gt=self.start - TALLY_PERIOD) if self.start else Q()
        if self.end:
            instants &= Q(period__lt=self.end)
        return Q(**chosen) & instants & (~Q(reason="") if self.code else Q())

    def unusual(self) -> Q:
        """The conditions that a campaign's plain text does not meet: `message_unusual`."""
        chosen = self._chosen("kind", "billing")
        return Q(**chosen) & (Q(content_kind=self.content) if self.content else Q())

    def _chosen(self, *names: str) -> dict[str, object]:
        return {name: value for name in names if (value := getattr(self, name))}


class Page(NamedTuple):
    entries: list[Message]
    older_than: int | None  # where the next page starts, if there is one


def page(selection: Selection, before: int | None = None, size: int | None = None) -> Page:
    """Newest first."""
    size = size or PAGE_SIZE
    ids = _newest(selection, before, size + 1)
    shown = Message.objects.filter(pk__in=ids[:size]).order_by("-id")
    entries = list(shown.prefetch_related("account", "campaign"))
    return Page(entries, ids[size - 1] if len(ids) > size else None)


def start_of(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time.min))


def _newest(selection: Selection, before: int | None, limit: int) -> list[int]:
    rows = selection.messages().order_by("-id").values_list("id", flat=True)
    near = Message.objects.order_by("-id")
    if before:
        rows, near = rows.filter(id__lt=before), near.filter(id__lt=before)
    has_own_index = (
        selection.address or selection.reference or (selection.unusual() and not selection.campaign)
    )
    if has_own_index or not selection.tallied():
        return list(rows[:limit])
    edge = near.values_list("id", flat=True)[NEAR:].first() or 0
    ids = list(rows.filter(id__gt=edge)[:limit])
    return ids if len(ids) == limit or not edge else _newest_by_tallies(selection, rows, limit)


def _newest_by_tallies(selection: Selection, ids: QuerySet[Message, int], limit: int) -> list[int]:
    """The tallies tell which campaigns and statuses have any, and only those are looked in."""
    tallies = Tally.objects.filter(selection.tallied())
    if selection.code:
        # The index has no codes, but it has the reasons that they stand for.
        if not (reasons := list(tallies.values_list("reason", flat=True).distinct())):
            return []
        ids = ids.filter(reason__in=reasons)
    sums = tallies.values("campaign_id", "status").annotate(total=Sum("messages"), at=Max("period"))
    groups: list[Mapping[str, Any]] = list(sums.filter(total__gt=0).order_by("-at"))
    found: list[int] = []
    enough = limit
    # The latest groups fill the page. Of the others, only what is newer than its end is read.
    while groups and len(found) < limit:
        running = accumulate(group["total"] for group in groups)
        count = 1 + sum(total < enough for total in running)
        found = sorted(found + _newest_of(groups[:count], ids, limit), reverse=True)
        groups, enough = groups[count:], enough * 2
    if groups:
        found += _newest_of(groups, ids.filter(id__gt=found[limit - 1]), limit)
    return sorted(found, reverse=True)[:limit]


def _newest_of(
    groups: Sequence[Mapping[str, Any]], ids: QuerySet[Message, int], limit: int
) -> list[int]:
    # Only `message_by_campaign` has this order. With = for ANY, PostgreSQL would take the order
    # to be by id alone, and might walk the primary key from its end for every group.
    ids = ids.filter(status=RawSQL("chosen.status", ())).order_by("-campaign_id", "-status", "-id")
    own = RawSQL("campaign_id = ANY(ARRAY[chosen.campaign_id])", (), output_field=BooleanField())
    parts = {
        "in_campaign": ids.filter(own).query.sql_with_params(),
        "outside": ids.filter(campaign=None).query.sql_with_params(),
    }
    statement = NEWEST_OF_GROUPS.format(limit=limit, **{k: text for k, (text, _) in parts.items()})
    params = [each for _, values in parts.values() for each in values]
    return [pk for (pk,) in sql.query(statement, [sql.records(groups), *params])]


def _delivered_within(rows: QuerySet[Message], within: int) -> QuerySet[Message]:
    rows = rows.alias(took=F("finished_at") - F("sent_at")).filter(status=Message.Status.DELIVERED)
    if within:
        rows = rows.filter(took__lt=timedelta(seconds=within))
    shorter = [limit for limit in DeliveryTally.LIMITS if limit < within or not within]
    return rows.filter(took__gte=timedelta(seconds=shorter[-1])) if shorter else rows
