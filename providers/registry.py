"""The installed providers. Each gateway's app adds its own from `AppConfig.ready`."""

from providers.contract import Provider

_declared: dict[type[Provider], Provider] = {}
_providers: dict[str, Provider] = {}


def register(provider: Provider) -> None:
    """Add a provider. One whose key is missing or taken is left for the system checks to name.

    The first keeps a key, so a package cannot take over another gateway's accounts by accident.
    """
    # Django may run `ready` more than once.
    provider = _declared.setdefault(type(provider), provider)
    if key := getattr(provider, "key", ""):
        _providers.setdefault(key, provider)


def get(key: str) -> Provider:
    return _providers[key]


def installed() -> dict[str, Provider]:
    return dict(_providers)


def declared() -> list[Provider]:
    """Every provider that was registered, usable or not."""
    return list(_declared.values())
