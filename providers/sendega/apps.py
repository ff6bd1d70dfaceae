from django.apps import AppConfig

from providers import registry


class SendegaConfig(AppConfig):
    name = "providers.sendega"

    def ready(self) -> None:
        from providers.sendega.provider import Sendega

        registry.register(Sendega())
