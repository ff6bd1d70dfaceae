from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class DashboardConfig(AppConfig):
    name = "dashboard"

    def ready(self) -> None:
        from dashboard.access.roles import update_groups

        # Permissions are made app by app, so all of them exist only after the last.
        *_, last = (app for app in apps.get_app_configs() if app.models_module)
        post_migrate.connect(update_groups, sender=last)
