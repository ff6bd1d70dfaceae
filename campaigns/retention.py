"""Removing what has been kept for as long as the preferences say."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from campaigns.models import Callback, Exchange, Preferences, Report

STEP = 10_000


def expire() -> None:
    """A job."""
    cutoff = timezone.now() - timedelta(days=Preferences.load().log_days)
    _delete(Exchange.objects.filter(at__lt=cutoff))
    _delete(Callback.objects.filter(received_at__lt=cutoff, applied_at__isnull=False))
    _delete(Report.objects.filter(submission=None, received_at__lt=cutoff))


def _delete(rows: QuerySet[Any]) -> None:
    while rows.model.objects.filter(pk__in=rows.values("pk")[:STEP]).delete()[0]:
        pass
