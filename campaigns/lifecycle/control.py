"""What an operator can do to a campaign.

Each function takes the acting user, who is None on the command line, checks what that user may
do, and writes the audit trail.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import count
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.base.queues import wake
from campaigns.billing import charging, spending
from campaigns.delivery import events
from campaigns.lifecycle import gateway_scheduling, retrying, running
from campaigns.lifecycle.kinds import require_kind
from campaigns.models import Campaign, ContactList, Message, Segment
from campaigns.monitoring import audit
from campaigns.planning import audience
from campaigns.preflight import approval, dry_run, reviewing
from campaigns.preflight.forecast import Forecast
from providers.models import Account

Status = Campaign.Status

SEND = "campaigns.send_campaign"


@transaction.atomic
def create(
    *,
    accounts: Sequence[Account],
    lists: Sequence[ContactList] = (),
    excluded_lists: Sequence[ContactList] = (),
    segments: Sequence[Segment] = (),
    excluded_segments: Sequence[Segment] = (),
    user: User | None = None,
    **fields: Any,
) -> Campaign:
    _require(user, "campaigns.add_campaign")
    campaign = Campaign(created_by=user, edited_by=user, **fields)
    campaign.full_clean()
    campaign.save()
    # Amounts and times have one spelling in the database, which the fingerprint relies on.
    campaign.refresh_from_db()
    campaign.lists.set(lists)
    campaign.excluded_lists.set(excluded_lists)
    campaign.segments.set(segments)
    campaign.excluded_segments.set(excluded_segments)
    campaign.set_accounts(list(accounts))
    return campaign


@transaction.atomic
def duplicate(campaign: Campaign, user: User | None = None) -> Campaign:
    """A draft with everything that the operator chose, but for the times."""
    require_kind(campaign, Campaign.Kind.LISTS)
    names = (f"{campaign.name[:90]} ({number})" for number in count(2))
    dropped = ("id", "name", "start_at", "deadline", "waits_at_gateway")
    chosen = {
        field.name: getattr(campaign, field.name)
        for field in Campaign._meta.concrete_fields
        if field.editable and field.name not in dropped
    }
    return create(
        name=next(name for name in names if not Campaign.objects.filter(name__iexact=name)),
        lists=list(campaign.lists.all()),
        excluded_lists=list(campaign.excluded_lists.all()),
        segments=list(campaign.segments.all()),
        excluded_segments=list(campaign.excluded_segments.all()),
        accounts=campaign.accounts(),
        user=user,
        **chosen,
    )


def require_status(campaign: Campaign, *allowed: Status) -> None:
    if campaign.status not in allowed:
        problem = _("Nothing was done, as the campaign's status is now “%(status)s”.")
        raise ValidationError(problem % {"status": campaign.get_status_display()}, "wrong_status")


def lock_draft(campaign: Campaign) -> None:
    """Hold a draft until the transaction ends, so that it is started once and not edited after."""
    require_kind(campaign, Campaign.Kind.LISTS)
    _lock(campaign, Status.DRAFT)


@transaction.atomic
def ask_approval(campaign: Campaign, user: User | None = None, *, shown: str | None = None) -> None:
    _lock_reviewed(campaign, shown)
    _require_sender(user, campaign)
    if approval.current(_forecast(campaign)) is None:
        approval.ask(campaign, user.pk if user else None)


@transaction.atomic
def approve(campaign: Campaign, user: User, *, shown: str, recipients: int) -> None:
    """For the draft whose fingerprint was `shown`, and for at most the `recipients` shown."""
    _require(user, approval.PERMISSION)
    _lock_reviewed(campaign, shown)
    give_approval(_forecast(campaign), user, recipients)


def give_approval(forecast: Forecast, user: User, recipients: int) -> None:
    """For a campaign that the caller has locked, by a user who has the permission."""
    campaign, asked = forecast.campaign, approval.current(forecast)
    if asked is None or asked.approved_at:
        raise ValidationError(_("Nothing was done, as the campaign is not waiting for approval."))
    if not approval.may_approve(asked, user):
        raise ValidationError(_("You asked for this or last edited it. Someone else must approve."))
    if forecast.preflight.recipients > recipients:
        raise ValidationError(_("Nothing was done, as the audience has grown. Look it over again."))
    asked.approved_by, asked.approved_at = user, timezone.now()
    asked.recipients = forecast.preflight.recipients
    asked.save()
    audit.record(audit.Action.APPROVED, user, campaign, _("Recipients: %d") % asked.recipients)


@transaction.atomic
def start(
    campaign: Campaign,
    user: User | None = None,
    *,
    shown: str | None = None,
    total: Decimal | None = None,
) -> None:
    """Start a draft, or schedule it if it has a time to start at.

    `shown` is the fingerprint of the draft that was confirmed. For a premium campaign, a user
    has to state the `total` that its recipients may be charged.
    """
    _lock_reviewed(campaign, shown)
    _require_sender(user, campaign)
    if not audience.contacts_of(campaign).exists():
        raise ValidationError(_("There is nobody to send to."))
    notes = []
    if campaign.price or approval.is_in_use():
        forecast = _forecast(campaign)
        if why := approval.why_lacking(forecast):
            raise ValidationError(f"{_('Nothing was sent.')} {why}", "needs_approval")
        if forecast.premium_total is not None:
            charged = money.written(forecast.premium_total, campaign.currency)
            if user and (total is None or total < forecast.premium_total):
                problem = _("Nothing was sent. Confirm that the recipients pay %s in all.")
                raise ValidationError(problem % charged, "needs_premium_total")
            notes.append(_("Charges up to %s.") % charged)
    if campaign.start_at and not campaign.waits_at_gateway:
        _move(campaign, Status.SCHEDULED)
        notes.append(_("Scheduled for %s.") % campaign.start_at.isoformat(timespec="minutes"))
    else:
        running.begin(campaign)
    audit.record(audit.Action.SENT, user, campaign, " ".join(notes))


@transaction.atomic
def unschedule(campaign: Campaign, user: User | None = None) -> None:
    _require(user, SEND)
    _lock(campaign, Status.SCHEDULED)
    _move(campaign, Status.DRAFT)
    _record(user, campaign, _("Took it back to a draft"))


@transaction.atomic
def pause(campaign: Campaign, user: User | None = None) -> None:
    _require(user, SEND)
    _lock(campaign, Status.RUNNING)
    _move(campaign, Status.PAUSED)
    _record(user, campaign, _("Paused"))


@transaction.atomic
def resume(campaign: Campaign, user: User | None = None) -> None:
    if campaign.kind == Campaign.Kind.AUTOMATION:
        raise ValidationError(_("Start an automation on its own page, as it may need approval."))
    _lock(campaign, Status.PAUSED)
    _require_sender(user, campaign)
    dry_run.check_accounts(campaign)
    spending.check_cap(campaign)
    _move(campaign, Status.RUNNING)
    running.forgive_failures(campaign)
    _record(user, campaign, _("Resumed"))


@transaction.atomic
def set_cap(campaign: Campaign, cap: Decimal | None, user: User | None = None) -> None:
    """Change or remove the cost cap of a paused campaign."""
    _lock(campaign, Status.PAUSED)
    _require_sender(user, campaign)
    old, campaign.cost_cap = campaign.cost_cap, cap
    if cap is not None:
        Campaign._meta.get_field("cost_cap").clean(cap, campaign)
        spending.check_cap(campaign)
        if cap <= (spent := spending.spent(campaign)):
            problem = _("The campaign has cost %s already. Give a higher cap, or none.")
            raise ValidationError(problem % money.written(spent, spending.currency(campaign)))
    campaign.save(update_fields=["cost_cap"])
    caps = {"old": old or _("none"), "new": cap or _("none")}
    _record(user, campaign, _("Changed the cost cap from %(old)s to %(new)s") % caps)


@transaction.atomic
def cancel(campaign: Campaign, user: User | None = None) -> None:
    _require(user, SEND)
    handed_over = [Status.FINISHED] if gateway_scheduling.is_held_at_gateway(campaign) else []
    _lock(campaign, Status.SCHEDULED, Status.RUNNING, Status.PAUSED, *handed_over)
    campaign.finished_at = timezone.now()
    _move(campaign, Status.CANCELLED)
    wake("sending", running.drop_unsent, campaign.pk)
    _record(user, campaign, _("Cancelled"))


def require_messages(campaign: Campaign) -> None:
    if campaign.messages_removed_at:
        problem = _("This campaign's messages were removed for their age. Its totals are kept.")
        raise ValidationError(problem, "messages_removed")


@transaction.atomic
def retry_failed(
    campaign: Campaign, user: User | None = None, *, with_doubtful: bool = False
) -> int:
    """`with_doubtful` is only for an operator who has been told that some may get it twice."""
    _lock_to_send_again(campaign, user)
    offer = retrying.offer(campaign)
    deed = _("Retried %d failed")
    if with_doubtful and offer.doubtful:
        deed = _("Retried %d failed, with those that may have arrived")
    return _queue_again(campaign, user, offer.messages(with_doubtful=with_doubtful), deed)


@transaction.atomic
def resend_unknown(campaign: Campaign, user: User | None = None) -> int:
    """Some of these people have the message already. Only for an operator who has been told so."""
    if campaign.price:
        raise ValidationError(_("These people may have been charged, so it is never sent again."))
    _lock_to_send_again(campaign, user)
    unknown = campaign.messages.filter(status=Message.Status.UNKNOWN).exclude(address=None)
    return _queue_again(campaign, user, unknown, _("Resent %d unknown"))


def _lock_to_send_again(campaign: Campaign, user: User | None) -> None:
    _lock(campaign, Status.RUNNING, Status.PAUSED, Status.FINISHED)
    _require_sender(user, campaign)
    require_messages(campaign)
    dry_run.check_accounts(campaign)
    if campaign.is_past_deadline:
        raise ValidationError(_("The campaign's deadline has passed, so nothing more can be sent."))


def _queue_again(
    campaign: Campaign, user: User | None, messages: QuerySet[Message], deed: str
) -> int:
    queued = events.retry(messages)
    if queued:
        running.reopen([campaign.pk])
        running.forgive_failures(campaign)
        _record(user, campaign, deed % queued)
    return queued


def _forecast(campaign: Campaign) -> Forecast:
    """From the stored pre-flight. Only a caller that has asked for none waits for one."""
    stored = reviewing.stored(campaign)
    result = reviewing.up_to_date(campaign, stored) if stored else dry_run.run(campaign)
    return Forecast(campaign, result if result is stored else reviewing.keep(campaign, result))


def _require(user: User | None, permission: str) -> None:
    if user and not user.has_perm(permission):
        raise PermissionDenied


def _require_sender(user: User | None, campaign: Campaign) -> None:
    _require(user, SEND)
    if campaign.price:
        _require(user, charging.PERMISSION)


def _lock_reviewed(campaign: Campaign, shown: str | None) -> None:
    lock_draft(campaign)
    reviewing.require_unchanged(campaign, shown)
    dry_run.check(campaign)


def _lock(campaign: Campaign, *allowed: Status) -> None:
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update(no_key=True))
    require_status(campaign, *allowed)


def _move(campaign: Campaign, status: Status) -> None:
    campaign.status, campaign.pause_reason = status, ""
    campaign.save(update_fields=["status", "pause_reason", "finished_at"])


def _record(user: User | None, campaign: Campaign, deed: str) -> None:
    audit.record(audit.Action.CONTROLLED, user, campaign, deed)
