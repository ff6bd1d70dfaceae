"""The username that an address gets, and the one that someone means at the login."""

import re

from django.contrib.auth.models import User


def from_address(email: str) -> str:
    return re.sub(r"[^\w.@+-]", "", User.normalize_username(email.lower()))


def meant_by(typed: str) -> str:
    """One name for all its spellings, so that the lock-out counts them together.

    That holds for an unknown name too, or the lock-out would tell which names exist.
    """
    # Compared here, as the database's idea of capitals depends on its locale.
    plain = _plain(typed)
    names = User.objects.values_list("username", flat=True)
    alike = [name for name in names if _plain(name) == plain]
    if len(alike) > 1:
        return typed
    return alike[0] if alike else plain


def _plain(name: str) -> str:
    return from_address(name) if "@" in name else name.lower()
