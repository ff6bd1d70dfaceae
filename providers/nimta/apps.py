from django.apps import AppConfig

from providers import registry


class NimtaConfig(AppConfig):
    name = "providers.nimta"

    def ready(self) -> None:
        from providers.nimta.provider import Nimta

        registry.register(Nimta())
