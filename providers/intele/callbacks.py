"""Intele's delivery reports and inbound messages, whether it calls with them or is asked."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace

from providers import wire
from providers.codes import Delivery
from providers.contract import Callback, Config, Event, Inbound, Kind, Report, Unreadable
from providers.intele.codes import REPORT
from providers.intele.settings import is_testing
from providers.sms.headers import Part, part_in
from providers.sms.payloads import is_surely_ucs2, text_of
from providers.wire import first

# Intele adds no parameters of its own. It fills in these, and only if they are left unescaped.
REPORT_QUERY = "msgid=[$MSGID]&status=[$STATUS]&mcc=[$MCC]&mnc=[$MNC]&timestamp=[$TIMESTAMP]"

_LATER_PART = re.compile(r"(.+)_Concat\[([0-9]{1,3})\]", re.IGNORECASE)


def parse(config: Config, callback: Callback) -> Event:
    fields = wire.parameters(callback)
    if callback.kind == Kind.INBOUND:
        return _inbound(fields)
    return replace(
        report(config, first(fields, "msgid", "message_id"), first(fields, "status")),
        operator=wire.operator_of(first(fields, "mcc"), first(fields, "mnc")),
        at=wire.local_time(first(fields, "timestamp"), wire.CENTRAL_EUROPE, "%Y%m%d%H%M%S"),
    )


def part_id(reference: str, part: int) -> str:
    """The id that Intele gives to a part of a text that it has split."""
    return f"{reference}_Concat[{part}]" if part else reference


def report(config: Config, message_id: str, status: str) -> Report:
    if not message_id or not wire.is_code(status):
        raise Unreadable("The report lacks a message id or a numeric status.")
    later = _LATER_PART.fullmatch(message_id)
    reference, part = (later[1], int(later[2])) if later else (message_id, 0)
    # Intele calls every other code "failed or intermediate", and a failure invites a resend.
    delivery = REPORT.delivery(status, unlisted=Delivery.PENDING)
    if is_testing(config) and delivery != Delivery.PENDING:
        # Its codes are random, and must not get a real number suppressed.
        return Report(delivery, "test", delivery.value, reference, part=part, detail=status)
    return Report(delivery, "report", status, reference, part=part)


def sender_of(number: str) -> str:
    """Eight bare digits are a Norwegian number to Intele, and its STOP has to find its contact."""
    return f"+47{number}" if re.fullmatch("[0-9]{8}", number) else wire.e164(number)


def sub_number(text: str) -> str:
    """Anything but a number is dropped, since it would go back among the custom parameters."""
    return text if re.fullmatch("[1-9][0-9]{3,14}", text) else ""


def context_of(message_id: str, number: str) -> dict[str, str]:
    return {name: value for name, value in (("id", message_id), ("subnumref", number)) if value}


def part_of(header: str) -> Part | None:
    return part_in(_from_hex(header))


def decoded(data: str, dcs: str = "") -> str:
    """The text in what may be hex. What is no text, or cannot be told to be, stays as it came."""
    payload = _from_hex(data)
    if not (wire.is_code(dcs) and 0 <= int(dcs) <= 255):
        if not is_surely_ucs2(payload):
            return data
        dcs = "8"
    return wire.storable(text_of(payload, int(dcs)) or data)


def _from_hex(text: str) -> bytes:
    return bytes.fromhex(text) if re.fullmatch("(?:[0-9A-Fa-f]{2})+", text := text.strip()) else b""


def _inbound(fields: Mapping[str, str]) -> Inbound:
    sender = sender_of(first(fields, "from_number", "fromnumber"))
    if not sender:
        raise Unreadable("The inbound message has no from_number.")
    text = fields.get("message") or first(fields, "keyword", "sms_keyword")
    if first(fields, "msg_type").lower() == "binary":
        text = decoded(text, first(fields, "dcs"))
    elif first(fields, "dcs") == "8" and not first(fields, "msg_type"):
        # A shared number gets no msg_type, so the text may or may not have been decoded for us.
        text = decoded(text)
    part = part_of(first(fields, "msg_header"))
    message_id, number = first(fields, "id", "message_id"), sub_number(first(fields, "subnumref"))
    to, time = first(fields, "destinationaddress", "gateway"), first(fields, "msg_timestamp")
    digest = hashlib.sha256(repr((sender, to, time, text, part)).encode()).hexdigest()
    return Inbound(
        key=message_id or digest,
        sender=sender,
        to=to,
        text=text,
        at=wire.local_time(time, wire.CENTRAL_EUROPE, "%Y.%m.%d %H:%M:%S"),
        context=context_of(message_id, number),
        reply_number=number,
        part=part,
    )
