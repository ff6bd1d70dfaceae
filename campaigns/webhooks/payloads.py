"""What a delivery says. The names of the fields are the API's."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet

from campaigns.base import sql
from campaigns.models import Campaign, Click, ConsentEvent, InboundMessage, Message, WebhookDelivery
from campaigns.models.webhooks import Event
from campaigns.reporting import figures

Item = dict[str, Any]

HOLDING = """
    SELECT id FROM campaigns_webhookdelivery
    WHERE event = ANY(%s::text[]) AND EXISTS (
        SELECT FROM jsonb_array_elements(items) item
        WHERE (item->>'id')::bigint = ANY(%s::bigint[])
    )
"""


def body(delivery: WebhookDelivery) -> str:
    """Empty if all that it was about has been erased."""
    if delivery.event == Event.TEST:
        data = [{"webhook": delivery.webhook.name}]
    else:
        rows = READERS[delivery.event]([item["id"] for item in delivery.items])
        found = {row["id"]: row for row in rows}
        data = [found[item["id"]] | _then(item) for item in delivery.items if item["id"] in found]
    if delivery.event in (Event.SUPPRESSED, Event.LIFTED):
        for each in data:
            del each["id"]  # It is of the consent history, and would be taken for a suppression's.
    envelope = {"type": delivery.event, "timestamp": delivery.created_at, "data": data}
    return json.dumps(envelope, cls=DjangoJSONEncoder, ensure_ascii=False) if data else ""


def deliveries_about(addresses: Sequence[str]) -> QuerySet[WebhookDelivery]:
    subjects: list[tuple[QuerySet[Any], list[str]]] = [
        (Message.objects.filter(address__in=addresses), [Event.MESSAGE]),
        (InboundMessage.objects.filter(address__in=addresses), [Event.INBOUND, Event.FORWARDED]),
        (ConsentEvent.objects.filter(address__in=addresses), [Event.SUPPRESSED, Event.LIFTED]),
        (Click.objects.filter(message__address__in=addresses), [Event.CLICKED]),
    ]
    found = []
    for rows, events in subjects:
        if ids := list(rows.values_list("pk", flat=True)):
            found += [pk for (pk,) in sql.query(HOLDING, [list(map(str, events)), ids])]
    return WebhookDelivery.objects.filter(pk__in=found)


def _then(item: Item) -> Item:
    """The state at the time of the event, which the row may since have left."""
    if at := item.get("finished_at"):
        return item | {"finished_at": datetime.fromisoformat(at)}
    return item


def _read(model: Any, ids: list[int], *same: str, **renamed: str) -> list[Item]:
    rows = model.objects.filter(pk__in=ids).values_list("id", *same, *renamed.values())
    return [dict(zip(["id", *same, *renamed], row, strict=True)) for row in rows]


def _messages(ids: list[int]) -> list[Item]:
    same = ("kind", "campaign_id", "account_id", "parts", "sent_at")
    return _read(
        Message,
        ids,
        *same,
        account="account__name",
        sandbox="account__is_sandbox",
        to="address",
        reference="caller_reference",
    )


def _inbound(ids: list[int]) -> list[Item]:
    return [
        {
            "id": each.pk,
            "account_id": each.account_id,
            "account": each.account.name,
            "sandbox": each.account.is_sandbox,
            "from": each.address,
            "to": each.to,
            "text": each.text,
            "incomplete": each.is_incomplete,
            "keyword": str(each.keyword) if each.keyword else None,
            "operator": each.operator,
            "campaign_id": each.campaign_id,
            "received_at": each.received_at,
        }
        for each in InboundMessage.objects.filter(pk__in=ids).select_related("account", "keyword")
    ]


def _consent(ids: list[int]) -> list[Item]:
    return _read(ConsentEvent, ids, "address", "kind", "source", "at")


def _campaigns(ids: list[int]) -> list[Item]:
    progress = figures.progress_of(ids)
    return [
        row | {"counts": {each: progress[row["id"]].counts[each] for each in Message.Status}}
        for row in _read(Campaign, ids, "name", "started_at")
    ]


def _clicks(ids: list[int]) -> list[Item]:
    rows = _read(
        Click,
        ids,
        *("message_id", "link_id"),
        campaign_id="message__campaign_id",
        sandbox="message__account__is_sandbox",
        to="message__address",
        reference="message__caller_reference",
        url="link__url",
        clicked_at="at",
    )
    return [row for row in rows if row["to"]]


READERS: dict[str, Callable[[list[int]], list[Item]]] = {
    Event.MESSAGE: _messages,
    Event.INBOUND: _inbound,
    Event.FORWARDED: _inbound,
    Event.SUPPRESSED: _consent,
    Event.LIFTED: _consent,
    Event.CAMPAIGN: _campaigns,
    Event.CLICKED: _clicks,
}
