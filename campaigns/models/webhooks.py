import base64
import secrets
import uuid
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from providers.internal.sealing import SealedWithAnotherKey, seal, unseal

SECRET_PREFIX = "whsec_"


def _new_sealed_secret() -> str:
    return seal({"secret": SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()})


class Event(models.TextChoices):
    MESSAGE = "message.finished", _("Final statuses of messages")
    INBOUND = "inbound.received", _("Received texts")
    SUPPRESSED = "suppression.added", _("Opt-outs and other numbers not to text")
    LIFTED = "suppression.lifted", _("Numbers that may be texted again")
    CAMPAIGN = "campaign.finished", _("Finished or cancelled campaigns")
    CLICKED = "link.clicked", _("First clicks on tracked links")
    FORWARDED = "inbound.forwarded", _("Forwarded message")
    TEST = "webhook.test", _("Test")


SUBSCRIBABLE = [each for each in Event.choices if each[0] not in (Event.FORWARDED, Event.TEST)]


class Webhook(models.Model):
    """Another system's address, to which events are posted."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    url = models.CharField(_("URL"), max_length=2000)
    events = ArrayField(
        models.CharField(max_length=40, choices=SUBSCRIBABLE),
        verbose_name=_("events"),
        default=list,
        blank=True,
    )
    is_paused = models.BooleanField(_("paused"), default=False)
    sealed_secret = models.TextField(editable=False)
    # Set when the other system is down or busy, so that a backlog does not hammer it.
    rests_until = models.DateTimeField(db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")
        ordering = ["name"]
        permissions = [("manage_webhook_secret", _("Can see and replace a webhook's secret"))]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.sealed_secret = self.sealed_secret or _new_sealed_secret()
        super().save(*args, **kwargs)

    def forward(self, inbound_id: int) -> None:
        self.deliveries.create(event=Event.FORWARDED, items=[{"id": inbound_id}])

    def replace_secret(self) -> None:
        self.sealed_secret = _new_sealed_secret()
        self.save(update_fields=["sealed_secret"])

    def secret(self) -> str:
        """Empty if it was sealed under a key that is gone."""
        try:
            return unseal(self.sealed_secret).get("secret", "")
        except SealedWithAnotherKey:
            return ""


class WebhookEvent(models.Model):
    """Written by a trigger, for a webhook that subscribes, and soon packed into a delivery."""

    webhook = models.ForeignKey(
        Webhook, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    event = models.CharField(max_length=40, choices=Event)
    item = models.JSONField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.event


class WebhookDelivery(models.Model):
    """Events of one type, on their way to one webhook in one request."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Failed")

    webhook = models.ForeignKey(
        Webhook, models.CASCADE, verbose_name=_("webhook"), related_name="deliveries"
    )
    # What the receiver recognises a repeat by. The row's id could come again after a restore.
    key = models.UUIDField(default=uuid.uuid4)
    event = models.CharField(_("type"), max_length=40, choices=Event)
    # Each has the `id` of a row, and the state that it was in. Numbers and texts are read from
    # that row for every attempt, so that erasure and expiry leave no copy here.
    items = models.JSONField(default=list)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED)
    tries = models.PositiveIntegerField(_("attempts"), default=0)
    created_at = models.DateTimeField(_("created"), db_default=Now())
    due_at = models.DateTimeField(db_default=Now())

    class Meta:
        verbose_name = _("webhook delivery")
        verbose_name_plural = _("webhook deliveries")
        default_permissions = ("view",)
        indexes = [
            models.Index(
                fields=["webhook", "due_at", "id"],
                condition=Q(status="queued"),
                name="webhook_delivery_due",
            ),
        ]

    def __str__(self) -> str:
        return str(_("Delivery %(id)s") % {"id": self.pk})

    @property
    def size(self) -> int:
        return len(self.items) or 1


class WebhookAttempt(models.Model):
    delivery = models.ForeignKey(WebhookDelivery, models.CASCADE, related_name="attempts")
    at = models.DateTimeField()
    milliseconds = models.PositiveIntegerField()
    http_status = models.PositiveSmallIntegerField(null=True)
    # Why no reply came, or the start of a reply that was not a success.
    detail = models.TextField(default="")

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.delivery_id} at {self.at}"

    @property
    def has_succeeded(self) -> bool:
        return self.http_status in range(200, 300)

    @property
    def was_redirected(self) -> bool:
        return self.http_status in range(300, 400)
