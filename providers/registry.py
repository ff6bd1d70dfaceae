"""The installed providers. Each gateway's app adds its own from `AppConfig.ready`."""

from providers.contract import Provider

_providers: dict[str, Provider] = {}


def register(provider: Provider) -> None:
    _providers[provider.key] = provider


def get(key: str) -> Provider:
    return _providers[key]


def installed() -> dict[str, Provider]:
    return dict(_providers)
