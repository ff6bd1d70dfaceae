from django.apps import AppConfig

from providers import registry


class TanlaConfig(AppConfig):
    name = "providers.tanla"

    def ready(self) -> None:
        from providers.tanla.provider import Tanla

        registry.register(Tanla())
