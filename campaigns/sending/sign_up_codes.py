"""The code in a sign-up text, which is filled in only on the way to the gateway.

Whoever could read it in the log could sign anybody up.
"""

from django.utils.crypto import salted_hmac

DIGITS = 6
# A stored text starts with this. It takes the same room as the code.
MASK = "*" * DIGITS


def code_of(message_id: int, address: str) -> str:
    digest = salted_hmac("sign-up code", f"{message_id} {address}", algorithm="sha256").digest()
    return str(int.from_bytes(digest))[-DIGITS:]


def filled_in(text: str, message_id: int, address: str) -> str:
    return text.replace(MASK, code_of(message_id, address), 1)
