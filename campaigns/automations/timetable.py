"""When a person's steps fall due and when they leave. Sending and the forecast both ask here."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import cache
from zoneinfo import ZoneInfo

from campaigns.automations.local_times import end_of
from campaigns.automations.steps import read_steps
from campaigns.automations.triggers import Schedule, read_trigger
from campaigns.models import Automation, Campaign
from campaigns.planning.hours import Hours, Zones, zones_of

# A step that left late by less than this share of the next wait does not move the next one.
LEEWAY = 1 / 24


class SendingHours:
    """A campaign's hours, if it has any, asked about many people."""

    def __init__(self, campaign: Campaign) -> None:
        self.zone, self.hours = ZoneInfo(campaign.time_zone), Hours.of(campaign)
        self._next_opening = cache(self.hours.next_opening) if self.hours else None

    def zones(self, phone: str, own_zone: str) -> Zones:
        return zones_of(phone, own_zone, self.zone.key) if self.hours else ()

    def leaves_at(self, at: datetime, zones: Zones) -> datetime:
        return self._next_opening(at, zones) if self._next_opening else at


class Timetable(SendingHours):
    def __init__(self, automation: Automation) -> None:
        super().__init__(automation.campaign)
        self.steps, self.trigger = read_steps(automation.steps), read_trigger(automation.trigger)
        self.is_overtaken = cache(self._is_overtaken)

    def due_at(self, position: int, last_at: datetime, left_at: datetime) -> datetime:
        """For someone whose step before it fell due at `last_at`, and left at `left_at`."""
        step = self.steps[position]
        was_on_time = left_at - last_at <= step.after * LEEWAY
        return step.time_after(last_at if was_on_time else left_at, self.zone)

    def times(
        self, positions: Iterable[int], last_at: datetime, left_at: datetime, zones: Zones
    ) -> Iterator[tuple[datetime, datetime]]:
        """When each of these steps falls due and when it leaves, if only the hours hold it up."""
        for position in positions:
            last_at = self.due_at(position, last_at, left_at)
            left_at = self.leaves_at(max(last_at, left_at), zones)
            yield last_at, left_at

    def _is_overtaken(self, day: date, position: int, at: datetime, zones: Zones) -> bool:
        """Whether the hours hold a schedule's step until a day that has it again.

        Saturday's and Sunday's must not go with Monday's.
        """
        leaves_at = self.leaves_at(at, zones)
        if leaves_at == at or not isinstance(self.trigger, Schedule):
            return False
        midnight = end_of(leaves_at.astimezone(zones[0]).date(), zones[0])
        start = next(self.trigger.times(self.zone, end_of(day, self.zone), midnight), None)
        if start is None:
            return False
        *_, (_due_at, again_at) = self.times(range(position + 1), start, start, zones)
        return again_at <= midnight
