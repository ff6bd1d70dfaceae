from django.apps import AppConfig

from providers import registry


class SmppConfig(AppConfig):
    name = "providers.smpp"

    def ready(self) -> None:
        from providers.smpp.provider import Smpp

        registry.register(Smpp())
