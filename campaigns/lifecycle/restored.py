"""After a restore, anything that was waiting may have gone out since the backup was made."""

from dataclasses import dataclass

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.delivery import events
from campaigns.lifecycle import running
from campaigns.models import Automation, Campaign, InboundPart, Lane, Lookup, Message
from campaigns.receiving import callbacks, parts
from providers.contract import Kind
from providers.forms import POLL_SETTINGS
from providers.models import Account


@dataclass(frozen=True)
class Held:
    paused_campaigns: int
    paused_accounts: int
    paused_lookups: int
    unknown_messages: int


@transaction.atomic
def hold_back() -> Held:
    """Leave nothing that would be sent or paid for a second time unless an operator says so."""
    _take_in_what_had_arrived()
    # Begins the scheduled campaigns that are due, with the usual checks, so that they can pause.
    running.look_after_campaigns()
    Automation.objects.exclude(done_until=None).update(restored_at=Now())
    Lane.objects.exclude(holder="").update(holder="", held_until=Now())
    return Held(_pause_campaigns(), _pause_polling_accounts(), _pause_lookups(), events.restore())


def _take_in_what_had_arrived() -> None:
    """Opt-outs count at once, and the answers that this queues are held back with the rest."""
    callbacks.apply_all_now()
    for _batch in range(0, InboundPart.objects.filter(is_joined=False).count(), parts.BATCH_SIZE):
        parts.show_overdue()
    callbacks.apply_all_now()


def _pause_campaigns() -> int:
    status = Campaign.Status
    queued = Message.objects.filter(campaign=OuterRef("pk"), status=Message.Status.QUEUED)
    # One that was paused may have been resumed since, and a finished one may await resends.
    unfinished = Q(status__in=[status.RUNNING, status.PAUSED])
    return Campaign.objects.filter(unfinished | Q(Exists(queued), status=status.FINISHED)).update(
        status=status.PAUSED,
        finished_at=None,
        pause_reason=_(
            "A backup was restored. Queued messages may have gone out after it was made, and "
            "opt-outs since then are missing. Check the gateway's own log, then resume or cancel."
        ),
    )


def _pause_polling_accounts() -> int:
    polling = Account.objects.filter(**{f"settings__{POLL_SETTINGS[Kind.INBOUND]}": True})
    return polling.filter(paused_at=None, retired_at=None).update(
        paused_at=Now(),
        pause_reason=_(
            "A backup was restored. Texts that came after it was made are fetched again, and "
            "their automatic replies go out a second time when you resume."
        ),
    )


def _pause_lookups() -> int:
    return Lookup.objects.filter(status=Lookup.Status.RUNNING).update(
        status=Lookup.Status.PAUSED,
        problem=_("A backup was restored. Numbers looked up since then would be paid for again."),
    )
