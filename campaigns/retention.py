"""Removing what has been kept for as long as the preferences say."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.contrib.sessions.models import Session
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from campaigns.base.queues import wake
from campaigns.content import media
from campaigns.imports import undoing
from campaigns.lifecycle.removing import remove_old_messages
from campaigns.models import (
    Callback,
    Campaign,
    ConsentEvent,
    Enrolment,
    Exchange,
    IdempotencyKey,
    InboundMessage,
    LinkCode,
    Message,
    Occasion,
    Preferences,
    RejectedRow,
    Report,
    Sheet,
    SheetRow,
    Suppression,
    WebhookAttempt,
    WebhookDelivery,
)
from campaigns.models.consent import Source
from campaigns.models.inbound import AwaitedFile
from campaigns.models.media import Media
from campaigns.privacy.erasing import erase_late_reports
from campaigns.webhooks.delivering import give_up_overdue

STEP = 10_000


def expire() -> None:
    """A job."""
    preferences = Preferences.load()
    erase_late_reports()
    give_up_overdue()
    undoing.forget_expired()
    _delete(IdempotencyKey.objects.filter(created_at__lt=timezone.now() - IdempotencyKey.LIFE))
    _delete(Session.objects.filter(expire_date__lt=timezone.now()))
    _expire_enrolments()
    _expire_logs(_ago(preferences.log_days))
    cutoff = _ago(preferences.rejected_row_days)
    _delete(RejectedRow.objects.filter(contact_import__created_at__lt=cutoff))
    _delete(SheetRow.objects.filter(sheet__applied_at__lt=cutoff))
    _delete(Sheet.objects.filter(applied_at=None, created_at__lt=cutoff))
    _delete(Occasion.objects.filter(campaign__messages_removed_at__isnull=False))
    if preferences.text_days:
        _expire_texts(_ago(preferences.text_days))
        _expire_test_links(_ago(preferences.text_days))
        # The wire log has the same texts.
        _expire_logs(_ago(preferences.text_days))
    if preferences.message_days:
        _expire_logs(_ago(preferences.message_days))
        _expire_test_links(_ago(preferences.message_days))
        wake("tasks", remove_old_messages)


def _expire_enrolments() -> None:
    """Those of dates and joins keep a person from starting again, for up to a year."""
    ended = Enrolment.objects.filter(due_at=None)
    for campaign in Campaign.objects.filter(automation__isnull=False).select_related("automation"):
        if campaign.status == Campaign.Status.CANCELLED:
            _delete(campaign.enrolments.all())
        else:
            days = 10 if campaign.automation.trigger["kind"] == "schedule" else 400
            _delete(ended.filter(campaign=campaign, last_at__lt=_ago(days)))


def _expire_logs(cutoff: datetime) -> None:
    _delete(Exchange.objects.filter(at__lt=cutoff))
    _delete(Callback.objects.filter(received_at__lt=cutoff, applied_at__isnull=False))
    _delete(Report.objects.filter(submission=None, received_at__lt=cutoff))
    deliveries = WebhookDelivery.objects.filter(created_at__lt=cutoff)
    _delete(deliveries.exclude(status=WebhookDelivery.Status.QUEUED))


def _expire_texts(cutoff: datetime) -> None:
    old = Message.objects.filter(created_at__lt=cutoff).exclude(sent_at__gte=cutoff)
    done = old.exclude(status__in=[Message.Status.QUEUED, Message.Status.SENDING])
    _blank(done, "text")
    for step in _steps(done.filter(extras__isnull=False)):
        step.update(extras=None)
    _expire_rows(cutoff, done)
    _expire_link_values(done)
    received = InboundMessage.objects.filter(received_at__lt=cutoff)
    # First, so that no text is fetched into a message that has been emptied.
    _delete(AwaitedFile.objects.filter(inbound__in=received))
    _blank(received, "text")
    _blank(received, "subject")
    for step in _steps(Media.objects.filter(inbound__in=received)):
        media.delete(step)
    # The other system's reply may quote what it was sent.
    replies = WebhookAttempt.objects.exclude(http_status=None)
    _blank(replies.filter(delivery__created_at__lt=cutoff), "detail")
    # These notes quote the person's text.
    quoting = ConsentEvent.objects.filter(source=Source.INBOUND).exclude(kind="")
    _blank(quoting.filter(at__lt=cutoff), "note")
    _blank(Suppression.objects.filter(source=Source.INBOUND, created_at__lt=cutoff), "note")


def _expire_rows(cutoff: datetime, done: QuerySet[Message]) -> None:
    """A spreadsheet's cells say what its texts did."""
    filled = Occasion.objects.filter(values__isnull=False)
    for step in _steps(filled.filter(Exists(done.filter(occasion=OuterRef("pk"))))):
        step.update(values=None)
    _delete(SheetRow.objects.filter(sheet__applied_at__lt=cutoff))


def _expire_link_values(done: QuerySet[Message]) -> None:
    """The link keeps its message, so that segments still know who clicked."""
    filled = LinkCode.objects.filter(values__isnull=False)
    for step in _steps(done.filter(Exists(filled.filter(message=OuterRef("pk"))))):
        filled.filter(message__in=step).update(values=None)


def _expire_test_links(cutoff: datetime) -> None:
    """They have a real contact's values, and no message to go with."""
    old = LinkCode.objects.filter(message=None, link__created_at__lt=cutoff)
    old.filter(values__isnull=False).update(values=None)


def _ago(days: int) -> datetime:
    return timezone.now() - timedelta(days=days)


def _delete(rows: QuerySet[Any]) -> None:
    while rows.model.objects.filter(pk__in=rows.values("pk")[:STEP]).delete()[0]:
        pass


def _blank(rows: QuerySet[Any], column: str) -> None:
    for step in _steps(rows.exclude(**{column: ""})):
        step.update(**{column: ""})


def _steps(rows: QuerySet[Any]) -> Iterator[QuerySet[Any]]:
    """Each goes on from the last, as the rows that are done stay in the table."""
    last = 0
    while ids := list(rows.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True)[:STEP]):
        yield rows.filter(pk__in=ids)
        last = ids[-1]
