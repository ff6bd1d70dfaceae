"""What happens to a campaign by itself: beginning, running out of time, stopping and finishing."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.accounts import health
from campaigns.base.queues import wake
from campaigns.base.side_jobs import side_job
from campaigns.delivery import events
from campaigns.models import Approval, Campaign, Message
from campaigns.monitoring import audit
from campaigns.monitoring.alerts import alert
from campaigns.planning import audience
from campaigns.preflight import approval, reviewing
from campaigns.preflight.forecast import Forecast
from campaigns.reporting import figures
from campaigns.sending import backlog
from campaigns.sending.jobs import send_by_account, wake_turns

Kind, Status = Campaign.Kind, Campaign.Status
UNDER_WAY = (Message.Status.QUEUED, Message.Status.SENDING)

# A campaign pauses itself at this many failures, if they are most of a stretch of messages.
TOO_MANY_FAILURES = 100
STRETCH = 500


def begin(campaign: Campaign) -> None:
    """Start a campaign that the caller has locked."""
    campaign.status, campaign.started_at = Status.RUNNING, timezone.now()
    campaign.pause_reason = ""
    campaign.save(update_fields=["status", "started_at", "pause_reason"])
    reviewing.discard(campaign)
    has_more = audience.write_step(campaign.pk)
    wake("sending", send_by_account, campaign.accounts()[0].pk)
    if has_more:
        wake("sending", write_audience, campaign.pk)


@side_job(threads=1)
def write_audience(campaign_id: int) -> None:
    """A job: one step of writing a campaign's message rows, so that other jobs come between."""
    under_way = Campaign.objects.filter(pk=campaign_id, status__in=[Status.RUNNING, Status.PAUSED])
    campaign = under_way.first()
    if campaign and (problem := audience.Audience.of(campaign).segments_problem()):
        # Going on would leave the segment's remaining people out without a word.
        why = _("The campaign paused itself before it had found all its people. %s")
        health.pause_campaign(campaign, why % problem)
    elif audience.write_step(campaign_id):
        wake("sending", write_audience, campaign_id)


@side_job(threads=1)
@transaction.atomic
def drop_unsent(campaign_id: int) -> None:
    """A job: one step of ending the queued messages of a campaign that is cancelled or too late."""
    campaign = Campaign.objects.get(pk=campaign_id)
    is_cancelled = campaign.status == Status.CANCELLED
    if not (is_cancelled or campaign.is_past_deadline):
        return
    queued = campaign.messages.filter(status=Message.Status.QUEUED)
    step = queued.select_for_update(no_key=True, skip_locked=True).values("pk")[: audience.STEP]
    drop = events.cancel if is_cancelled else events.miss_deadline
    if drop(Message.objects.filter(pk__in=step)):
        wake("sending", drop_unsent, campaign_id)


def look_after_campaigns() -> None:
    """The scheduler's round of everything that has started, or is about to."""
    fronts = backlog.fronts()
    for campaign_id in {front.campaign_id for front in fronts if front.is_dropped}:
        wake("sending", drop_unsent, campaign_id or 0)
    reopen([front.campaign_id for front in fronts if front.campaign_id and front.has_finished])
    wake_turns([front for front in fronts if front.is_ready])

    due = Q(status=Status.SCHEDULED, start_at__lte=Now())
    unwritten = Q(started_at__isnull=False, audience_cursor__isnull=False)
    # An automation, or a spreadsheet that waits for its next row, may be idle for months.
    waiting = {front.campaign_id for front in fronts if front.campaign_id}
    sending = {front.campaign_id for front in fronts if front.campaign_id and front.is_ready}
    is_busy = Q(kind=Kind.LISTS) | Q(pk__in=sending) | (Q(kind=Kind.SHEET) & ~Q(pk__in=waiting))
    for campaign in Campaign.objects.filter(
        due | unwritten | (Q(status__in=[Status.RUNNING, Status.PAUSED]) & is_busy)
    ):
        if campaign.status == Status.SCHEDULED:
            _begin_scheduled(campaign)
        elif campaign.audience_cursor is not None:
            has_paused_itself = campaign.status == Status.PAUSED and campaign.pause_reason
            if not has_paused_itself:
                wake("sending", write_audience, campaign.pk)
        elif campaign.kind != Kind.AUTOMATION and _finish(campaign):
            continue
        if campaign.status == Status.RUNNING:
            _pause_if_failing(campaign)


def reopen(campaign_ids: Sequence[int]) -> None:
    """Let finished campaigns send messages that have come back to the queue."""
    Campaign.objects.filter(pk__in=campaign_ids, status=Status.FINISHED).update(
        status=Status.RUNNING, finished_at=None
    )


def forgive_failures(campaign: Campaign) -> None:
    """Judge the campaign by what it sends from now on."""
    _start_stretch(campaign, figures.progress(campaign))


@transaction.atomic
def _begin_scheduled(campaign: Campaign) -> None:
    due = Campaign.objects.filter(pk=campaign.pk, status=Status.SCHEDULED, start_at__lte=Now())
    locked = due.select_for_update(no_key=True).first()
    if locked and not (_hold_back_if_unclear(locked) or _hold_back_if_grown(locked)):
        begin(locked)


def _hold_back_if_unclear(campaign: Campaign) -> bool:
    """Make it a draft again if one of its segments has lost its meaning."""
    try:
        audience.Audience.of(campaign).check_segments()
    except ValidationError as error:
        _hold_back(campaign, _("The campaign did not start at its time. %s") % error.messages[0])
        return True
    return False


def _hold_back_if_grown(campaign: Campaign) -> bool:
    """Make it a draft again if its audience has outgrown its approval or its confirmed charges."""
    confirmed = reviewing.stored(campaign) if campaign.price or approval.is_in_use() else None
    if confirmed is None:
        return False
    now = reviewing.up_to_date(campaign, confirmed)
    if now.recipients <= confirmed.recipients:
        return False
    needs_approval = approval.why_lacking(Forecast(campaign, now))
    if not (needs_approval or campaign.price):
        return False
    _hold_back(
        campaign,
        _("The campaign did not start at its time, as its audience grew after it was confirmed."),
    )
    if needs_approval:
        asked = Approval.objects.filter(campaign=campaign).first()
        approval.ask(campaign, asked.asked_by_id if asked else campaign.edited_by_id)
    return True


def _hold_back(campaign: Campaign, why: str) -> None:
    campaign.status, campaign.start_at, campaign.pause_reason = Status.DRAFT, None, why
    campaign.save(update_fields=["status", "start_at", "pause_reason"])
    audit.record(audit.Action.CONTROLLED, None, campaign, why)
    alert(_("The campaign %s did not start") % campaign, why, campaign)


def _finish(campaign: Campaign) -> bool:
    """A campaign is finished when every recipient has a row, and none is queued or sending."""
    under_way = Message.objects.filter(campaign=OuterRef("pk"), status__in=UNDER_WAY)
    completed = Campaign.objects.filter(
        ~Exists(under_way), pk=campaign.pk, status__in=[Status.RUNNING, Status.PAUSED]
    )
    return bool(completed.update(status=Status.FINISHED, finished_at=Now(), pause_reason=""))


def _pause_if_failing(campaign: Campaign) -> None:
    progress = figures.progress(campaign)
    attempts = progress.attempted - campaign.attempts_judged
    failures = progress.gone_wrong - campaign.failures_judged
    if failures >= TOO_MANY_FAILURES and failures > attempts / 2:
        health.pause_campaign(
            campaign,
            _(
                "The campaign paused itself, as %(failures)d of its latest messages failed or got "
                "no clear answer. See what went wrong, mend it and resume."
            )
            % {"failures": failures},
        )
    elif attempts >= STRETCH:
        _start_stretch(campaign, progress)


def _start_stretch(campaign: Campaign, progress: figures.Progress) -> None:
    Campaign.objects.filter(pk=campaign.pk).update(
        attempts_judged=progress.attempted, failures_judged=progress.gone_wrong
    )
