"""Making automations run.

A trigger enrols people, and each enrolment gets a message when its next step falls due. Every
change is made under the campaign's lock and commits with what it wrote, so any job may run twice.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from campaigns.accounts import health
from campaigns.automations import enrolling, identity, stepping
from campaigns.automations.triggers import read_trigger
from campaigns.base.queues import wake
from campaigns.base.side_jobs import side_job
from campaigns.delivery import events, explanations
from campaigns.models import Automation, Campaign, Enrolment, Membership, Message, Occurrence
from campaigns.planning import audience
from campaigns.preflight import reviewing
from campaigns.sending.jobs import send_by_account

Status = Campaign.Status

ACTIVE = (Status.RUNNING, Status.PAUSED)
JOINS_AT_ONCE = 5000
HORIZON = timedelta(days=100 * 365)


def begin(automation: Automation) -> None:
    """Start from now, with nothing that came before. The caller has locked the campaign."""
    campaign = automation.campaign
    campaign.started_at, campaign.audience_cursor = timezone.now(), None
    campaign.save(update_fields=["started_at", "audience_cursor"])
    reviewing.discard(campaign)
    automation.done_until, automation.due_at = campaign.started_at, None
    automation.save(update_fields=["done_until", "due_at"])
    resume(automation)


def resume(automation: Automation) -> None:
    """Go on with what is not yet stale. The caller has locked the campaign."""
    campaign = automation.campaign
    campaign.status, campaign.pause_reason, campaign.finished_at = Status.RUNNING, "", None
    campaign.save(update_fields=["status", "pause_reason", "finished_at"])
    reschedule(automation)


def reschedule(automation: Automation) -> None:
    """Follow an edit that has been saved. The caller has locked the campaign."""
    automation.refresh_from_db(fields=["done_until", "due_at"])
    if automation.done_until is None:
        return
    now = timezone.now()
    # A changed trigger gives no times in the past, but a time that is waiting must not be lost.
    if automation.due_at is None or automation.due_at > now:
        automation.done_until = now
    else:
        automation.done_until = max(automation.done_until, automation.due_at - timedelta.resolution)
    automation.due_at = _next_time(automation, automation.done_until)
    automation.save(update_fields=["done_until", "due_at"])
    wake("sending", advance, automation.pk)


def missed(campaign: Campaign) -> QuerySet[Occurrence]:
    """The times that were skipped as a whole, newest first. They have no messages."""
    return campaign.occurrences.filter(skipped__gt=0).order_by("-at")


def wake_due() -> None:
    """The scheduler's duty."""
    if Membership.objects.filter(awaits_welcome=True).exists():
        wake("sending", welcome)
    for campaign_id in _with_work().values_list("pk", flat=True):
        wake("sending", advance, campaign_id)


@side_job(threads=1)
@transaction.atomic
def welcome() -> None:
    """A job: show some of the latest joins to the automations, whether or not any wants them."""
    waiting = Membership.objects.filter(awaits_welcome=True).order_by("id")
    locked = waiting.select_for_update(no_key=True, skip_locked=True)
    ids = list(locked.values_list("pk", flat=True)[:JOINS_AT_ONCE])
    joins = Membership.objects.filter(pk__in=ids)
    wanting = Campaign.objects.filter(
        automation__trigger__kind="join", status__in=ACTIVE, lists__in=joins.values("contact_list")
    )
    for campaign_id in wanting.order_by("pk").values_list("pk", flat=True).distinct():
        if automation := _lock(campaign_id):
            enrolling.enrol_joiners(automation, joins, timezone.now())
            wake("sending", advance, campaign_id)
    if joins.update(awaits_welcome=False) == JOINS_AT_ONCE:
        wake("sending", welcome)


@side_job(threads=2)
@transaction.atomic
def advance(campaign_id: int) -> None:
    """A job: one step of an automation's work, so that other jobs come between."""
    automation = _lock(campaign_id)
    if automation is None:
        return
    campaign, now = automation.campaign, timezone.now()
    # Also while it is paused, so that an edit cannot bring back a day that has had its time.
    note_occurrences(automation, now)
    if campaign.status == Status.PAUSED:
        return
    if problem := audience.Audience.of(campaign).segments_problem():
        health.pause_campaign(campaign, problem)
        return
    # The newest first, as the older ones are mostly too late.
    occurrence = campaign.occurrences.exclude(cursor=None).order_by("-at").first()
    if stepping.Round(automation, now).run():
        wake("sending", send_by_account, campaign.accounts()[0].pk)
    elif occurrence:
        enrolling.enrol_some(automation, occurrence, now)
    else:
        over = Campaign.objects.filter(_is_over(), pk=campaign_id)
        over.update(status=Status.FINISHED, finished_at=Now())
        return
    wake("sending", advance, campaign_id)


def _lock(campaign_id: int) -> Automation | None:
    active = Campaign.objects.filter(pk=campaign_id, status__in=ACTIVE)
    if not active.select_for_update(no_key=True).values_list("pk"):
        return None
    begun = Automation.objects.exclude(done_until=None)
    return begun.select_related("campaign").filter(pk=campaign_id).first()


def _with_work() -> QuerySet[Campaign]:
    steps = Enrolment.objects.filter(campaign=OuterRef("pk"), due_at__lte=Now())
    unenrolled = Occurrence.objects.filter(campaign=OuterRef("pk"), cursor__isnull=False)
    while_running = Q(Exists(steps)) | Q(Exists(unenrolled)) | _is_over()
    return Campaign.objects.filter(
        Q(automation__due_at__lte=Now()) | (Q(status=Status.RUNNING) & while_running),
        status__in=ACTIVE,
        automation__done_until__isnull=False,
    )


def _is_over() -> Q:
    own = Q(campaign=OuterRef("pk"))
    has_run_out = Q(
        ~Exists(Enrolment.objects.filter(own, due_at__isnull=False)),
        automation__trigger__kind="schedule",
        automation__due_at=None,
    )
    under_way = Message.objects.filter(own, status__in=stepping.UNDER_WAY)
    return (has_run_out | Q(deadline__lte=Now())) & Q(~Exists(under_way))


def _times(automation: Automation, after: datetime, until: datetime) -> Iterator[datetime]:
    zone = ZoneInfo(automation.campaign.time_zone)
    return read_trigger(automation.trigger).times(zone, after, until)


def _next_time(automation: Automation, after: datetime) -> datetime | None:
    return next(_times(automation, after, after + HORIZON), None)


def note_occurrences(automation: Automation, now: datetime) -> None:
    """Write down the times that have come. The caller has locked the campaign."""
    if not (automation.done_until and automation.due_at and automation.due_at <= now):
        return
    zone = ZoneInfo(automation.campaign.time_zone)
    come = [
        Occurrence(campaign=automation.campaign, day=at.astimezone(zone).date(), at=at)
        for at in _times(automation, automation.done_until, now)
    ]
    Occurrence.objects.bulk_create(come, ignore_conflicts=True)
    automation.done_until, automation.due_at = now, _next_time(automation, now)
    automation.save(update_fields=["done_until", "due_at"])


def follow_steps(automation: Automation, before: list[identity.Known]) -> None:
    """Let what is queued, and who is waiting, follow the steps as they now are."""
    after, now = identity.known_of(automation), timezone.now()
    if after == before:
        return
    # Before a removed step's messages are cancelled, as they show who is still waiting.
    if _waits(before) != _waits(after):
        stepping.look_again(automation, now)
    for position, step in enumerate(after):
        occasions = automation.campaign.occasions.filter(
            key__startswith=stepping.of_step(step["id"])
        )
        occasions.update(step=None if step.get("is_removed") else position)
        fresh = occasions.filter(stale_at__gt=now)
        if step.get("is_removed"):
            events.cancel(Message.objects.filter(occasion__in=fresh), explanations.STEP_REMOVED)
        else:
            fresh.update(text=step["text"])


def _waits(known: list[identity.Known]) -> list[tuple[int, float]]:
    return [(step["id"], step["after"]) for step in identity.present(known)]
