"""Who opened a campaign's links. It reads the clicks, which outlive their messages."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import accumulate

from django.db.models import Count, Max, Min
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.models import Campaign, Click, Message, TrackedLink
from campaigns.reporting import deliveries, figures
from campaigns.reporting.charts import Chart, Series, Tone
from campaigns.reporting.figures import Cost
from campaigns.reporting.time_axis import MONDAY, TimeAxis

ALL = None  # in place of a link's id
MOST_LINKS = 50
STEPS = [timedelta(seconds=5), *deliveries.STEPS]
TONES: list[Tone] = ["warn", "info", "bad", "quiet", "good"]
NOT_FAILED = [Message.Status.SENT, Message.Status.DELIVERED, Message.Status.UNKNOWN]

# Each person's first click on each link and on any, counted by the step of time that it fell in.
FIRST_CLICKS = """
    SELECT link_id, floor(extract(epoch FROM step - %(monday)s) / %(seconds)s)::bigint, people
    FROM (
        SELECT link_id, count(*) AS people, date_bin(
            make_interval(secs => %(seconds)s), first AT TIME ZONE %(zone)s, %(monday)s
        ) AS step
        FROM (
            SELECT link_id, min(at) AS first
            FROM (
                SELECT link_id, at, {person} AS person FROM campaigns_click click
                WHERE link_id = ANY(%(links)s::bigint[]) AND NOT is_machine
            ) clicks
            GROUP BY GROUPING SETS ((person, link_id), (person))
        ) firsts
        GROUP BY link_id, step
    ) steps
"""
BY_MESSAGE = "message_id"
# Once the address is erased or removed, the message stands for its person.
BY_ADDRESS = """coalesce(
    (SELECT nullif(address, '') FROM campaigns_message WHERE id = message_id), message_id::text
) COLLATE "C"
"""
MESSAGES_WITH_LINKS = """
    SELECT link_id, count(DISTINCT message_id) FILTER (WHERE clicked_at IS NOT NULL),
        count(DISTINCT message_id)
    FROM campaigns_linkcode JOIN campaigns_message message ON message.id = message_id
    WHERE campaign_id = %(campaign)s AND status = ANY(%(statuses)s)
    GROUP BY GROUPING SETS ((link_id), ())
"""


@dataclass(frozen=True)
class Figures:
    """Of one link, or of all together."""

    people: int
    machines: int
    rate: float | None  # a percentage of `messages`
    messages: int
    cost_each: Cost
    curve: list[int]  # the people so far, at each of the report's `times`


@dataclass(frozen=True)
class ClickReport:
    total: Figures
    links: list[tuple[TrackedLink, Figures]]  # the most clicked
    more_links: int
    times: list[datetime]
    chart: Chart | None


def click_report(campaign: Campaign) -> ClickReport | None:
    if not campaign.counts_clicks():
        return None
    ids = list(campaign.links.order_by("pk").values_list("pk", flat=True))
    clicks = Click.objects.filter(link__in=ids)
    by_machines = clicks.filter(is_machine=True).values_list("link").annotate(count=Count("*"))
    machines: Counter[int | None] = Counter(dict(by_machines))
    machines[ALL] = machines.total()
    axis, firsts = _first_clicks(campaign, ids)
    # From the step before the first click, so that each curve rises from nought.
    # A link's last step may be later than that of all together, as people come back for another.
    steps = {number for by_step in firsts.values() for number in by_step}
    numbers = range(min(steps) - 1, max(steps) + 1) if steps else range(0)
    shares = _shares(campaign, {key: firsts[key].total() for key in [ALL, *ids]})
    cost = figures.cost_of([campaign.pk])[campaign.pk]

    def figures_of(key: int | None) -> Figures:
        people = firsts[key].total()
        clicked, messages = shares.get(key, (0, 0))
        # A click can come from a message that was reported as failed.
        rate = min(100, 100 * clicked / messages) if messages else None
        curve = list(accumulate(firsts[key][number] for number in numbers))
        return Figures(people, machines[key], rate, messages, _divided(cost, people), curve)

    shown = sorted(ids, key=lambda pk: -firsts[pk].total())[:MOST_LINKS]
    rows = TrackedLink.objects.in_bulk(shown)
    total, links = figures_of(ALL), [(rows[pk], figures_of(pk)) for pk in shown]
    ends = [axis.start(number + 1) for number in numbers]
    # A day's point is named by that day, and not by the midnight that ends it.
    labels = [axis.label(end - timedelta(days=1) if axis.step.days else end) for end in ends]
    chart = _chart(labels, total, [each for _link, each in links]) if ends else None
    times = [timezone.make_aware(end) for end in ends]
    return ClickReport(total, links, len(ids) - len(shown), times, chart)


def _first_clicks(
    campaign: Campaign, ids: list[int]
) -> tuple[TimeAxis, dict[int | None, Counter[int]]]:
    by_people = Click.objects.filter(link__in=ids, is_machine=False)
    first, last = by_people.aggregate(Min("at"), Max("at")).values()
    axis = TimeAxis.over(last - first if first else timedelta(), STEPS)
    person = BY_MESSAGE if campaign.kind == Campaign.Kind.LISTS else BY_ADDRESS
    params = {
        "links": sql.array(ids),
        "zone": timezone.get_current_timezone_name(),
        "monday": MONDAY,
        "seconds": int(axis.step.total_seconds()),
    }
    found: dict[int | None, Counter[int]] = defaultdict(Counter)
    for link, number, people in sql.query(FIRST_CLICKS.format(person=person), params):
        found[link][number] = people
    return axis, found


def _shares(campaign: Campaign, people: dict[int | None, int]) -> dict[int | None, tuple[int, int]]:
    """How many messages were clicked, and out of how many."""
    if campaign.kind == Campaign.Kind.LISTS or campaign.messages_removed_at:
        counts = figures.progress(campaign).counts
        messages = sum(counts[status] for status in NOT_FAILED)
        return {key: (clicked, messages) for key, clicked in people.items()}
    # Here a person may get several messages, and each step has its own links.
    params = {"campaign": campaign.pk, "statuses": [each.value for each in NOT_FAILED]}
    return {link: (clicked, of) for link, clicked, of in sql.query(MESSAGES_WITH_LINKS, params)}


def _divided(cost: Cost, people: int) -> Cost:
    if not people:
        return Cost()
    fine = Decimal("0.0001")
    return Cost({key: (amount / people).quantize(fine) for key, amount in cost.amounts.items()})


def _chart(labels: list[str], total: Figures, links: list[Figures]) -> Chart:
    series = [Series(_("Any link") if len(links) > 1 else _("People"), total.curve)]
    if len(links) > 1:
        series += [
            Series(_("Link %d") % number, each.curve, tone)
            for number, (each, tone) in enumerate(zip(links, TONES, strict=False), 1)
        ]
    return Chart("clicks", _("People who have clicked, over time"), labels, series, "line")
