"""Sealing the second factors that release 0.1 kept in django-otp's tables."""

from django.apps.registry import Apps
from django.db import transaction

from providers.internal.sealing import SealedWithAnotherKey, seal, unseal


@transaction.atomic
def seal_all(apps: Apps, schema_editor: object = None) -> None:
    """A migration calls this too. Under a wrong key it does nothing, or the keys would be lost."""
    try:
        for mark in apps.get_model("dashboard", "KeyCheck").objects.all():
            unseal(mark.sealed)
    except SealedWithAnotherKey:
        return
    devices = apps.get_model("otp_totp", "TOTPDevice").objects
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
    devices.all().delete()
    apps.get_model("otp_static", "StaticDevice").objects.all().delete()
