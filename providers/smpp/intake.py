"""Making a deliver_sm into a callback, with what only the link can know of it.

An inbound message has no id, and people do text the same word twice. But an SMSC repeats only
what it has not seen acknowledged. So a repeat equals its sender's previous message, and that one
is either unacknowledged still, or came over a connection that has since ended.
"""

import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import quote_from_bytes

from providers import wire
from providers.contract import Callback, Config, Kind, Unreadable
from providers.link import RECENT
from providers.smpp import callbacks, ids, pdu
from providers.smpp.pdu import Pdu, ShortMessage
from providers.sms.headers import Part


@dataclass
class Seen:
    body: bytes
    key: str
    at: float
    is_settled: bool = False  # acknowledged, over the connection that is still up


class Intake:
    def __init__(self, config: Config, recent: Sequence[Callback]) -> None:
        self.notation = ids.Notation(config.settings["receipt_ids"])
        self._lock = threading.Lock()  # a careless SMSC may deliver to a transmitter too
        self._latest: dict[tuple[bytes, Part | None], Seen] = {}  # oldest first
        self._unanswered: dict[int, Seen] = {}  # by sequence number
        for callback in recent:
            with suppress(Unreadable):
                key = wire.parameters(Callback(Kind.INBOUND, "", callback.query)).get("key", "")
                self._remember(callbacks.message_in(callback), callback.body, key)

    def begin(self, bind: int) -> None:
        """The last connection may have lost acknowledgements on their way."""
        if bind != pdu.BIND_TRANSMITTER:
            with self._lock:
                self._unanswered.clear()
                for seen in self._latest.values():
                    seen.is_settled = False

    def callback(self, unit: Pdu) -> Callback:
        method = callbacks.DATA_SM if unit.command == pdu.DATA_SM else callbacks.DELIVER_SM
        try:
            message = pdu.read_message(unit.body, is_data_sm=unit.command == pdu.DATA_SM)
        except Unreadable:
            return Callback(Kind.REPORT, method, body=unit.body)
        if message.is_receipt:
            kind, notes = Kind.REPORT, f"ids={self._notations(message)}"
        else:
            kind, notes = Kind.INBOUND, f"key={self._key(message, unit)}"
        # In plain, so that erasing a person finds it.
        query = f"{notes}&from={quote_from_bytes(message.source.value, '+')}"
        return Callback(kind, method, query.encode(), unit.body)

    def answered(self, units: Sequence[Pdu], is_stored: bool) -> None:
        with self._lock:
            for unit in units:
                if seen := self._unanswered.pop(unit.sequence, None):
                    seen.is_settled = is_stored

    def _notations(self, message: ShortMessage) -> str:
        if len(self.notation.possible) > 1:
            with suppress(Unreadable):
                receipt = callbacks.receipt_in(message)
                self.notation.learn(receipt.id, receipt.to)
        return ",".join(self.notation.possible)

    def _key(self, message: ShortMessage, unit: Pdu) -> str:
        with self._lock:
            forgotten = time.monotonic() - RECENT.total_seconds()
            while self._latest and self._latest[oldest := next(iter(self._latest))].at < forgotten:
                del self._latest[oldest]
            seen = self._latest.get(_slot(message))
            if seen is None or seen.is_settled or seen.body != unit.body:
                seen = self._remember(message, unit.body, secrets.token_hex(12))
            self._unanswered[unit.sequence] = seen
            return seen.key

    def _remember(self, message: ShortMessage, body: bytes, key: str) -> Seen:
        slot = _slot(message)
        self._latest.pop(slot, None)
        self._latest[slot] = Seen(body, key, time.monotonic())
        return self._latest[slot]


def _slot(message: ShortMessage) -> tuple[bytes, Part | None]:
    return message.source.value, callbacks.part_of(message)
