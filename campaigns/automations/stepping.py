"""Writing the steps that have fallen due. The caller holds the campaign's lock."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from django.db.models import Q

from campaigns.automations import identity, staleness
from campaigns.automations.timetable import Timetable
from campaigns.base import sql
from campaigns.delivery import events
from campaigns.models import Automation, Contact, Enrolment, Message, Occasion
from campaigns.planning import audience
from campaigns.sending import sequences
from providers.codes import Reason

Status = Message.Status

STEP = 5000
UNDER_WAY = (Status.QUEUED, Status.SENDING)
# A step that fails, or is skipped for any other reason, does not stop the later ones.
ENDINGS = (
    *(Reason.OPTED_OUT, Reason.NO_MARKETING, Reason.ANSWERED),
    *(Reason.LEFT_LIST, Reason.CONTACT_DELETED, Reason.CONTACT_CHANGED),
)
# Between looks at an earlier step that has yet to leave.
SHORTEST_WAIT, LONGEST_WAIT = timedelta(seconds=1), timedelta(minutes=5)

ROWS = f"""
    SELECT e.id, e.contact_id, c.phone, c.time_zone, e.day, e.had, e.newest_step, e.last_at,
           e.due_at, m.status, m.reason, m.due_at, m.sent_at, o.stale_at,
           CASE {sequences.has_ended_sql("cardinality(e.had) > 0")} ELSE '' END
    FROM (SELECT * FROM campaigns_enrolment WHERE campaign_id = %(campaign)s AND {{which}}) e
    LEFT JOIN campaigns_contact c ON c.id = e.contact_id
    LEFT JOIN campaigns_message m ON m.id = e.message_id
    LEFT JOIN campaigns_occasion o ON o.id = m.occasion_id
"""
DUE = ROWS.format(which="due_at <= %(now)s ORDER BY due_at LIMIT %(limit)s")
POSTPONE = """
    UPDATE campaigns_enrolment e SET due_at = v.due_at
    FROM json_to_recordset(%s) v (id bigint, due_at timestamptz) WHERE e.id = v.id
"""
WRITE = """
    WITH v AS (
        SELECT * FROM json_to_recordset(%(steps)s) v (
            enrolment bigint, contact bigint, occasion bigint, step int, reason text,
            at timestamptz, next_at timestamptz
        )
    ), written AS (
        INSERT INTO campaigns_message (
            campaign_id, account_id, occasion_id, contact_id, address, country, reason,
            status, due_at, finished_at
        )
        SELECT %(campaign)s, %(account)s, occasion, c.id, phone, country, reason,
               CASE WHEN reason = '' THEN 'queued' ELSE 'skipped' END,
               CASE WHEN reason = '' THEN now() END, CASE WHEN reason <> '' THEN now() END
        FROM v JOIN campaigns_contact c ON c.id = contact ORDER BY c.id
        ON CONFLICT DO NOTHING
        RETURNING id, contact_id AS contact, occasion_id AS occasion
    )
    UPDATE campaigns_enrolment e
    SET had = had || v.step, message_id = written.id, last_at = v.at, due_at = v.next_at
    FROM v LEFT JOIN written USING (contact, occasion) WHERE e.id = v.enrolment
"""


class Row(NamedTuple):
    id: int
    contact_id: int
    phone: str | None  # None if the contact has been deleted
    time_zone: str
    day: date
    had: list[int]
    newest_step: int
    last_at: datetime
    due_at: datetime  # None after the last step, which `DUE` never gives
    previous_status: str | None
    previous_reason: str | None
    previous_due_at: datetime | None
    previous_sent_at: datetime | None
    previous_stale_at: datetime | None
    ended: str  # why, if it has

    @property
    def is_over(self) -> bool:
        """Whether its last message showed the end of the sequence, or is no longer kept."""
        return bool(self.had) and (self.previous_status is None or self.previous_reason in ENDINGS)


class Due(NamedTuple):
    row: Row
    position: int
    at: datetime
    stale_at: datetime
    reason: str  # to skip it


def of_step(step_id: int) -> str:
    """How the keys of a step's occasions begin."""
    return f"{step_id}/"


class Round:
    """One step through the enrolments that are due, at one instant."""

    def __init__(self, automation: Automation, now: datetime) -> None:
        self.automation, self.campaign, self.now = automation, automation.campaign, now
        self.timetable = Timetable(automation)
        self.ids = identity.ids_of(automation)
        self._stale_at = cache(staleness.stale_at)

    def run(self) -> bool:
        """Return whether anything was due."""
        params = {"campaign": self.campaign.pk, "now": self.now, "limit": STEP}
        rows = [Row._make(row) for row in sql.query(DUE, params)]
        if not rows:
            return False
        people = Contact.objects.filter(pk__in=[row.contact_id for row in rows])
        in_audience = audience.contacts_of(self.campaign).filter(pk__in=people)
        staying = set(in_audience.values_list("pk", flat=True))
        due, later = [], []
        for row in rows:
            decision = self._decide(row, row.contact_id in staying)
            if isinstance(decision, Due):
                due.append(decision)
            else:
                later.append({"id": row.id, "due_at": decision})
        sql.query(POSTPONE, [sql.records(later)])
        self._write(due)
        return True

    def _decide(self, row: Row, is_in_audience: bool) -> Due | datetime | None:
        """The step to write, or when to look again, or None if the sequence is over."""
        position = identity.next_position(self.ids, row.had, row.newest_step)
        if position is None or row.phone is None:
            return None
        if row.previous_status in UNDER_WAY:
            soonest = self._time_of(position, max(row.previous_due_at or self.now, self.now))
            wait = min(max(self.now - row.last_at, SHORTEST_WAIT), LONGEST_WAIT)
            return max(soonest, self.now + wait)
        if row.is_over:
            return None
        timetable, left_at = self.timetable, row.previous_sent_at or row.last_at
        at = max(timetable.due_at(position, row.last_at, left_at), row.due_at)
        if at > self.now:
            return at
        zones = timetable.zones(row.phone, row.time_zone)
        stale_at = self._stale_at(at, timetable.hours, zones)
        is_stale = stale_at < self.now or timetable.is_overtaken(row.day, position, at, zones)
        reason = row.ended if is_in_audience else Reason.LEFT_LIST
        if not reason and is_stale and not staleness.may_have_gone(self.automation, at):
            reason = Reason.STALE
        return Due(row, position, at, stale_at, reason)

    def _time_of(self, position: int, previous: datetime) -> datetime:
        return self.timetable.due_at(position, previous, previous)

    def _next_time(self, due: Due) -> datetime | None:
        had = [*due.row.had, self.ids[due.position]]
        position = identity.next_position(self.ids, had, due.row.newest_step)
        if position is None or due.reason in ENDINGS:
            return None
        return self._time_of(position, due.at)

    def _write(self, due: list[Due]) -> None:
        groups = defaultdict(list)
        for each in due:
            groups[each.row.day, each.position, each.stale_at].append(each)
        steps = []
        for _key, group in sorted(groups.items()):
            occasion = self._occasion(group)
            steps += [
                {
                    "enrolment": each.row.id,
                    "contact": each.row.contact_id,
                    "occasion": occasion.pk,
                    "step": self.ids[each.position],
                    "reason": each.reason,
                    "at": each.at,
                    "next_at": self._next_time(each),
                }
                for each in group
            ]
        params = {"campaign": self.campaign.pk, "account": self.campaign.accounts()[0].pk}
        sql.query(WRITE, params | {"steps": sql.records(steps)})
        if doubtful := [d.row.id for d in due if staleness.may_have_gone(self.automation, d.at)]:
            written = Enrolment.objects.filter(pk__in=doubtful).values("message_id")
            events.doubt_after_restore(Q(pk__in=written, status=Status.QUEUED))

    def _occasion(self, group: list[Due]) -> Occasion:
        """For one step of one day, and for people whose messages turn stale together."""
        row, position, at, stale_at, _reason = group[0]
        occasion, _is_new = Occasion.objects.get_or_create(
            campaign=self.campaign,
            key=f"{of_step(self.ids[position])}{row.day}/{stale_at:%Y-%m-%dT%H}",
            defaults={
                "at": at,
                "stale_at": stale_at,
                "step": position,
                "text": self.timetable.steps[position].text,
            },
        )
        return occasion


def look_again(automation: Automation, now: datetime) -> None:
    """After the steps or their waits have changed, any next step may come sooner.

    Someone whose last message has yet to leave may now have a next step too.
    """
    campaign = automation.campaign
    campaign.enrolments.filter(due_at__gt=now).update(due_at=now)
    under_way = campaign.messages.filter(status__in=UNDER_WAY)
    campaign.enrolments.filter(due_at=None, message__in=under_way).update(due_at=now)
