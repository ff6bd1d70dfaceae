"""Starting people on an automation's steps. The caller holds the campaign's lock."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from campaigns.automations import identity, staleness
from campaigns.automations.local_times import end_of
from campaigns.automations.steps import DAY, read_steps
from campaigns.automations.triggers import OnDate, Trigger, read_trigger
from campaigns.base import sql
from campaigns.contacts import dates
from campaigns.models import Automation, ConsentEvent, Contact, DateOrder, Membership, Occurrence
from campaigns.monitoring.alerts import alert
from campaigns.planning import audience
from campaigns.planning.hours import Hours

# Large, as each step of a date's occurrence searches the contacts again.
STEP = 50_000
# Someone who left this lately, or was welcomed, is not new.
REJOINING = timedelta(days=30)
# A corrected birthday must not come twice in a calendar year, nor on both sides of New Year.
NEARLY_A_YEAR = timedelta(days=360)
HALF_A_YEAR = timedelta(days=180)

ENROL = """
    WITH people AS ({people}), enrolled AS (
        INSERT INTO campaigns_enrolment
            (campaign_id, contact_id, address, day, value, began_at, newest_step, last_at, due_at)
        SELECT %(campaign)s, id, phone, day, value, statement_timestamp(), %(newest_step)s, at, at
        FROM people ORDER BY id
        ON CONFLICT DO NOTHING
    )
    SELECT count(*), max(id) FROM people
"""
OF_OCCURRENCE = """
    SELECT id, phone, %(day)s AS day, %(at)s AS at, coalesce(fields ->> %(field)s, '') AS value
    FROM campaigns_contact WHERE id IN ({contacts}) ORDER BY id LIMIT %(limit)s
"""
OF_JOINS = """
    SELECT c.id, phone, min(joined_at)::date AS day, min(joined_at) AS at, '' AS value
    FROM campaigns_membership m JOIN campaigns_contact c ON c.id = contact_id
    WHERE m.id IN ({memberships}) GROUP BY c.id
"""


def enrol_some(automation: Automation, occurrence: Occurrence, now: datetime) -> None:
    """One step through the people of an occurrence. If it is too late, they are only counted."""
    trigger = read_trigger(automation.trigger)
    contacts = _yet_to_enrol(automation, trigger, occurrence)
    field = trigger.field if isinstance(trigger, OnDate) else None
    if is_too_late(automation, occurrence, now):
        occurrence.skipped, occurrence.cursor = contacts.count(), None
    else:
        if field and not occurrence.cursor:
            _ask_if_ambiguous(automation, field)
        people = OF_OCCURRENCE.format(contacts=sql.ids_of(contacts))
        count, last_id = _enrol(
            automation, people, day=occurrence.day, at=occurrence.at, field=field, limit=STEP
        )
        occurrence.cursor = last_id if count == STEP else None
    occurrence.save(update_fields=["cursor", "skipped"])


def skip_outdated(automation: Automation, before: Trigger) -> None:
    """After an edit, count as skipped the waiting occurrences that only the old trigger had."""
    trigger, zone = read_trigger(automation.trigger), ZoneInfo(automation.campaign.time_zone)
    if trigger == before:
        return
    for occurrence in automation.campaign.occurrences.exclude(cursor=None):
        eve, night = (end_of(day, zone) for day in (occurrence.day - DAY, occurrence.day))
        if type(trigger) is not type(before) or not any(trigger.times(zone, eve, night)):
            occurrence.skipped = _yet_to_enrol(automation, before, occurrence).count()
            occurrence.cursor = None
            occurrence.save(update_fields=["cursor", "skipped"])


def enrol_joiners(automation: Automation, joins: QuerySet[Membership], now: datetime) -> None:
    campaign = automation.campaign
    lists = campaign.lists.all()
    phone = OuterRef("contact__phone")
    left_lately = ConsentEvent.objects.filter(
        address=phone,
        action=ConsentEvent.Action.LEFT,
        note__in=lists.values("name"),
        at__gt=now - REJOINING,
    )
    has_stayed = Membership.objects.filter(
        contact=OuterRef("contact"), contact_list__in=lists, joined_at__lte=OuterRef("began_at")
    )
    welcomed = campaign.enrolments.filter(
        Q(began_at__gt=now - REJOINING) | Exists(has_stayed), address=phone
    )
    new = joins.filter(
        ~Exists(left_lately),
        ~Exists(welcomed),
        contact_list__in=lists,
        joined_at__gte=campaign.started_at,
    )
    wanted = audience.Audience.of(campaign)
    # While a segment cannot be used they all wait, and each step asks again who is to get it.
    if not wanted.segments_problem():
        new = new.filter(Exists(wanted.contacts().filter(pk=OuterRef("contact"))))
    _enrol(automation, OF_JOINS.format(memberships=sql.ids_of(new)))


def latest_last_year(day: date) -> date:
    """Whoever began later than this does not begin again on `day` for a yearly date."""
    before_this_year = max(date(day.year - 1, 12, 31), day - NEARLY_A_YEAR)
    return min(before_this_year, day - HALF_A_YEAR)


def not_yet_for_their_date(
    automation: Automation, field: str, contacts: QuerySet[Contact]
) -> QuerySet[Contact]:
    """For a date that comes once."""
    had = automation.campaign.enrolments.filter(
        address=OuterRef("phone"), value=OuterRef("written")
    )
    return contacts.alias(written=dates.field_value(field)).exclude(Exists(had))


def is_too_late(automation: Automation, occurrence: Occurrence, now: datetime) -> bool:
    """Even for its last step, since missing one step does not cost anyone the later ones."""
    campaign = automation.campaign
    zone, at = ZoneInfo(campaign.time_zone), occurrence.at
    for step in read_steps(automation.steps):
        at = step.time_after(at, zone)
    if at > now:
        return False
    waits = at - occurrence.at
    return (
        staleness.may_have_gone(automation, at)
        or staleness.stale_at(at, Hours.of(campaign), (zone,)) < now
        or campaign.occurrences.filter(at__gt=occurrence.at, at__lte=now - waits).exists()
    )


def _yet_to_enrol(
    automation: Automation, trigger: Trigger, occurrence: Occurrence
) -> QuerySet[Contact]:
    campaign = automation.campaign
    contacts = audience.contacts_of(campaign)
    if isinstance(trigger, OnDate):
        contacts = trigger.due(contacts, occurrence.day, ZoneInfo(campaign.time_zone))
        if trigger.yearly:
            lately = campaign.enrolments.filter(day__gt=latest_last_year(occurrence.day))
            contacts = contacts.exclude(Exists(lately.filter(address=OuterRef("phone"))))
        else:
            contacts = not_yet_for_their_date(automation, trigger.field, contacts)
    return contacts.filter(id__gt=occurrence.cursor or 0)


def _ask_if_ambiguous(automation: Automation, field: str) -> None:
    """Dates that came after the start can raise the question, and nobody may be looking."""
    campaign = automation.campaign
    if DateOrder.objects.filter(key=field).exists():
        return
    if dates.survey_field(audience.contacts_of(campaign), field).is_ambiguous:
        problem = _(
            "Some dates in “%s” could have the day or the month first, and those people get no "
            "text. Open the automation and say which comes first."
        )
        alert(_("The automation %s cannot read some dates") % campaign, problem % field, campaign)


def _enrol(automation: Automation, people: str, **params: object) -> tuple[int, int | None]:
    """Return how many people there were, and the highest of their ids."""
    newest_step = max(step["id"] for step in identity.known_of(automation))
    params |= {"campaign": automation.pk, "newest_step": newest_step}
    [(count, last_id)] = sql.query(ENROL.format(people=people), params)
    return count, last_id
