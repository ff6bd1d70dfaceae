"""A campaign's life, from draft to finished."""

import time
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.models import Campaign, ContactList, Message
from campaigns.queues import wake
from campaigns.sending import audience, preflight
from campaigns.sending.turns import TURN_SECONDS, take_turn
from providers.models import Account

Status = Campaign.Status
UNDER_WAY = (Message.Status.QUEUED, Message.Status.SENDING)


@transaction.atomic
def create(
    *,
    name: str,
    lists: Sequence[ContactList],
    accounts: Sequence[Account],
    sender: str,
    text: str,
    user: User | None = None,
) -> Campaign:
    campaign = Campaign(name=name, sender=sender, text=text, created_by=user)
    campaign.full_clean()
    campaign.save()
    campaign.lists.set(lists)
    campaign.set_accounts(list(accounts))
    return campaign


def lock_draft(campaign: Campaign) -> None:
    """Hold a draft until the transaction ends, so that it is started once and not edited after."""
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update(no_key=True))
    if campaign.status != Status.DRAFT:
        raise ValidationError(_("This campaign has already been started, so nothing was done."))


@transaction.atomic
def start(campaign: Campaign) -> None:
    lock_draft(campaign)
    preflight.check(campaign)
    if not audience.contacts_of(campaign).exists():
        raise ValidationError(_("There is nobody to send to."))
    campaign.status, campaign.started_at = Status.RUNNING, timezone.now()
    campaign.save(update_fields=["status", "started_at"])
    more = audience.write_step(campaign.pk)
    wake("sending", take_turn, campaign.accounts()[0].pk)
    if more:
        wake("sending", write_audience, campaign.pk)


def write_audience(campaign_id: int) -> None:
    """A job: one bounded turn at writing a campaign's message rows."""
    ends = time.monotonic() + TURN_SECONDS
    while audience.write_step(campaign_id):
        if time.monotonic() > ends:
            wake("sending", write_audience, campaign_id)
            return


def finish_completed() -> None:
    """A campaign is finished when every recipient has a row, and none is queued or sending."""
    under_way = Message.objects.filter(campaign=OuterRef("pk"), status__in=UNDER_WAY)
    Campaign.objects.filter(~Exists(under_way), status=Status.RUNNING, audience_cursor=None).update(
        status=Status.FINISHED, finished_at=Now()
    )


def reopen(campaign_ids: Sequence[int]) -> None:
    """Let finished campaigns send messages that have come back to the queue."""
    Campaign.objects.filter(pk__in=campaign_ids, status=Status.FINISHED).update(
        status=Status.RUNNING, finished_at=None
    )


def is_under_way(campaign: Campaign) -> bool:
    campaign.refresh_from_db()
    unwritten = campaign.audience_cursor is not None
    return unwritten or campaign.messages.filter(status__in=UNDER_WAY).exists()


def hold_up(campaign: Campaign) -> str:
    """Why a started campaign cannot go on until an operator acts, if that is so."""
    accounts = campaign.accounts()
    if campaign.status == Status.RUNNING and all(account.paused_at for account in accounts):
        return " ".join(
            _("The account %(name)s is paused, and its messages stay queued. %(reason)s")
            % {"name": account, "reason": account.pause_reason}
            for account in accounts
        )
    return ""
