"""The code in a sign-up text, which is filled in only on the way to the gateway.

Whoever could read it in the log could sign anybody up.
"""

from dataclasses import replace

from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from providers.contract import Outgoing
from providers.internal.redaction import redact
from providers.internal.submit import Exchange

DIGITS = 6
# A stored text starts with this. It takes the same room as the code.
MASK = "*" * DIGITS


def code_of(message_id: int, address: str) -> str:
    digest = salted_hmac("sign-up code", f"{message_id} {address}", algorithm="sha256").digest()
    return str(int.from_bytes(digest))[-DIGITS:]


def filled_in(text: str, message_id: int, address: str) -> str:
    return text.replace(MASK, code_of(message_id, address), 1)


def code_in(message: Outgoing, message_id: int) -> str:
    """Empty unless it is a sign-up text."""
    start = message.text[:DIGITS]
    return start if start.isdigit() and start == code_of(message_id, message.to) else ""


def masked(exchange: Exchange, codes: list[str]) -> Exchange:
    """For the wire log. A text in hexadecimal or Base64 cannot be masked by value."""
    if all(code in exchange.request for code in codes):
        request, reply = redact(exchange.request, codes), redact(exchange.reply, codes)
        return replace(exchange, request=request, reply=reply)
    return replace(exchange, request=_("Not kept, as it holds a sign-up code."), reply="")
