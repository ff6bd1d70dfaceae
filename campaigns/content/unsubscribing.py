"""The link by which the recipient of an e-mail opts out."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.conf import settings
from django.urls import reverse
from django.utils.http import urlsafe_base64_decode, urlsafe_base64_encode

from campaigns.contacts import consent
from campaigns.models.consent import Source, Suppression
from campaigns.models.media import UnsubscribeKey
from providers.models import Account

# Sealed into the link of an e-mail that went to a simulator.
SANDBOX_MARK = [b"sandbox"]


class Link(NamedTuple):
    address: str
    is_sandbox: bool


def link_maker(is_sandbox: bool = False) -> Callable[[str], str]:
    """From an e-mail address to its link. That is always the same, and needs no row."""
    cipher, mark = _cipher(), SANDBOX_MARK if is_sandbox else None
    start = url_of("-").removesuffix("-")
    return lambda to: start + urlsafe_base64_encode(cipher.encrypt(to.lower().encode(), mark))


def url_of(token: str) -> str:
    return settings.PUBLIC_URL + reverse("unsubscribe", args=[token])


def read(token: str) -> Link | None:
    cipher = _cipher()
    for mark in (None, SANDBOX_MARK):
        with suppress(InvalidTag, ValueError):
            return Link(cipher.decrypt(urlsafe_base64_decode(token), mark).decode(), bool(mark))
    return None


def unsubscribe(link: Link) -> None:
    if not link.is_sandbox:
        consent.suppress(link.address, Suppression.Kind.OPTED_OUT, Source.LINK)
    elif account := Account.objects.filter(is_sandbox=True).first():
        consent.suppress_by(account, link.address, Suppression.Kind.OPTED_OUT, Source.LINK, "")


def stored_key() -> bytes:
    row, _ = UnsubscribeKey.objects.get_or_create(pk=1, defaults={"key": AESSIV.generate_key(256)})
    return bytes(row.key)


def _cipher() -> AESSIV:
    return AESSIV(stored_key())
