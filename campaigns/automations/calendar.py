"""The next days' forecasts, for pages. A large one is a job, whose result Redis keeps a while."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from redis import RedisError

from campaigns.automations import forecast
from campaigns.automations.forecast import Item, Tally
from campaigns.base.queues import redis, wake
from campaigns.base.side_jobs import side_job
from campaigns.models import Campaign
from campaigns.planning import audience
from campaigns.preflight import reviewing

LIFE = timedelta(minutes=15)

Kind, Status = Campaign.Kind, Campaign.Status


@dataclass(slots=True, kw_only=True)
class Line(Item):
    """What one step of one campaign sends in a day, from `at` to `last_at`."""

    campaign: Campaign
    last_at: datetime


@dataclass
class Calendar:
    lines: list[Line] = field(default_factory=list)
    total: Tally = field(default_factory=Tally)
    pauses: list[tuple[Campaign, datetime]] = field(default_factory=list)  # at a daily limit
    counting: list[Campaign] = field(default_factory=list)  # not in the lines or the total yet


def sending() -> QuerySet[Campaign]:
    """Those that will send later with nobody doing anything. A gateway may hold a finished one."""
    over_time = ~Q(kind=Kind.LISTS) & ~Q(status=Status.FINISHED)
    idle = (Status.DRAFT, Status.PAUSED, Status.CANCELLED)
    return Campaign.objects.filter(over_time | Q(start_at__gt=Now())).exclude(status__in=idle)


def of(campaigns: Iterable[Campaign]) -> Calendar:
    """Its days are those of the current zone."""
    calendar = Calendar()
    lines: dict[tuple[date, int, int], Line] = {}
    for campaign in campaigns:
        items = _kept(campaign) if _is_large(campaign) else forecast.items(campaign)
        if items is None:
            calendar.counting.append(campaign)
        elif pauses_at := forecast.pauses_at(campaign, items):
            calendar.pauses.append((campaign, pauses_at))
        for item in items or ():
            at = timezone.localtime(item.at)
            first = Line(campaign=campaign, step=item.step, at=at, last_at=at)
            line = lines.setdefault((at.date(), campaign.pk, item.step), first)
            line.last_at = at
            line.add(item)
            calendar.total.add(item)
    calendar.lines = sorted(lines.values(), key=lambda line: line.at.timestamp())
    return calendar


@side_job(threads=1)
def count(campaign_id: int) -> None:
    """A job. A page that still lacks its result asks for it again."""
    campaign = Campaign.objects.filter(pk=campaign_id).first()
    if campaign and not redis().exists(key := _key(campaign)):
        items = [asdict(item) for item in forecast.items(campaign)]
        redis().set(key, json.dumps(items, default=str), ex=LIFE)


def _is_large(campaign: Campaign) -> bool:
    is_sheet = campaign.kind == Kind.SHEET
    rows = campaign.occasions.all() if is_sheet else audience.contacts_of(campaign)
    return rows[reviewing.AT_ONCE :].exists()


def _kept(campaign: Campaign) -> list[Item] | None:
    with suppress(RedisError):
        stored: Any = redis().get(_key(campaign))
        if stored:
            return [_read(each) for each in json.loads(stored)]
    wake("tasks", count, campaign.pk)
    return None


def _key(campaign: Campaign) -> str:
    return f"smsdesk:forecast:{campaign.pk}:{campaign.status}:{reviewing.fingerprint(campaign)}"


def _read(stored: dict[str, Any]) -> Item:
    costs = {currency: Decimal(cost) for currency, cost in stored["costs"].items()}
    stored.update(at=datetime.fromisoformat(stored["at"]), costs=costs)
    return Item(**stored)
