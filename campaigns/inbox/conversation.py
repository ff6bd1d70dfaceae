"""A number's messages and inbound messages as one thread."""

from datetime import datetime
from typing import NamedTuple

from django.db.models.functions import Coalesce

from campaigns.models import InboundMessage, Message

LATEST = 50


class Line(NamedTuple):
    at: datetime
    message: Message | InboundMessage

    @property
    def is_ours(self) -> bool:
        return isinstance(self.message, Message)


class Thread(NamedTuple):
    address: str
    lines: list[Line]  # oldest first
    has_earlier: bool

    @property
    def latest_inbound(self) -> Message | InboundMessage | None:
        return next((line.message for line in reversed(self.lines) if not line.is_ours), None)

    def state(self) -> list[tuple[int, str, str]]:
        """Changes when a line is added, a late part or file comes or one of ours moves on."""
        return [(each.pk, each.text, _progress(each)) for _, each in self.lines]


def _progress(message: Message | InboundMessage) -> str:
    if isinstance(message, Message):
        return message.status
    return str(sorted((each.pk, each.problem) for each in message.awaited_files.all()))


def conversation(address: str, limit: int = LATEST) -> Thread:
    """The latest lines, for the template `smsdesk/people/conversation.html`."""
    ours = Message.objects.filter(address=address).select_related("campaign")
    sent = ours.annotate(at=Coalesce("sent_at", "created_at")).order_by("-at", "-id")
    theirs = InboundMessage.objects.filter(address=address).order_by("-received_at", "-id")
    received = theirs.prefetch_related("account", "campaign", "keyword", "files", "awaited_files")
    lines = [
        *(Line(each.at, each) for each in sent[: limit + 1]),
        *(Line(each.received_at, each) for each in received[: limit + 1]),
    ]
    # An answer made in the same instant as its question comes after it.
    lines.sort(key=lambda line: (line.at, line.is_ours, line.message.pk))
    return Thread(address, lines[-limit:], has_earlier=len(lines) > limit)
