"""Whether an account can send: paused until an operator acts, or resting after a setback."""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.models import Campaign, Lane, Message, Occasion
from campaigns.monitoring.alerts import alert
from providers.models import Account

logger = logging.getLogger(__name__)

LONGEST_BACK_OFF = 30
# After its rest, an account gets others' messages back once it has sent something, or this long.
DOUBT = timedelta(seconds=60)


def back_off(failures: int) -> timedelta:
    return timedelta(seconds=min(2 ** min(failures - 1, 10), LONGEST_BACK_OFF))


def resting_until(account: Account) -> datetime | None:
    lane: Lane | None = getattr(account, "lane", None)
    return lane.rests_until if lane and lane.setbacks else None


def setbacks(account: Account) -> int:
    lane: Lane | None = getattr(account, "lane", None)
    return lane.setbacks if lane else 0


def may_try(account: Account) -> bool:
    until = resting_until(account)
    return not account.paused_at and (until is None or until <= timezone.now())


def is_healthy(account: Account) -> bool:
    until = resting_until(account)
    return not account.paused_at and (until is None or until + DOUBT <= timezone.now())


def note_turn(account: Account, *, accepted: bool, set_back: bool) -> None:
    """Rest an account whose gateway took nothing, for longer each time in a row."""
    if accepted:
        Lane.objects.filter(account=account, setbacks__gt=0).update(setbacks=0)
    if set_back:
        lane = Lane.objects.get(account=account)
        lane.setbacks += 1
        lane.rests_until = timezone.now() + back_off(lane.setbacks)
        lane.save(update_fields=["setbacks", "rests_until"])


@transaction.atomic(savepoint=False)
def pause(account: Account, reason: object) -> None:
    unpaused = Account.objects.filter(pk=account.pk, paused_at=None)
    if unpaused.update(paused_at=Now(), pause_reason=str(reason)):
        logger.warning("The account %s is paused: %s", account, reason)
        alert(_("The account %s has paused itself") % account, str(reason), account)


@transaction.atomic
def resume(account: Account) -> None:
    Account.objects.filter(pk=account.pk).update(paused_at=None, pause_reason="")
    Lane.objects.filter(account=account).update(setbacks=0)
    held_back = Message.objects.filter(
        account=account, status=Message.Status.QUEUED, due_at__gt=Now(), reason=""
    )
    is_early = Exists(Occasion.objects.filter(pk=OuterRef("occasion"), at__gt=Now()))
    held_back.exclude(is_early).update(due_at=Now())


@transaction.atomic(savepoint=False)
def pause_campaign(campaign: Campaign, reason: str) -> None:
    running = Campaign.objects.filter(pk=campaign.pk, status=Campaign.Status.RUNNING)
    if running.update(status=Campaign.Status.PAUSED, pause_reason=reason):
        logger.warning("The campaign %s is paused: %s", campaign, reason)
        alert(_("The campaign %s has paused itself") % campaign, reason, campaign)
