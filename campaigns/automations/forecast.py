"""What a campaign of any kind is yet to send, worked out by the code that sends."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from django.contrib.postgres.fields import ArrayField
from django.db.models import Max, Q, QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.utils import timezone

from campaigns.automations import enrolling, identity, staleness, stepping
from campaigns.automations.local_times import end_of
from campaigns.automations.timetable import SendingHours, Timetable
from campaigns.automations.triggers import OnDate
from campaigns.base import sql
from campaigns.base.batches import batched
from campaigns.contacts import dates, organisation, restrictions
from campaigns.content.features import Features
from campaigns.content.placeholders import Template
from campaigns.models import Automation, Campaign, Contact, Message
from campaigns.planning import audience
from campaigns.planning.hours import Zones
from campaigns.planning.planner import LeftOut, Plan, Recipient, load_accounts, plan
from campaigns.sending import sequences

USUAL_DAYS = 30
MOST_DAYS = 5 * 366

UNDER_WAY = stepping.ROWS.format(which="id = ANY(%(ids)s)")


@dataclass(slots=True)
class Tally:
    recipients: int = 0
    parts: int = 0
    costs: dict[str, Decimal] = field(default_factory=dict)  # by currency
    unpriced: int = 0  # recipients whose account has no price for them

    def count(self, planned: Plan) -> None:
        self.recipients += 1
        self.parts += planned.parts
        if planned.cost is None:
            self.unpriced += 1
        else:
            self._spend(planned.via.account.currency, planned.cost)

    def add(self, other: "Tally") -> None:
        self.recipients += other.recipients
        self.parts += other.parts
        self.unpriced += other.unpriced
        for currency, cost in other.costs.items():
            self._spend(currency, cost)

    def _spend(self, currency: str, cost: Decimal) -> None:
        self.costs[currency] = self.costs.get(currency, 0) + cost


@dataclass(slots=True, kw_only=True)
class Item(Tally):
    at: datetime  # in the campaign's zone
    step: int  # its position, from 0


# When, in UTC, which step goes to whom.
Share = tuple[datetime, int, Tally]
# A step's position, and when it leaves.
Leaving = tuple[int, datetime]


class Planner:
    def __init__(self, campaign: Campaign, texts: Iterable[str]) -> None:
        self.features = Features.of(campaign)
        self._sender, self._accounts = campaign.sender, load_accounts(campaign.accounts())
        self._templates = [Template(text) for text in texts]

    def plans(
        self, recipient: Recipient, positions: Iterable[int] = (0,)
    ) -> Iterator[tuple[int, Plan]]:
        """By position, but for the texts that leave the person out."""
        for position in positions:
            text, features = self._templates[position], self.features
            with suppress(LeftOut):
                planned = plan(recipient, self._sender, text, self._accounts, features=features)
                yield position, planned


def today(campaign: Campaign) -> date:
    return timezone.localdate(timezone=ZoneInfo(campaign.time_zone))


def items(campaign: Campaign, until: date | None = None) -> list[Item]:
    """In time order, to the end of the day `until`. A draft counts as if it were started now."""
    if campaign.status == Campaign.Status.CANCELLED:
        return []
    zone, now = ZoneInfo(campaign.time_zone), timezone.now()
    end = end_of(until or today(campaign) + timedelta(days=USUAL_DAYS), zone)
    end = min(end, campaign.deadline or end)
    shares_of = {
        Campaign.Kind.LISTS: _of_lists,
        Campaign.Kind.SHEET: _of_sheet,
        Campaign.Kind.AUTOMATION: _of_automation,
    }[Campaign.Kind(campaign.kind)]
    found: dict[tuple[datetime, int], Item] = {}
    for at, step, tally in shares_of(campaign, now, end):
        if tally.recipients and at <= end:
            found.setdefault((at, step), Item(at=at.astimezone(zone), step=step)).add(tally)
    return [found[key] for key in sorted(found)]


def pauses_at(campaign: Campaign, coming: Iterable[Item]) -> datetime | None:
    """When an automation would first have more to send than its daily limit allows."""
    if campaign.kind != Campaign.Kind.AUTOMATION:
        return None
    limit, zone = campaign.automation.daily_limit, organisation.zone()
    sent = Counter({timezone.localdate(timezone=zone): limit - sequences.left_today(campaign)})
    for item in coming:
        day = item.at.astimezone(zone).date()
        sent[day] += item.recipients
        if sent[day] > limit:
            return item.at
    return None


def _of_lists(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    tallies: defaultdict[datetime, Tally] = defaultdict(Tally)
    if campaign.start_at and now < campaign.start_at <= end:
        planner, hours = Planner(campaign, [campaign.text]), SendingHours(campaign)
        contacts = audience.contacts_of(campaign)
        for recipient in audience.recipients(contacts, by_email=planner.features.is_email):
            zones = hours.zones(recipient.address, recipient.time_zone)
            for _position, planned in planner.plans(recipient):
                tallies[hours.leaves_at(campaign.start_at, zones)].count(planned)
    return ((at, 0, tally) for at, tally in tallies.items())


def _of_sheet(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    planner, hours = Planner(campaign, [campaign.text]), SendingHours(campaign)
    kinds = RawSQL(restrictions.array_sql("campaigns_message.address"), [], ArrayField(TextField()))
    waiting = campaign.messages.filter(status=Message.Status.QUEUED, due_at__lte=end)
    rows = waiting.values_list(
        "due_at", "occasion__stale_at", "address", "country", "occasion__values", kinds
    )
    tallies: defaultdict[datetime, Tally] = defaultdict(Tally)
    for due_at, stale_at, address, country, values, barred in rows.iterator(audience.READ_AT_ONCE):
        at = hours.leaves_at(max(due_at or now, now), hours.zones(address, ""))
        if at <= (stale_at or at):
            recipient = Recipient(address, country, values or {}, restrictions=barred)
            for _position, planned in planner.plans(recipient):
                tallies[at].count(planned)
    return ((at, 0, tally) for at, tally in tallies.items())


def _of_automation(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    if campaign.status != Campaign.Status.FINISHED:
        outlook = Outlook(campaign.automation, now, end)
        yield from outlook.to_come()
        yield from outlook.under_way()


class Outlook:
    """What an automation sends from `now` to `end`."""

    def __init__(self, automation: Automation, now: datetime, end: datetime) -> None:
        self.automation, self.campaign = automation, automation.campaign
        self.now, self.end = now, end
        self.timetable = Timetable(automation)
        self.planner = Planner(self.campaign, [step.text for step in self.timetable.steps])
        self.contacts = audience.contacts_of(self.campaign)
        self.ids = identity.ids_of(automation)
        self._from_start = cache(self._times_from_start)

    def to_come(self) -> Iterator[Share]:
        """Each person is planned once a step, however many occurrences they are in."""
        trigger, starts = self.timetable.trigger, self._starts()
        if not starts:
            return
        # By a field's value, the days that it is due on. A schedule has one, which is everyone's.
        contacts, key, days_of, last_began = self.contacts, None, {"": list(starts)}, {}
        if isinstance(trigger, OnDate):
            key, days_of = trigger.field, self._days_by_value(trigger, starts)
            contacts = dates.having(contacts, key, days_of)
            if trigger.yearly:
                last_began = self._last_began(contacts, min(starts))
            else:
                contacts = enrolling.not_yet_for_their_date(self.automation, key, contacts)
        positions = range(len(self.timetable.steps))
        alike: defaultdict[tuple[str, Zones, date], list[Tally]]
        alike = defaultdict(lambda: [Tally() for _ in positions])
        for person in audience.recipients(contacts, by_email=self.planner.features.is_email):
            own = alike[
                str(person.fields[key]) if key else "",
                self.timetable.zones(person.address, person.time_zone),
                last_began.get(person.address, date.min),
            ]
            for position, planned in self.planner.plans(person, positions):
                own[position].count(planned)
        for (value, zones, began), tallies in alike.items():
            for day in days_of[value]:
                if began <= enrolling.latest_last_year(day):
                    for position, at in self._from_start(day, starts[day], zones):
                        yield at, position, tallies[position]

    def under_way(self) -> Iterator[Share]:
        queued = self.campaign.messages.filter(status=Message.Status.QUEUED)
        waiting = self.campaign.enrolments.filter(Q(due_at__lte=self.end) | Q(message__in=queued))
        by_email = self.planner.features.is_email
        tallies: defaultdict[tuple[datetime, int], Tally] = defaultdict(Tally)
        for ids in batched(waiting.values_list("pk", flat=True).iterator(), audience.READ_AT_ONCE):
            found = sql.query(UNDER_WAY, {"campaign": self.campaign.pk, "ids": list(ids)})
            rows = [stepping.Row._make(row) for row in found]
            staying = self.contacts.filter(pk__in=[row.contact_id for row in rows])
            people = dict(audience.recipients_by_id(staying, by_email=by_email))
            for row in rows:
                if row.ended or not (person := people.get(row.contact_id)):
                    continue
                zones = self.timetable.zones(person.address, person.time_zone)
                times = dict(self._times_under_way(row, zones))
                for position, planned in self.planner.plans(person, times):
                    # By the minute, or everyone who joined would be an item of their own.
                    at = times[position].replace(second=0, microsecond=0)
                    tallies[at, position].count(planned)
        return ((at, position, tally) for (at, position), tally in tallies.items())

    def _starts(self) -> dict[date, datetime]:
        """The occurrences that have enrolled nobody yet, by their day."""
        zone, occurrences = self.timetable.zone, self.campaign.occurrences
        come = set(occurrences.filter(day__gte=today(self.campaign)).values_list("day", flat=True))
        starts = {
            each.day: each.at
            for each in occurrences.filter(cursor=0)
            if not enrolling.is_too_late(self.automation, each, self.now)
        }
        for at in self.timetable.trigger.times(zone, self.now, self.end):
            if (day := at.astimezone(zone).date()) not in come:
                starts.setdefault(day, at)
        return starts

    def _days_by_value(self, trigger: OnDate, days: Iterable[date]) -> dict[str, list[date]]:
        by_date = dates.values_by_date(self.contacts, trigger.field, self.timetable.zone)
        found = defaultdict(list)
        for day in days:
            for value in trigger.values_due(by_date, day):
                found[value].append(day)
        return found

    def _last_began(self, contacts: QuerySet[Contact], first_day: date) -> dict[str, date]:
        lately = self.campaign.enrolments.filter(
            day__gt=enrolling.latest_last_year(first_day), address__in=contacts.values("phone")
        )
        return dict(lately.values_list("address").annotate(Max("day")))

    def _times_from_start(self, day: date, start: datetime, zones: Zones) -> list[Leaving]:
        at = self.timetable.due_at(0, start, start)
        return list(self._times(day, range(len(self.timetable.steps)), at, zones))

    def _times_under_way(self, row: stepping.Row, zones: Zones) -> Iterator[Leaving]:
        left_at = row.previous_sent_at or row.last_at
        if row.previous_status == Message.Status.QUEUED:
            at = self.timetable.leaves_at(max(row.previous_due_at or self.now, self.now), zones)
            if at <= (row.previous_stale_at or at) and row.had[-1] in self.ids:
                left_at = at
                yield self.ids.index(row.had[-1]), at
        elif row.is_over:
            return
        if row.due_at and (positions := list(_remaining(self.ids, row.had, row.newest_step))):
            at = max(self.timetable.due_at(positions[0], row.last_at, left_at), row.due_at)
            yield from self._times(row.day, positions, at, zones)

    def _times(
        self, day: date, positions: Sequence[int], at: datetime, zones: Zones
    ) -> Iterator[Leaving]:
        """Of steps of which the first falls due `at`, without those that are skipped."""
        timetable, left_at = self.timetable, None
        for position in positions:
            if left_at:
                at = timetable.due_at(position, at, left_at)
            if staleness.may_have_gone(self.automation, at):
                left_at = at
                continue
            left_at = timetable.leaves_at(max(at, left_at or at, self.now), zones)
            is_stale = at < self.now and staleness.stale_at(at, timetable.hours, zones) < left_at
            if is_stale or timetable.is_overtaken(day, position, at, zones):
                left_at = at
            elif left_at > self.end:
                return
            else:
                yield position, left_at


def _remaining(ids: Sequence[int], had: Sequence[int], newest_step: int) -> Iterator[int]:
    while (position := identity.next_position(ids, had, newest_step)) is not None:
        yield position
        had = [*had, ids[position]]
