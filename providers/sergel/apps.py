from django.apps import AppConfig

from providers import registry


class SergelConfig(AppConfig):
    name = "providers.sergel"

    def ready(self) -> None:
        from providers.sergel.provider import Sergel

        registry.register(Sergel())
