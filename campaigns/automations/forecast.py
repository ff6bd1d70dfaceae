"""What a campaign of any kind is yet to send, worked out by the code that sends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.contrib.postgres.fields import ArrayField
from django.db.models import TextField
from django.db.models.expressions import RawSQL
from django.utils import timezone

from campaigns.automations import identity, staleness
from campaigns.automations.local_times import end_of
from campaigns.automations.steps import Step, read_steps, times_of
from campaigns.automations.triggers import OnDate, read_trigger
from campaigns.base import sql
from campaigns.base.batches import batched
from campaigns.contacts import dates, restrictions
from campaigns.content.features import Features
from campaigns.content.placeholders import Template
from campaigns.models import Campaign, Message
from campaigns.planning import audience
from campaigns.planning.planner import LeftOut, Plan, Recipient, load_accounts, plan
from campaigns.sending import sequences

USUAL_DAYS = 30
MOST_DAYS = 5 * 366

UNDER_WAY = f"""
    SELECT e.contact_id, e.had, e.newest_step, e.due_at FROM campaigns_enrolment e
    LEFT JOIN campaigns_message m ON m.id = e.message_id
    WHERE e.id = ANY(%(ids)s) AND coalesce(m.status NOT IN ('failed', 'skipped'), true)
      AND CASE {sequences.has_ended_sql("cardinality(e.had) > 0")} ELSE '' END = ''
"""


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


class Planner:
    def __init__(self, campaign: Campaign, texts: Iterable[str]) -> None:
        self.features = Features.of(campaign)
        self._sender, self._accounts = campaign.sender, load_accounts(campaign.accounts())
        self._templates = [Template(text) for text in texts]

    def plans(self, recipient: Recipient, positions: Iterable[int] = (0,)) -> Iterator[Plan]:
        """Up to the first step that leaves the person out, which ends their sequence."""
        for position in positions:
            text = self._templates[position]
            try:
                yield plan(recipient, self._sender, text, self._accounts, features=self.features)
            except LeftOut:
                return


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


def _of_lists(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    if campaign.start_at and now < campaign.start_at <= end:
        planner, tally = Planner(campaign, [campaign.text]), Tally()
        contacts = audience.contacts_of(campaign)
        for recipient in audience.recipients(contacts, by_email=planner.features.is_email):
            for planned in planner.plans(recipient):
                tally.count(planned)
        yield campaign.start_at, 0, tally


def _of_sheet(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    planner = Planner(campaign, [campaign.text])
    kinds = RawSQL(restrictions.array_sql("campaigns_message.address"), [], ArrayField(TextField()))
    waiting = campaign.messages.filter(status=Message.Status.QUEUED, due_at__lte=end)
    rows = waiting.exclude(occasion__stale_at__lt=now).values_list(
        "due_at", "address", "country", "occasion__values", kinds
    )
    tallies: defaultdict[datetime, Tally] = defaultdict(Tally)
    for at, address, country, values, barred in rows.iterator(audience.READ_AT_ONCE):
        recipient = Recipient(address, country, values or {}, restrictions=barred)
        for planned in planner.plans(recipient):
            tallies[max(at or now, now)].count(planned)
    return ((at, 0, tally) for at, tally in tallies.items())


def _of_automation(campaign: Campaign, now: datetime, end: datetime) -> Iterator[Share]:
    if campaign.status != Campaign.Status.FINISHED:
        steps = read_steps(campaign.automation.steps)
        planner = Planner(campaign, [step.text for step in steps])
        yield from _to_come(campaign, steps, planner, now, end)
        yield from _under_way(campaign, steps, planner, now, end)


def _to_come(
    campaign: Campaign, steps: Sequence[Step], planner: Planner, now: datetime, end: datetime
) -> Iterator[Share]:
    """Each person is planned once a step, however many occurrences they are in."""
    trigger, zone = read_trigger(campaign.automation.trigger), ZoneInfo(campaign.time_zone)
    contacts, key = audience.contacts_of(campaign), None
    # By occurrence, the field's values that it is for. A schedule has one, which is everyone's.
    come = set(campaign.occurrences.filter(day__gte=today(campaign)).values_list("day", flat=True))
    times = trigger.times(zone, now, end)
    values = {at: [""] for at in times if at.astimezone(zone).date() not in come}
    if not values:
        return
    if isinstance(trigger, OnDate):
        key, by_date = trigger.field, dates.values_by_date(contacts, trigger.field, zone)
        values = {at: trigger.values_due(by_date, at.astimezone(zone).date()) for at in values}
        contacts = dates.having(contacts, key, {v for each in values.values() for v in each})
    tallies: defaultdict[str, list[Tally]] = defaultdict(lambda: [Tally() for _ in steps])
    for recipient in audience.recipients(contacts, by_email=planner.features.is_email):
        own = tallies[str(recipient.fields[key]) if key else ""]
        for tally, planned in zip(own, planner.plans(recipient, range(len(steps))), strict=False):
            tally.count(planned)
    for start, due in values.items():
        for position, at in enumerate(times_of(steps, start, zone)):
            yield from ((at, position, tallies[value][position]) for value in due)


def _under_way(
    campaign: Campaign, steps: Sequence[Step], planner: Planner, now: datetime, end: datetime
) -> Iterator[Share]:
    zone, contacts = ZoneInfo(campaign.time_zone), audience.contacts_of(campaign)
    ids = [step["id"] for step in identity.present(campaign.automation.known_steps)]
    waiting = campaign.enrolments.filter(due_at__range=(now - staleness.PATIENCE, end))
    tallies: defaultdict[tuple[datetime, int], Tally] = defaultdict(Tally)
    for chunk in batched(waiting.values_list("pk", flat=True).iterator(), audience.READ_AT_ONCE):
        rows = sql.query(UNDER_WAY, {"campaign": campaign.pk, "ids": list(chunk)})
        staying = contacts.filter(pk__in=[contact_id for contact_id, *_ in rows])
        people = dict(audience.recipients_by_id(staying, by_email=planner.features.is_email))
        for contact_id, had, newest_step, due_at in rows:
            positions = list(_remaining(ids, had, newest_step))
            if not positions or contact_id not in people:
                continue
            # By the minute, or everyone who joined would be an item of their own.
            first = max(due_at, now).replace(second=0, microsecond=0)
            times = [first, *times_of([steps[n] for n in positions[1:]], first, zone)]
            plans = planner.plans(people[contact_id], positions)
            for at, position, planned in zip(times, positions, plans, strict=False):
                tallies[at, position].count(planned)
    return ((at, position, tally) for (at, position), tally in tallies.items())


def _remaining(ids: Sequence[int], had: Sequence[int], newest_step: int) -> Iterator[int]:
    while (position := identity.next_position(ids, had, newest_step)) is not None:
        yield position
        had = [*had, ids[position]]
