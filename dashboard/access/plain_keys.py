"""Sealing the second factors that release 0.1 kept in django-otp's tables."""

from django.apps.registry import Apps
from django.db import transaction

from providers.internal.sealing import SealedWithAnotherKey, seal, unseal


def seal_all(apps: Apps, schema_editor: object = None) -> None:
    """For the migration. Under a wrong secret key it waits, or the right one would open none."""
    if apps.get_model("otp_totp", "TOTPDevice").objects.exists() and not _opens_everything(apps):
        return
    seal_those(apps)


@transaction.atomic
def seal_those(apps: Apps, **which: int) -> None:
    """Those of one `user_id`, or else everyone's."""
    devices = apps.get_model("otp_totp", "TOTPDevice").objects.filter(**which)
    tokens = apps.get_model("otp_static", "StaticToken").objects
    for app in devices.filter(confirmed=True).order_by("pk").select_for_update():
        codes = tokens.filter(device__user_id=app.user_id).values_list("token", flat=True)
        apps.get_model("dashboard", "SecondFactor").objects.update_or_create(
            user_id=app.user_id,
            defaults={
                "sealed_secrets": seal({"key": app.key, "codes": " ".join(codes)}),
                "last_step": app.last_t,
                "drift": app.drift,
                "throttling_failure_count": app.throttling_failure_count,
                "throttling_failure_timestamp": app.throttling_failure_timestamp,
            },
        )
    devices.delete()
    apps.get_model("otp_static", "StaticDevice").objects.filter(**which).delete()


def _opens_everything(apps: Apps) -> bool:
    """Not the key check alone, which a backup and an embedded database lack."""
    try:
        for model in apps.get_models():
            for field in model._meta.fields:
                if field.name.startswith("sealed"):
                    for sealed in model._base_manager.values_list(field.name, flat=True):
                        unseal(sealed)
    except SealedWithAnotherKey:
        return False
    return True
