from django.apps import AppConfig, apps
from django.contrib.auth import user_logged_in
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from dashboard.runtime import connecting, first_migrations


class DashboardConfig(AppConfig):
    name = "dashboard"

    def ready(self) -> None:
        from dashboard.access import sessions, trail
        from dashboard.access.roles import update_groups

        trail.connect()
        user_logged_in.connect(sessions.begin)
        connection_created.connect(connecting.set_parameters)
        # Permissions are made app by app, so all of them exist only after the last.
        *_, last = (app for app in apps.get_app_configs() if app.models_module)
        pre_migrate.connect(first_migrations.shorten_plan, sender=last)
        post_migrate.connect(update_groups, sender=last)
