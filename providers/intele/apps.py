from django.apps import AppConfig

from providers import registry


class InteleConfig(AppConfig):
    name = "providers.intele"

    def ready(self) -> None:
        from providers.intele.provider import Intele

        registry.register(Intele())
