"""When a campaign's messages arrived, and how long they took."""

from collections import Counter
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.models import Campaign, DeliveryTally
from campaigns.reporting.charts import Chart, Series
from campaigns.reporting.time_axis import TimeAxis

FEWEST_BARS = 10
STEPS = {
    timedelta(minutes=1): _("Delivered each minute"),
    timedelta(minutes=5): _("Delivered each five minutes"),
    timedelta(minutes=15): _("Delivered each quarter of an hour"),
    timedelta(hours=1): _("Delivered each hour"),
    timedelta(hours=6): _("Delivered each six hours"),
    timedelta(days=1): _("Delivered each day"),
    timedelta(weeks=1): _("Delivered each week"),
}
DURATIONS = {
    5: _("Under 5 seconds"),
    15: _("5 to 15 seconds"),
    60: _("15 to 60 seconds"),
    300: _("1 to 5 minutes"),
    3600: _("5 to 60 minutes"),
    21600: _("1 to 6 hours"),
    0: _("Over 6 hours"),
}


class Duration(NamedTuple):
    within: int
    label: StrOrPromise
    messages: int
    percent: float


def timeline(campaign: Campaign) -> Chart | None:
    """By the clock of the installation's zone."""
    rows = DeliveryTally.objects.filter(campaign=campaign).values_list("period")
    minutes = [
        (timezone.make_naive(minute), count)
        for minute, count in rows.annotate(count=Sum("messages")).filter(count__gt=0)
    ]
    if not minutes:
        return None
    times = [minute for minute, _count in minutes]
    axis = TimeAxis.over(max(times) - min(times), STEPS)
    bars: Counter[int] = Counter()
    for minute, count in minutes:
        bars[axis.number(minute)] += count
    numbers = range(min(bars), max(max(bars) + 1, min(bars) + FEWEST_BARS))
    return Chart(
        "timeline",
        STEPS[axis.step],
        [axis.label(axis.start(number)) for number in numbers],
        [Series(_("Delivered"), [bars[number] for number in numbers], "good")],
    )


def durations(campaign: Campaign) -> list[Duration]:
    """From the gateway's accepting a message to its delivery."""
    rows = DeliveryTally.objects.filter(campaign=campaign).values_list("within")
    counts = Counter(dict(rows.annotate(Sum("messages"))))
    return [
        Duration(within, label, counts[within], 100 * counts[within] / counts.total())
        for within, label in DURATIONS.items()
        if counts[within]
    ]
