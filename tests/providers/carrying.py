"""Messages with content, prices and options, for the tests of what one gateway does with them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from providers import content
from providers.content import Attachment, Price
from providers.contract import CannotCarry, Outgoing, Submission
from tests.providers.support import NUMBER

LATER = datetime.now(UTC) + timedelta(days=1)
CONTENTS = [
    content.Flash(),
    content.Replacing(3),
    content.Silent(),
    content.Binary(b"\x00\x01\xfe\xff"),
    content.WapPush("https://example.com/a"),
    content.VCard("Kari Nordmann", NUMBER),
    content.Mms("Subject"),
    content.Email("Subject", "shop@example.com"),
]


def price(text):
    amount, currency = text.split()
    return Price(Decimal(amount), currency)


def attachment(name, content_type, data):
    return Attachment(name, content_type, len(data), f"http://127.0.0.1/{name}", lambda: data)


def laid_out(provider, config, to=NUMBER, sender="Shop", text="Hello", **more):
    """The message's submissions, with the references r1, r2 and so on."""
    message = Outgoing(to, sender, text, **more)
    layout = provider.interfaces[config.interface].carry(config, message)
    count = layout.parts if layout.separately else 1
    return [Submission(f"r{part + 1}", message, layout, part, group=7) for part in range(count)]


def assert_refused(provider, config, message, reason, words):
    with pytest.raises(CannotCarry, match=words) as refusal:
        laid_out(provider, config, **message)
    assert refusal.value.reason == reason
