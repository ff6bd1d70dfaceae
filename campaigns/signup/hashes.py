"""Hashes under the secret key. Without one, trying every number, address or code undoes them."""

from django.utils.crypto import salted_hmac


def keyed(purpose: str, *values: object) -> str:
    text = "\0".join(map(str, values))
    return salted_hmac(f"sign-up hash of {purpose}", text, algorithm="sha256").hexdigest()
