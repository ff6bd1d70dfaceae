"""What webhooks are told. An event is stored in the caller's transaction and posted after it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models.functions import Now
from django.utils import timezone

from campaigns.models import InboundMessage, Webhook, WebhookDelivery
from campaigns.webhooks.delivering import wake_worker

Event = WebhookDelivery.Event
# The address of the person concerned, if any, and the event's data.
Subject = tuple[str, Mapping[str, Any]]


def forward(webhook: Webhook, inbound: InboundMessage) -> None:
    """Pass on a saved inbound message. Set its `keyword` first."""
    data = {
        "id": inbound.pk,
        "account": inbound.account.name,
        "from": inbound.address,
        "to": inbound.to,
        "text": inbound.text,
        "incomplete": inbound.is_incomplete,
        "keyword": str(inbound.keyword) if inbound.keyword else None,
        "operator": inbound.operator,
        "campaign_id": inbound.campaign_id,
        "received_at": inbound.received_at,
    }
    announce([webhook], Event.FORWARDED, [(inbound.address, data)])


def send_test(webhook: Webhook) -> WebhookDelivery:
    Webhook.objects.filter(pk=webhook.pk).update(rests_until=Now())
    return announce([webhook], Event.TEST, [("", {"webhook": webhook.name})])[0]


def announce(
    webhooks: Sequence[Webhook], event: Event, subjects: Iterable[Subject]
) -> list[WebhookDelivery]:
    """Queue an event about each subject for each webhook."""
    envelope = {"type": event, "timestamp": timezone.now()}
    deliveries = []
    for address, data in subjects:
        body = json.dumps(envelope | {"data": data}, cls=DjangoJSONEncoder, ensure_ascii=False)
        deliveries += [
            WebhookDelivery(webhook=webhook, event=event, address=address, body=body)
            for webhook in webhooks
        ]
    if deliveries:
        WebhookDelivery.objects.bulk_create(deliveries, batch_size=1000)
        wake_worker()
    return deliveries
