from datetime import datetime
from typing import Any

from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, page_of
from campaigns.api.resources.contacts import address_of
from campaigns.api.resources.periods import Period
from campaigns.api.schemas import Answer

VIEW = "campaigns.view_inboundmessage"


class InboundMessage(Answer):
    id: int
    account_id: int
    campaign_id: int | None
    address: str = Field(serialization_alias="from")
    to: str
    text: str
    incomplete: bool
    keyword: str | None
    effect: str
    operator: str
    received_at: datetime

    @classmethod
    def of(cls, row: models.InboundMessage) -> "InboundMessage":
        keyword = str(row.keyword) if row.keyword else None
        return cls(**vars(row), incomplete=row.is_incomplete, keyword=keyword)


class InboundQuery(Period):
    address: str = Field("", alias="from")


@operation("GET /inbound-messages", VIEW, {200: Page[InboundMessage]})
def list_inbound_messages(request: HttpRequest, query: Query[InboundQuery]) -> Any:
    rows = models.InboundMessage.objects.filter(query.on("received_at")).prefetch_related("keyword")
    if query.address:
        rows = rows.filter(address=address_of(query.address))
    return page_of(rows, query, InboundMessage.of)


@operation("GET /inbound-messages/{int:message_id}", VIEW, {200: InboundMessage})
def get_inbound_message(request: HttpRequest, message_id: int) -> Any:
    return InboundMessage.of(models.InboundMessage.objects.get(pk=message_id))
