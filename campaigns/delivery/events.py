"""The moves that come from outside sending: from an operator, the clock or a mishap."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.delivery import moves
from campaigns.delivery.settling import settle
from campaigns.models import Message, Occasion
from providers.codes import Reason
from providers.internal import transport_codes

Status = Message.Status
Messages = QuerySet[Message]


def cancel(messages: Messages, cause: str = "") -> int:
    """`cause` is a code of our own, unless the whole campaign is cancelled."""
    code = {"code_table": transport_codes.TABLE, "code": cause} if cause else {}
    return moves.CANCEL.make(messages, Status.CANCELLED, reason=Reason.CANCELLED, **code)


def miss_deadline(messages: Messages) -> int:
    return moves.DEADLINE.make(messages, Status.SKIPPED, reason=Reason.DEADLINE)


def erase(messages: Messages) -> None:
    moves.ERASURE.make(messages, Status.SKIPPED, reason=Reason.CONTACT_DELETED)
    # A new attempt number keeps a worker that was given up for dead from queueing one again.
    messages.update(
        address=None,
        contact=None,
        text="",
        extras=None,
        detail="",
        caller_reference=None,
        attempt=F("attempt") + 1,
    )


def retry(messages: Messages) -> int:
    locked = messages.order_by("id").select_for_update(no_key=True).values("pk")
    return moves.RETRY.make(Message.objects.filter(pk__in=locked), Status.QUEUED, retries=0)


def withdraw(messages: Messages, reason: str) -> None:
    to = Status.CANCELLED if reason == Reason.CANCELLED else Status.SKIPPED
    detail = _("Withdrawn from the gateway before its time.")
    moves.WITHDRAWAL.make(messages, to, reason=reason, detail=detail, cost=0)


def lose_lease(account_id: int) -> None:
    claimed = Q(account_id=account_id, status=Status.SENDING, due_at__lte=Now())
    _interrupt(moves.LOST_LEASE, claimed)


def restore() -> int:
    """Doubt those on the wire, those with no campaign to pause, and those whose occasion has come.

    A campaign with occasions has to be resumed for the sake of the later ones.
    """
    has_come = Exists(Occasion.objects.filter(pk=OuterRef("occasion"), at__lte=Now()))
    doubtful = Q(status=Status.SENDING) | Q(Q(campaign=None) | has_come, status=Status.QUEUED)
    return doubt_after_restore(doubtful)


def doubt_after_restore(condition: Q) -> int:
    detail = _("A backup was restored. This may have gone out after it was made.")
    return _interrupt(moves.RESTORE, condition, detail)


def _interrupt(move: moves.Move, condition: Q, detail: str = "") -> int:
    messages = Message.objects.filter(condition)
    ids = list(messages.values_list("pk", flat=True))
    sql.lock_messages(ids)
    move.make(messages.filter(pk__in=ids), Status.UNKNOWN, reason=Reason.INTERRUPTED, detail=detail)
    settle(ids)
    return len(ids)
