from datetime import datetime
from operator import not_
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api import idempotency
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging
from campaigns.api.resources.accounts import chosen_accounts
from campaigns.api.resources.campaigns import LinkTags, TrackLinks
from campaigns.api.resources.contacts import address_of
from campaigns.api.schemas import Answer, Body, Id, chosen, one_of, optional
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.contacts.number_field import PhoneField
from campaigns.content.features import Features
from campaigns.content.tracked_links import Tracking
from campaigns.delivery.explanations import of_message
from campaigns.lifecycle import cancelling, control
from campaigns.reporting import log
from campaigns.sending import single
from providers.codes import Reason

Status = Annotated[str, one_of(models.Message.Status.values)]

# The field to change when a message cannot go. For any other reason it is `to`.
AT_FAULT: dict[str | None, str] = {
    Reason.INVALID_SENDER: "sender",
    Reason.ACCOUNT_LIMIT: "account_id",
    Reason.TOO_LONG: "text",
    Reason.INVALID_CONTENT: "text",
    Reason.UNSUPPORTED: "text",
}


class Message(Answer):
    id: int
    kind: Annotated[str, one_of(models.Message.Kind.values)]
    campaign_id: int | None
    account_id: int
    to: str | None = Field(description="Null once the person has been erased.")
    sender: str
    text: str
    parts: int
    status: Status
    reason: str
    code: str = Field(description="The gateway's own.")
    explanation: str
    billing: str
    created_at: datetime
    sent_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, row: models.Message) -> "Message":
        why = of_message(row)
        told = {"to": row.address, "code": why.code, "explanation": str(why.text)}
        return cls.model_validate(vars(row) | told)


class NewMessage(Body):
    account_id: Id
    to: str = Field(examples=["+4740612345"])
    sender: str = Field("", max_length=20, description="If empty, the account's default sender.")
    text: str = Field(
        pattern=r"\S",
        max_length=5000,
        description="Sent exactly as it is, except that {{opt_out_link}} is filled in.",
    )
    # Left out unless used, so that an idempotency key from before they existed still matches.
    track_links: TrackLinks = Field(False, exclude_if=not_)
    link_tags: LinkTags = Field({}, exclude_if=not_)


class MessageQuery(Paging):
    campaign_id: Id = optional()
    status: Status = optional()
    to: str = ""


@operation("GET /messages", "campaigns.view_message", {200: Page[Message]})
def list_messages(request: HttpRequest, query: Query[MessageQuery]) -> Any:
    campaign = None
    if query.campaign_id:
        [campaign] = chosen(models.Campaign.objects.all(), [query.campaign_id], "campaign_id")
    selection = log.Selection(campaign, status=query.status or "", address=address_of(query.to))
    entries, older_than = log.page(selection, int(query.cursor or 0), query.limit)
    return {"items": list(map(Message.of, entries)), "next_cursor": older_than and str(older_than)}


@operation("POST /messages", control.SEND, {201: Message})
def send_message(request: HttpRequest, body: NewMessage, key: idempotency.Key) -> Any:
    """Queues one text, ahead of every campaign. One that cannot go is refused, with the reason."""

    def send() -> Message:
        [account] = chosen_accounts([body.account_id], "account_id")
        with about("to"):
            to = PhoneField().clean(body.to)
        sender = body.sender or account.sender
        features = Features(tracking=Tracking(None, body.link_tags) if body.track_links else None)
        try:
            message = single.send_as(
                user_of(request), account, to, sender, body.text, features=features
            )
        except ValidationError as error:
            raise ValidationError({AT_FAULT.get(error.code, "to"): error}) from None
        return Message.of(message)

    return idempotency.once(request, key, body, 201, send)


@operation("GET /messages/{int:message_id}", "campaigns.view_message", {200: Message})
def get_message(request: HttpRequest, message_id: int) -> Any:
    return Message.of(models.Message.objects.get(pk=message_id))


@operation("POST /messages/{int:message_id}/cancel", control.SEND, {200: Message})
def cancel_message(request: HttpRequest, message_id: int) -> Any:
    """Takes a queued message out of the queue. One with any other status is refused."""
    message = models.Message.objects.get(pk=message_id)
    cancelling.cancel_message(message, user_of(request))
    return Message.of(message)
