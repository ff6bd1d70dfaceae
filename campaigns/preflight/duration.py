"""An estimate of when a campaign's last message would leave."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from math import ceil
from statistics import fmean
from zoneinfo import ZoneInfo

from campaigns.accounts.throttle import Throttle
from campaigns.models import Campaign, Exchange, Submission
from campaigns.planning.hours import Hours
from campaigns.preflight.dry_run import Preflight
from providers.models import Account

ASSUMED_LATENCY = 0.3
# About what one worker manages by one account, however quick the gateway.
LEAST_SECONDS_A_MESSAGE = 0.001
LONGEST = timedelta(days=366)
# Submissions have no index by account, so only the newest are searched.
RECENT_SUBMISSIONS = 20_000
MEASURED_REQUESTS = 200


def work(campaign: Campaign, result: Preflight, accounts: Mapping[int, Account]) -> timedelta:
    """The time spent sending. Accounts send side by side, so the slowest decides."""
    times = [result.recipients * 3600 / campaign.pace if campaign.pace else 0]
    for account in accounts.values():
        if shares := [share for share in result.shares if share.account_id == account.pk]:
            times.append(sum(share.requests for share in shares) * _seconds_a_request(account))
            times.append(sum(share.recipients for share in shares) * LEAST_SECONDS_A_MESSAGE)
    return timedelta(seconds=ceil(min(max(times), LONGEST.total_seconds())))


def finish(campaign: Campaign, result: Preflight, start: datetime, work: timedelta) -> datetime:
    """At most `LONGEST` after the start."""
    hours, zones = Hours.of(campaign), {ZoneInfo(share.zone) for share in result.shares}
    ends = (end for zone in zones for _, end in stretches(hours, zone, start, work))
    return min(max(ends, default=start), start + LONGEST)


def _seconds_a_request(account: Account) -> float:
    config = account.config()
    window: int = config.settings["window"]
    return max(Throttle.of(account, config).gap, _latency(account) / window)


def _latency(account: Account) -> float:
    newest = Submission.objects.order_by("id").values_list("id", flat=True).last() or 0
    recent = Submission.objects.filter(account=account, id__gt=newest - RECENT_SUBMISSIONS)
    exchanges = recent.order_by("-id").values("exchange")[:MEASURED_REQUESTS]
    measured = Exchange.objects.filter(pk__in=exchanges).values_list("duration_ms", flat=True)
    return fmean(measured) / 1000 if measured else ASSUMED_LATENCY


def stretches(
    hours: Hours | None, zone: ZoneInfo, start: datetime, work: timedelta
) -> Iterator[tuple[datetime, datetime]]:
    """From when to when messages leave for a zone, until the work is done or `LONGEST` is over."""
    if hours is None:
        yield start, start + work
        return
    moment = start
    while work > timedelta() and moment < start + LONGEST:
        opens = hours.next_opening(moment, (zone,)).astimezone(UTC)
        local = opens.astimezone(zone)
        day = local.date() + timedelta(days=local.time() >= hours.closes)
        moment = datetime.combine(day, hours.closes, zone).astimezone(UTC)
        yield opens, min(moment, opens + work)
        work -= moment - opens
