"""The OIDC_ settings, read and checked without asking the provider."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from dashboard.runtime import StartupError
from dashboard.runtime.config import value

REQUIRED = ("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET")
OPTIONAL = ("OIDC_ROLES_CLAIM", "OIDC_SCOPES", "OIDC_NAME")
ROLE_SETTINGS = {
    "viewer": "OIDC_VIEWERS",
    "operator": "OIDC_OPERATORS",
    "administrator": "OIDC_ADMINISTRATORS",
}
DISCOVERY_PATH = "/.well-known/openid-configuration"
LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Config:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    roles_claim: str
    values_by_role: dict[str, frozenset[str]]
    scopes: str
    name: str


def read() -> Config | None:
    if not _given():
        return None
    check_complete()
    values_by_role = {role: listed(name) for role, name in ROLE_SETTINGS.items()}
    scopes = (value("OIDC_SCOPES") or "profile email").replace(",", " ").split()
    return Config(
        issuer=issuer(),
        client_id=value("OIDC_CLIENT_ID"),
        client_secret=value("OIDC_CLIENT_SECRET"),
        roles_claim=value("OIDC_ROLES_CLAIM") or "roles",
        values_by_role=values_by_role,
        scopes=" ".join(dict.fromkeys(["openid", *scopes])),
        name=value("OIDC_NAME"),
    )


def check_complete() -> None:
    if not (given := _given()):
        return
    missing = [name for name in REQUIRED if name not in given]
    # A list that cannot be read is a fault of its own.
    with suppress(StartupError):
        if not any(map(listed, ROLE_SETTINGS.values())):
            missing.append(f"at least one of {', '.join(ROLE_SETTINGS.values())}")
    if missing:
        raise StartupError(
            f"Single sign-on is only half set up. Set {' and '.join(missing)}, "
            f"or remove {', '.join(given)}."
        )


def is_secure(url: object) -> bool:
    """Whether a secret may be sent there."""
    with suppress(ValueError):
        parts = urlsplit(str(url))
        if parts.hostname and parts.port != 0 and not parts.username:
            return parts.scheme == "https" or (
                parts.scheme == "http" and parts.hostname in LOOPBACK
            )
    return False


def issuer() -> str:
    url = value("OIDC_ISSUER").rstrip("/").removesuffix(DISCOVERY_PATH)
    if value("OIDC_ISSUER") and (not is_secure(url) or set(url) & set("?# ")):
        raise StartupError(
            "OIDC_ISSUER must look like https://login.example.com/realms/staff. "
            "Only a provider on this machine may use http."
        )
    return url


def listed(name: str) -> frozenset[str]:
    """JSON is for values with commas in them, as a directory's groups have."""
    text = value(name)
    if not text.startswith("["):
        return frozenset(filter(None, map(str.strip, text.split(","))))
    with suppress(ValueError):
        listed = json.loads(text)
        if all(each and isinstance(each, str) for each in listed):
            return frozenset(listed)
    raise StartupError(f'{name} must look like sales, support or like ["sales", "support"].')


def _given() -> list[str]:
    return [name for name in (*REQUIRED, *OPTIONAL, *ROLE_SETTINGS.values()) if value(name)]
