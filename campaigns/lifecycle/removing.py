"""Removing old messages whole, while their totals, usage and revenue stay."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Now
from django.utils import timezone

from campaigns.base import sql
from campaigns.base.queues import wake
from campaigns.clicks import forgetting
from campaigns.models import (
    Campaign,
    Enrolment,
    InboundMessage,
    LinkCode,
    Message,
    Occasion,
    Preferences,
)
from campaigns.models.withdrawals import Withdrawal
from campaigns.reporting import revenue

Status = Message.Status

STEP = 2000
# The triggers have taken the messages off the totals, in rows that nobody else can see yet.
KEEP_TOTALS = """
    DELETE FROM campaigns_tally WHERE NOT is_folded AND xmin = pg_current_xact_id()::xid;
    DELETE FROM campaigns_deliverytally WHERE NOT is_folded AND xmin = pg_current_xact_id()::xid
"""


def remove_old_messages() -> None:
    """A job: one step, so that other jobs come between."""
    if days := Preferences.load().message_days:
        cutoff = timezone.now() - timedelta(days=days)
        _close_campaigns(cutoff)
        if _remove_some(cutoff):
            wake("tasks", remove_old_messages)
        else:
            _remove_occasions(cutoff)


def _still_needed(cutoff: datetime) -> Q:
    withdrawing = Withdrawal.objects.filter(status=Withdrawal.Status.WAITING)
    return (
        Q(status__in=[Status.QUEUED, Status.SENDING])
        | Q(status__in=[Status.SENT, Status.UNKNOWN], due_at__isnull=False)
        | Q(created_at__gte=cutoff)
        | Q(sent_at__gte=cutoff)
        | Q(finished_at__gte=cutoff)
        | Q(pk__in=withdrawing.values("submission__message"))
    )


def _close_campaigns(cutoff: datetime) -> None:
    """A campaign's messages go together, and from before the first goes it can send no more."""
    over = Campaign.objects.filter(
        status__in=[Campaign.Status.FINISHED, Campaign.Status.CANCELLED],
        finished_at__lt=cutoff,
        audience_cursor=None,
        messages_removed_at=None,
    ).exclude(start_at__gte=cutoff)
    needed = Message.objects.filter(_still_needed(cutoff), campaign=OuterRef("pk"))
    # One at a time, as each is read through. The next step takes the next.
    if first := over.filter(~Exists(needed)).order_by("id").values_list("pk", flat=True).first():
        over.filter(pk=first).update(messages_removed_at=Now())
        wake("tasks", remove_old_messages)


# Durable, because rows written under a savepoint would have another `xmin`.
@transaction.atomic(durable=True)
def _remove_some(cutoff: datetime) -> bool:
    closed = Campaign.objects.exclude(messages_removed_at=None).order_by("id")
    left = closed.filter(Exists(Message.objects.filter(campaign=OuterRef("pk"))))
    old = Message.objects.exclude(_still_needed(cutoff)).select_for_update(skip_locked=True)
    groups = [old.filter(campaign=pk) for pk in [*left.values_list("pk", flat=True), None]]
    # An automation may never finish, so its messages go one by one, unless a step hangs on them.
    for automation in Campaign.objects.filter(kind=Campaign.Kind.AUTOMATION):
        going_on = Enrolment.objects.filter(campaign=automation, due_at__isnull=False)
        occasions = automation.occasions.filter(at__lt=cutoff)
        leads_on = Exists(going_on.filter(message=OuterRef("pk")))
        groups.append(old.filter(~leads_on, occasion__in=occasions))
    for group in groups:
        if ids := list(group.values_list("pk", flat=True)[:STEP]):
            revenue.keep(ids)
            forgetting.forget(LinkCode.objects.filter(message__in=ids))
            InboundMessage.objects.filter(answers__in=ids).update(answers=None)
            Message.objects.filter(pk__in=ids).only("pk").delete()
            sql.query(KEEP_TOTALS)
            return True
    return False


def _remove_occasions(cutoff: datetime) -> None:
    old = Occasion.objects.filter(campaign__kind=Campaign.Kind.AUTOMATION, stale_at__lt=cutoff)
    old.filter(~Exists(Message.objects.filter(occasion=OuterRef("pk")))).delete()
