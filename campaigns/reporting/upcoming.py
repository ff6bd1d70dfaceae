"""The messages of a campaign that go next."""

from datetime import datetime
from typing import NamedTuple

from campaigns.models import Campaign, Message

SHOWN = 10


class Upcoming(NamedTuple):
    at: datetime
    message_id: int
    address: str


def upcoming(campaign: Campaign) -> list[Upcoming]:
    queued = campaign.messages.filter(status=Message.Status.QUEUED).order_by("due_at", "id")
    rows = queued.values_list("due_at", "id", "address")
    # The queue's index gives this order only within one account.
    found = (
        Upcoming(at, pk, address)
        for account in campaign.routes.values_list("account", flat=True)
        for at, pk, address in rows.filter(account=account)[:SHOWN]
        if at and address
    )
    return sorted(found)[:SHOWN]
