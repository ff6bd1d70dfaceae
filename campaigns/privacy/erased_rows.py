"""What stays of an erased person's row in a spreadsheet, so that a newer file cannot repeat it.

That is its time and a keyed hash of the number, which differs from one send to the next.
"""

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.crypto import salted_hmac

from campaigns.models import Message, Occasion, Submission
from providers.codes import Outcome

Status = Message.Status


def has_gone() -> Q:
    """Of messages: those that have left, or may have."""
    left = Submission.objects.filter(message=OuterRef("pk")).exclude(
        outcome__in=[Outcome.REFUSED, Outcome.NOT_SENT]
    )
    unsent = Q(status__in=[Status.QUEUED, Status.SKIPPED, Status.CANCELLED])
    return ~unsent | Q(Exists(left), attempt__gt=0)


def hashes(campaign_id: int, address: str) -> list[str]:
    """Under the present secret key, and then under each earlier one."""
    return [
        salted_hmac(f"erased row {campaign_id}", address, key, algorithm="sha256").hexdigest()
        for key in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    ]


def erase(rows: QuerySet[Occasion]) -> None:
    gone = Message.objects.filter(
        has_gone(), campaign=OuterRef("campaign"), occasion=OuterRef("pk")
    )
    for row in rows.filter(Exists(gone)):
        row.address_hash = hashes(row.campaign_id, row.address)[0]
        row.address, row.values = "", None
        row.save(update_fields=["address_hash", "address", "values"])
    rows.delete()
