"""What an operator can do to a campaign."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.models import Campaign, ContactList, Message
from campaigns.queues import wake
from campaigns.sending import audience, lifecycle, preflight
from providers.models import Account

Status = Campaign.Status


@transaction.atomic
def create(
    *,
    lists: Sequence[ContactList],
    accounts: Sequence[Account],
    excluded_lists: Sequence[ContactList] = (),
    user: User | None = None,
    **fields: Any,
) -> Campaign:
    campaign = Campaign(created_by=user, **fields)
    campaign.full_clean()
    campaign.save()
    campaign.lists.set(lists)
    campaign.excluded_lists.set(excluded_lists)
    campaign.set_accounts(list(accounts))
    return campaign


@transaction.atomic
def duplicate(campaign: Campaign, user: User | None = None) -> Campaign:
    """A draft with everything that the operator chose, but for the times."""
    names = (f"{campaign.name[:90]} ({number})" for number in count(2))
    chosen = {
        field.name: getattr(campaign, field.name)
        for field in Campaign._meta.concrete_fields
        if field.editable and field.name not in ("id", "name", "start_at", "deadline")
    }
    return create(
        name=next(name for name in names if not Campaign.objects.filter(name__iexact=name)),
        lists=list(campaign.lists.all()),
        excluded_lists=list(campaign.excluded_lists.all()),
        accounts=campaign.accounts(),
        user=user,
        **chosen,
    )


def lock_draft(campaign: Campaign) -> None:
    """Hold a draft until the transaction ends, so that it is started once and not edited after."""
    _lock(campaign, Status.DRAFT)


@transaction.atomic
def start(campaign: Campaign) -> None:
    """Start a draft, or schedule it if it has a time to start at."""
    lock_draft(campaign)
    preflight.check(campaign)
    if not audience.contacts_of(campaign).exists():
        raise ValidationError(_("There is nobody to send to."))
    if campaign.start_at:
        _move(campaign, Status.SCHEDULED)
    else:
        lifecycle.begin(campaign)


@transaction.atomic
def unschedule(campaign: Campaign) -> None:
    _lock(campaign, Status.SCHEDULED)
    _move(campaign, Status.DRAFT)


@transaction.atomic
def pause(campaign: Campaign) -> None:
    _lock(campaign, Status.RUNNING)
    _move(campaign, Status.PAUSED)


@transaction.atomic
def resume(campaign: Campaign) -> None:
    _lock(campaign, Status.PAUSED)
    _move(campaign, Status.RUNNING)
    lifecycle.forgive_failures(campaign)


@transaction.atomic
def cancel(campaign: Campaign) -> None:
    _lock(campaign, Status.SCHEDULED, Status.RUNNING, Status.PAUSED)
    campaign.finished_at = timezone.now()
    _move(campaign, Status.CANCELLED)
    wake("sending", lifecycle.drop_unsent, campaign.pk)


def retry_failed(campaign: Campaign) -> int:
    return _queue_again(campaign, Message.Status.FAILED)


def resend_unknown(campaign: Campaign) -> int:
    """Some of these people have the message already. Only for an operator who has been told so."""
    return _queue_again(campaign, Message.Status.UNKNOWN)


def is_under_way(campaign: Campaign) -> bool:
    campaign.refresh_from_db()
    unwritten = campaign.started_at is not None and campaign.audience_cursor is not None
    return unwritten or campaign.messages.filter(status__in=lifecycle.UNDER_WAY).exists()


def hold_up(campaign: Campaign) -> str:
    """Why a started campaign cannot go on until an operator acts, if that is so."""
    if campaign.status == Status.PAUSED:
        return campaign.pause_reason or _("The campaign is paused.")
    accounts = campaign.accounts()
    if campaign.status == Status.RUNNING and all(account.paused_at for account in accounts):
        return " ".join(
            _("The account %(name)s is paused, and its messages stay queued. %(reason)s")
            % {"name": account, "reason": account.pause_reason}
            for account in accounts
        )
    return ""


@transaction.atomic
def _queue_again(campaign: Campaign, status: Message.Status) -> int:
    _lock(campaign, Status.RUNNING, Status.PAUSED, Status.FINISHED)
    if campaign.is_past_deadline:
        raise ValidationError(_("The campaign's deadline has passed, so nothing more can be sent."))
    locked = campaign.messages.filter(status=status).order_by("id").select_for_update(no_key=True)
    queued = Message.objects.filter(pk__in=locked.exclude(address=None).values("pk")).update(
        status=Message.Status.QUEUED,
        due_at=Now(),
        finished_at=None,
        retries=0,
        **dict.fromkeys(("reason", "code_table", "code", "detail"), ""),
    )
    if queued:
        lifecycle.reopen([campaign.pk])
        lifecycle.forgive_failures(campaign)
    return queued


def _lock(campaign: Campaign, *allowed: Status) -> None:
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update(no_key=True))
    if campaign.status not in allowed:
        raise ValidationError(
            _("Nothing was done, as the campaign's status is now “%(status)s”.")
            % {"status": campaign.get_status_display()}
        )


def _move(campaign: Campaign, status: Status) -> None:
    campaign.status, campaign.pause_reason = status, ""
    campaign.save(update_fields=["status", "pause_reason", "finished_at"])
