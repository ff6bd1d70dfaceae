from typing import Annotated, Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.resources.periods import Period
from campaigns.api.schemas import Answer, Body, Name, one_of, optional
from campaigns.base.requests import require, user_of
from campaigns.models.webhooks import SUBSCRIBABLE
from campaigns.webhooks import editing, events

ONE = "/webhooks/{int:webhook_id}"
# Also for reading, as on the pages: a URL can hold a token.
CHANGE = "campaigns.change_webhook"

WebhookName = Annotated[Name, Field(description="Unique.", examples=["Shop"])]
Url = Annotated[
    str,
    Field(
        max_length=2000,
        description="Where events are posted. It must be public, or in `ALLOWED_NETWORKS`.",
        examples=["https://example.com/sms"],
    ),
]
Events = Annotated[
    list[Annotated[str, one_of(value for value, _label in SUBSCRIBABLE)]],
    Field(description="What it is told about.", examples=[["message.finished"]]),
]
IsPaused = Annotated[
    bool, Field(description="While true, deliveries wait for up to three days.", examples=[False])
]


class Webhook(Answer):
    id: int = Field(description="The webhook's id.", examples=[2])
    name: WebhookName
    url: Url
    events: Events
    is_paused: IsPaused


class CreatedWebhook(Webhook):
    secret: str = Field(
        description="For checking signatures. No other answer has it.", examples=["whsec_…"]
    )


class WebhookChanges(Body):
    name: WebhookName = optional()
    url: Url = optional()
    events: Events = optional()
    is_paused: IsPaused = optional()


class NewWebhook(Body):
    name: WebhookName
    url: Url
    events: Events = []
    is_paused: IsPaused = False


class WebhookDelivery(Answer):
    id: int = Field(description="The delivery's id.", examples=[41])
    key: UUID = Field(
        description="What its `webhook-id` header is made of.",
        examples=["6f1c2a9e-3b7d-4c55-9a10-52e8d4b7c0aa"],
    )
    event: str = Field(description="The type of its events.", examples=["webhook.test"])
    status: Annotated[str, one_of(models.WebhookDelivery.Status.values)] = Field(
        description="`queued` until it has been delivered or given up.", examples=["queued"]
    )
    tries: int = Field(description="The attempts so far.", examples=[0])


@operation("GET /webhooks", CHANGE, {200: Page[Webhook]})
def list_webhooks(request: HttpRequest, query: Query[Paging]) -> Any:
    return page_of(models.Webhook.objects.all(), query, Webhook.model_validate)


@operation("POST /webhooks", "campaigns.add_webhook", {201: CreatedWebhook})
def create_webhook(request: HttpRequest, body: NewWebhook) -> Any:
    """Keep the `secret` of the answer. The API does not show it again."""
    require(request, "campaigns.manage_webhook_secret")
    webhook = _saved(request, models.Webhook(), body)
    return CreatedWebhook(**vars(webhook), secret=webhook.secret())


@operation(f"GET {ONE}", CHANGE, {200: Webhook})
def get_webhook(request: HttpRequest, webhook_id: int) -> Any:
    return models.Webhook.objects.get(pk=webhook_id)


@operation(f"PATCH {ONE}", CHANGE, {200: Webhook})
def change_webhook(request: HttpRequest, webhook_id: int, body: WebhookChanges) -> Any:
    """What is left out stays."""
    rows = models.Webhook.objects.select_for_update(no_key=True)
    return _saved(request, rows.get(pk=webhook_id), body)


@operation(f"DELETE {ONE}", "campaigns.delete_webhook", {204: None})
def delete_webhook(request: HttpRequest, webhook_id: int) -> None:
    """Its deliveries go too. Refused while a keyword forwards to it."""
    editing.delete(models.Webhook.objects.get(pk=webhook_id), user_of(request))


@operation(f"POST {ONE}/test", CHANGE, {202: WebhookDelivery})
def test_webhook(request: HttpRequest, webhook_id: int) -> Any:
    """Queues a `webhook.test` event, which is tried once. The deliveries show how it went."""
    return events.send_test(models.Webhook.objects.get(pk=webhook_id))


@operation(f"GET {ONE}/deliveries", CHANGE, {200: Page[WebhookDelivery]})
def list_webhook_deliveries(request: HttpRequest, webhook_id: int, query: Query[Period]) -> Any:
    rows = models.Webhook.objects.get(pk=webhook_id).deliveries.filter(query.on("created_at"))
    return page_of(rows.defer("items"), query, WebhookDelivery.model_validate)


def _saved(request: HttpRequest, webhook: models.Webhook, body: Body) -> models.Webhook:
    values = {name: getattr(webhook, name) for name in WebhookChanges.model_fields}
    form = editing.WebhookForm(values | body.given(), instance=webhook)
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())
    return editing.save(form, user_of(request))
