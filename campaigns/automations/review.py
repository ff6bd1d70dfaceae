"""What to know before an automation runs: its warnings, its busiest day, and its approval."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.contrib.humanize.templatetags.humanize import intcomma
from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.automations import checking, trials
from campaigns.automations.steps import Step, read_steps
from campaigns.automations.timetable import Timetable
from campaigns.automations.triggers import read_trigger
from campaigns.contacts import dates
from campaigns.content.placeholders import BUILT_IN_KEYS, OPT_OUT_KEY, Template
from campaigns.models import Approval, Automation
from campaigns.planning import audience
from campaigns.planning.hours import Hours
from campaigns.preflight import approval
from campaigns.preflight.forecast import Forecast
from providers.codes import Reason

LEAST_DEFAULT_LIMIT = 1000
HORIZON = timedelta(days=366 * 300)
# Sending hours open at least once a week, so no more times than this give way to a later one.
MOST_HELD = 14
# The reasons for leaving someone out that an operator can do something about.
MENDABLE = (*trials.FAULTS, Reason.MISSING_FIELD, Reason.NO_ROUTE)


class Notice(NamedTuple):
    code: str  # scripts rely on it
    message: str


class NextText(NamedTuple):
    leaves_at: datetime
    is_held: bool  # by the sending hours


def described(automation: Automation) -> str:
    return read_trigger(automation.trigger).described(ZoneInfo(automation.campaign.time_zone))


def next_time(automation: Automation) -> datetime | None:
    """When the clock next sets it off. None for a welcome, and after a schedule's end."""
    now, zone = timezone.now(), ZoneInfo(automation.campaign.time_zone)
    return next(iter(read_trigger(automation.trigger).times(zone, now, now + HORIZON)), None)


def next_text(automation: Automation) -> NextText | None:
    """The first text that `next_time` or a later time sends, to someone in its own zone."""
    now, timetable = timezone.now(), Timetable(automation)
    zones = (timetable.zone,)
    starts = timetable.trigger.times(timetable.zone, now, now + HORIZON)
    for skipped, start in enumerate(islice(starts, MOST_HELD)):
        [(due_at, leaves_at)] = timetable.times([0], start, start, zones)
        if not timetable.is_overtaken(start.astimezone(timetable.zone).date(), 0, due_at, zones):
            return NextText(leaves_at, is_held=bool(skipped) or leaves_at > due_at)
    return None


@dataclass(frozen=True)
class Review:
    """Of an automation that `checking.check` has passed."""

    automation: Automation

    @cached_property
    def steps(self) -> list[Step]:
        return read_steps(self.automation.steps)

    @cached_property
    def most_at_once(self) -> int:
        """The most people that it would start for on one day, as the audience is now."""
        automation, people = self.automation, audience.contacts_of(self.automation.campaign)
        if automation.trigger["kind"] == "join":
            return 0
        if not (key := checking.date_field(automation)):
            return people.count()
        values = people.annotate(value=dates.field_value(key)).order_by()
        counts = dict(values.values_list("value").annotate(Count("id")))
        is_yearly = automation.trigger.get("yearly")
        days: Counter[object] = Counter()
        for day, spellings in dates.values_by_date(people, key).items():
            days[(day.month, day.day) if is_yearly else day] += sum(
                counts.get(each, 0) for each in spellings
            )
        return max(days.values(), default=0)

    @property
    def needed_limit(self) -> int:
        return self.most_at_once * len(self.steps)

    def default_limit(self) -> int:
        """Leaves room to grow, but never so much that the room alone would need approval."""
        least = max(self.needed_limit, len(self.steps))
        roomy = max(2 * least, LEAST_DEFAULT_LIMIT)
        if not approval.is_in_use() or self._why_needed(least):
            return roomy
        limits = range(least, roomy + 1)
        return limits[bisect_left(limits, True, key=lambda each: bool(self._why_needed(each))) - 1]

    @cached_property
    def fullest_day(self) -> Forecast:
        return self._day_of(self.automation.daily_limit)

    @cached_property
    def why_approval(self) -> str:
        """Empty if the most that it can send in a day is within what needs none."""
        why = approval.is_in_use() and approval.why_needed(self.fullest_day)
        limit = _("This automation may send %s messages a day.")
        return f"{why} {limit % intcomma(self.automation.daily_limit)}" if why else ""

    @cached_property
    def asked(self) -> Approval | None:
        return approval.current(self.fullest_day) if self.why_approval else None

    @property
    def lacks_approval(self) -> bool:
        return bool(self.why_approval) and not (self.asked and self.asked.approved_at)

    @cached_property
    def step_trials(self) -> list[Forecast]:
        """One for each step, at the time that it would next go."""
        campaign, at = self.automation.campaign, next_time(self.automation)
        found = []
        for step in self.steps:
            at = at and step.time_after(at, ZoneInfo(campaign.time_zone))
            as_campaign = trials.as_campaign(campaign, step.text, at)
            result = trials.scaled(trials.run(as_campaign), max(self.most_at_once, 1))
            found.append(Forecast(as_campaign, result))
        return found

    @cached_property
    def warnings(self) -> list[Notice]:
        """What holds for every step is said once."""
        steps_of: dict[Notice, list[int]] = {}
        for number, trial in enumerate(self.step_trials, 1):
            for notice in self._of_step(trial):
                steps_of.setdefault(notice, []).append(number)
        found = list(self._of_whole())
        for notice, numbers in steps_of.items():
            if len(numbers) >= len(self.steps):
                found.append(notice)
                continue
            for number in numbers:
                said = {"number": number, "problem": notice.message}
                found.append(Notice(notice.code, _("Step %(number)d: %(problem)s") % said))
        return found

    def _day_of(self, messages: int) -> Forecast:
        """A day on which that many of the dearest step went."""
        days = [
            Forecast(self.automation.campaign, trials.scaled(each.preflight, messages))
            for each in self.step_trials
        ]
        return max(days, key=lambda day: (day.unpriced > 0, sum(day.costs.values())))

    def _why_needed(self, messages: int) -> str:
        return approval.why_needed(self._day_of(messages))

    def _of_whole(self) -> Iterator[Notice]:
        automation, campaign = self.automation, self.automation.campaign
        if self.most_at_once > automation.daily_limit:
            text = _(
                "It would start for %(people)s people on one day, and pause itself at its daily "
                "limit of %(limit)s messages. Raise the limit."
            )
            numbers = {"people": self.most_at_once, "limit": automation.daily_limit}
            yield Notice("daily_limit", text % {k: intcomma(n) for k, n in numbers.items()})
        if lacking := self._without_a_year():
            text = _(
                "People whose date has no year get nothing, unless it is sent every year. There "
                "are %s."
            )
            yield Notice("left_out", text % intcomma(lacking))
        if automation.trigger["kind"] != "join":
            if not audience.contacts_of(campaign).exists():
                yield Notice("nobody", _("There is nobody to send to yet."))
        elif any(step.after for step in self.steps) and not Hours.of(campaign):
            text = _("People can join at night, and so get a later step at night. Set hours.")
            yield Notice("quiet_hours", text)

    def _without_a_year(self) -> int:
        key = checking.date_field(self.automation)
        if not key or self.automation.trigger.get("yearly"):
            return 0
        people = audience.contacts_of(self.automation.campaign)
        by_date = dates.values_by_date(people, key)
        values = [value for day in by_date if not dates.has_year(day) for value in by_date[day]]
        return dates.having(people, key, values).count()

    def _of_step(self, trial: Forecast) -> Iterator[Notice]:
        step = trial.campaign
        # Who had the same text lately says nothing of who will get this one, and when.
        beside_the_point = {"sent_recently"} if step.start_at else {"sent_recently", "quiet_hours"}
        for caution in trial.warnings:
            if caution.code not in beside_the_point:
                yield Notice(caution.code, caution.message)
        if not checking.known_keys(step):
            for each in Template(step.text).placeholders:
                if each.fallback is None and each.key not in (*BUILT_IN_KEYS, OPT_OUT_KEY):
                    text = _(
                        "Nobody here has a field {{%(key)s}} yet, and whoever lacks it is skipped. "
                        "Give a fallback, like {{%(key)s|friend}}."
                    )
                    yield Notice("unknown_field", text % {"key": each.key})
            return
        for reason, detail in trial.preflight.details.items():
            if reason in MENDABLE:
                text = _("Some people would be skipped. %s")
                yield Notice("left_out", text % (detail or f"{Reason(reason).label}."))
