"""Keeping a claim within its accounts' limits."""

from collections.abc import Sequence
from decimal import Decimal

from campaigns.billing import limits
from campaigns.models import InboundMessage, Message
from campaigns.planning.planner import LoadedAccount, Plan
from campaigns.sending import at_limit
from campaigns.sending.queued import Row


class Room:
    """What a queue's accounts may still send, locked for the length of one claim."""

    def __init__(self, candidates: Sequence[LoadedAccount], *, is_campaign: bool) -> None:
        self._is_campaign = is_campaign
        accounts = [via.account for via in candidates]
        self._allowances = limits.lock(accounts, after_queued=self._is_campaign)
        self._reached: dict[int, tuple[limits.Gauge, Decimal | None]] = {}

    def obstacle(self, row: Row, planned: Plan) -> limits.Gauge | None:
        allowance = self._allowances.get(planned.via.account.pk)
        gauge = allowance.obstacle(planned.cost) if allowance else None
        if gauge is None or _answers_stop(row):
            return None
        wanted = (planned.cost or Decimal()) if self._is_campaign else None
        self._reached[gauge.account.pk] = gauge, wanted
        return gauge

    def take(self, planned: Plan) -> None:
        if allowance := self._allowances.get(planned.via.account.pk):
            allowance.take(planned.cost)
            # Noted already, as a single message that is refused leaves no trace to alert of.
            if gauge := allowance.obstacle(planned.cost):
                self._reached.setdefault(gauge.account.pk, (gauge, None))

    def note_reached(self) -> None:
        for gauge, wanted in self._reached.values():
            at_limit.note_reached(gauge, wanted)


def _answers_stop(row: Row) -> bool:
    if row.kind != Message.Kind.CONFIRMATION:
        return False
    asks_for_help = InboundMessage.objects.filter(effect=InboundMessage.Effect.HELP)
    return not Message.objects.filter(pk=row.id, in_reply_to__in=asks_for_help).exists()
