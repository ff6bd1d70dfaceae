"""The link by which the recipient of an e-mail opts out."""

from collections.abc import Callable

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.conf import settings
from django.urls import reverse
from django.utils.http import urlsafe_base64_decode, urlsafe_base64_encode

from campaigns.contacts import consent
from campaigns.models.consent import Source, Suppression
from campaigns.models.media import UnsubscribeKey


def link_maker() -> Callable[[str], str]:
    """From an e-mail address to its link. That is always the same, and needs no row."""
    cipher = _cipher()
    start = settings.PUBLIC_URL + reverse("unsubscribe", args=["-"]).removesuffix("-")
    return lambda to: start + urlsafe_base64_encode(cipher.encrypt(to.lower().encode(), None))


def address_of(token: str) -> str | None:
    try:
        return _cipher().decrypt(urlsafe_base64_decode(token), None).decode()
    except (InvalidTag, ValueError):
        return None


def unsubscribe(address: str) -> None:
    consent.suppress(address, Suppression.Kind.OPTED_OUT, Source.LINK)


def _cipher() -> AESSIV:
    row, _ = UnsubscribeKey.objects.get_or_create(pk=1, defaults={"key": AESSIV.generate_key(256)})
    return AESSIV(bytes(row.key))
