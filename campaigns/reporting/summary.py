"""Every figure on a campaign's page."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.contacts.numbers import country_name
from campaigns.inbox.answers import RECENT
from campaigns.models import Campaign, InboundMessage, Message
from campaigns.reporting import deliveries, figures, opt_outs
from campaigns.reporting.charts import Chart
from campaigns.reporting.figures import Cost, Problem, Progress
from campaigns.reporting.log import NO_COUNTRY
from providers.models import Account


class Slice(NamedTuple):
    """The messages to one country, or by one account."""

    key: str | int  # what the log is filtered by
    name: str
    progress: Progress
    cost: Cost


@dataclass(frozen=True)
class Summary:
    progress: Progress
    cost: Cost
    problems: list[Problem]
    timeline: Chart | None
    durations: list[deliveries.Duration]
    countries: list[Slice]
    accounts: list[Slice]
    replies: int
    opt_outs: int
    opt_outs_by_link: int  # among `opt_outs`


def summary(campaign: Campaign) -> Summary:
    answers = campaign.answers.aggregate(
        replies=Count("*"),
        opt_outs=Count("effect", filter=Q(effect=InboundMessage.Effect.OPTED_OUT)),
    )
    by_link = opt_outs.by_link(campaign)
    names = dict(Account.objects.values_list("pk", "name"))
    return Summary(
        figures.progress(campaign),
        figures.cost_of([campaign.pk])[campaign.pk],
        figures.problems(campaign),
        deliveries.timeline(campaign),
        deliveries.durations(campaign),
        _slices(campaign, "country", lambda code: country_name(code) or _("No country")),
        _slices(campaign, "account", lambda pk: names.get(pk, "")),
        answers["replies"],
        answers["opt_outs"] + by_link,
        by_link,
    )


def seconds_between_looks(campaign: Campaign, progress: Progress) -> int | None:
    """How often its figures are worth reading again. None once they are as good as final."""
    if campaign.kind != Campaign.Kind.LISTS and campaign.finished_at is None:
        # It may wait for weeks.
        return 2 if progress.counts[Message.Status.SENDING] else 5
    if campaign.finished_at is None or progress.waiting:
        return 2
    age = timezone.now() - max(campaign.finished_at, campaign.start_at or campaign.finished_at)
    is_awaited = progress.counts[Message.Status.SENT] or progress.counts[Message.Status.UNKNOWN]
    if age < timedelta(minutes=10):
        return 2 if is_awaited else 10
    return 30 if age < max(RECENT, Message.REPORT_WAIT) else None


def _slices(campaign: Campaign, by: str, name: Callable[[Any], str]) -> list[Slice]:
    """The largest first. An account may have cost something and then lost its messages."""
    progress, cost = figures.progress_of([campaign.pk], by), figures.cost_of([campaign.pk], by)
    keys = sorted({*progress, *(key for key in cost if any(cost[key].amounts.values()))})
    slices = [Slice(key or NO_COUNTRY, name(key), progress[key], cost[key]) for key in keys]
    return sorted(slices, key=lambda each: -each.progress.total)
