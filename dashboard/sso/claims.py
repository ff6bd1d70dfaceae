"""Reading what a provider says of a person."""

from collections.abc import Mapping
from typing import Any

from dashboard.access.roles import Role
from dashboard.sso.config import Config

Claims = Mapping[str, Any]


def find(claims: object, path: str) -> object:
    """A dot leads into an object, unless it is part of a name like https://example.com/roles."""
    if not isinstance(claims, Mapping):
        return None
    if path in claims:
        return claims[path]
    for name, inner in claims.items():
        if path.startswith(f"{name}."):
            found = find(inner, path.removeprefix(f"{name}."))
            if found is not None:
                return found
    return None


def role_values(claims: Claims, config: Config) -> set[str]:
    found = find(claims, config.roles_claim)
    listed = found if isinstance(found, list) else [found]
    return {str(each) for each in listed if type(each) in (str, int)}


def role(claims: Claims, config: Config) -> Role | None:
    """The highest that the claim gives."""
    values = role_values(claims, config)
    return next((each for each in reversed(Role) if values & config.values_by_role[each]), None)


def text(claims: Claims, name: str) -> str:
    found = claims.get(name)
    return "".join(filter(str.isprintable, found)).strip() if isinstance(found, str) else ""
