"""The events that no webhook subscribes to. Triggers write the others: see the migrations."""

from django.db.models.functions import Now

from campaigns.models import InboundMessage, Webhook, WebhookDelivery
from campaigns.models.webhooks import Event
from campaigns.webhooks.delivering import wake_worker


def forward(webhook: Webhook, inbound: InboundMessage) -> None:
    """Pass on a saved inbound message, once the caller's transaction has committed."""
    webhook.deliveries.create(event=Event.FORWARDED, items=[{"id": inbound.pk}])
    wake_worker()


def send_test(webhook: Webhook) -> WebhookDelivery:
    Webhook.objects.filter(pk=webhook.pk).update(rests_until=Now())
    delivery = webhook.deliveries.create(event=Event.TEST)
    wake_worker()
    return delivery
