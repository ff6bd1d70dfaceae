from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from operator import not_
from typing import Annotated, Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api import idempotency, scopes
from campaigns.api.operations import operation
from campaigns.api.paging import Page, page_of
from campaigns.api.resources.accounts import chosen_accounts
from campaigns.api.resources.campaigns import LinkTags, TrackLinks
from campaigns.api.resources.contacts import address_of
from campaigns.api.resources.periods import Period
from campaigns.api.resources.templates import Values, text_of
from campaigns.api.schemas import Answer, Body, Id, chosen, one_of, optional
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.clicks.first_clicks import first_clicks
from campaigns.contacts.number_field import PhoneField
from campaigns.contacts.sender_field import SenderField
from campaigns.content.features import Features
from campaigns.content.tracked_links import Tracking
from campaigns.delivery.explanations import of_message
from campaigns.lifecycle import cancelling, control
from campaigns.reporting import log
from campaigns.sending import single
from providers.codes import Reason

Status = Annotated[str, one_of(models.Message.Status.values)]
Reference = Annotated[str, Field(min_length=1, max_length=200)]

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
    reference: str | None = Field(
        description="Your own, if you gave one. Null once the person has been erased.",
        examples=["order-1042"],
    )
    created_at: datetime
    sent_at: datetime | None
    finished_at: datetime | None
    clicked_at: datetime | None = Field(
        description="When a person first opened one of its tracked links. Null until then."
    )

    @classmethod
    def with_clicks(cls, rows: Sequence[models.Message]) -> list["Message"]:
        clicked = first_clicks([row.pk for row in rows])
        return [cls.of(row, clicked.get(row.pk)) for row in rows]

    @classmethod
    def of(cls, row: models.Message, clicked_at: datetime | None = None) -> "Message":
        why = of_message(row)
        told = {"to": row.address, "code": why.code, "explanation": str(why.text)}
        more = {"reference": row.caller_reference, "clicked_at": clicked_at}
        return cls.model_validate(vars(row) | told | more)


class NewMessage(Body):
    account_id: Id
    to: str = Field(examples=["+4740612345"])
    sender: str = Field("", max_length=20, description="If empty, the account's default sender.")
    text: str = Field(
        default_factory=str,
        pattern=r"\S",
        max_length=5000,
        description="Required without `template_id`. Without `values` it is sent exactly as it is, "
        "except that {{opt_out_link}} is filled in.",
    )
    # Left out unless used, so that an idempotency key from before they existed still matches.
    track_links: TrackLinks = Field(False, exclude_if=not_)
    link_tags: LinkTags = Field({}, exclude_if=not_)
    template_id: Id | None = Field(
        None, exclude_if=not_, description="A template to send in place of `text`."
    )
    values: Values | None = Field(
        None,
        exclude_if=lambda values: values is None,
        description="Fills in each {{name}} or {{name|fallback}} of the template or the text.",
        examples=[{"name": "Kari"}],
    )
    reference: Reference | None = Field(
        None,
        exclude_if=not_,
        description="Your own name for the message, given back here and in webhooks. "
        "It need not be unique, and does not go to the gateway.",
        examples=["order-1042"],
    )


class MessageQuery(Period):
    campaign_id: Id = optional()
    status: Status = optional()
    to: str = ""
    reference: Reference = Field(default_factory=str, description="Exactly as it was given.")


@operation("GET /messages", "campaigns.view_message", {200: Page[Message]})
def list_messages(request: HttpRequest, query: Query[MessageQuery]) -> Any:
    """`since` and `until` go by `sent_at`, or by `created_at` for one that has not been sent."""
    campaign = None
    if query.campaign_id:
        [campaign] = chosen(models.Campaign.objects.all(), [query.campaign_id], "campaign_id")
    selection = log.Selection(
        campaign,
        status=query.status or "",
        address=address_of(query.to),
        reference=query.reference,
        start=query.since,
        end=query.until,
    )
    if scopes.is_for_sending(request):
        rows = scopes.reachable(request, selection.messages()).prefetch_related("account")
        page = page_of(rows, query, lambda row: row)
        return page | {"items": Message.with_clicks(page["items"])}
    entries, older_than = log.page(selection, int(query.cursor or 0), query.limit)
    return {"items": Message.with_clicks(entries), "next_cursor": older_than and str(older_than)}


@operation("POST /messages", control.SEND, {201: Message})
def send_message(request: HttpRequest, body: NewMessage, key: idempotency.Key) -> Any:
    """Queues one text, ahead of every campaign. One that cannot go is refused, with the reason."""
    return idempotency.once(
        request, key, body, 201, lambda: Message.of(queue(body, user_of(request)))
    )


@operation("GET /messages/{int:message_id}", "campaigns.view_message", {200: Message})
def get_message(request: HttpRequest, message_id: int) -> Any:
    return Message.with_clicks([_found(request, message_id)])[0]


@operation("POST /messages/{int:message_id}/cancel", control.SEND, {200: Message})
def cancel_message(request: HttpRequest, message_id: int) -> Any:
    """Takes a queued message out of the queue. One with any other status is refused."""
    message = _found(request, message_id)
    cancelling.cancel_message(message, user_of(request))
    return Message.with_clicks([message])[0]


def queue(body: NewMessage, user: User) -> models.Message:
    """Call it within a transaction."""
    text = text_of(body.text, body.template_id, body.values)
    [account] = chosen_accounts([body.account_id], "account_id")
    with about("to"):
        to = PhoneField().clean(body.to)
    sender = body.sender or account.sender
    features = Features(tracking=Tracking(None, body.link_tags) if body.track_links else None)
    try:
        try:
            message = single.send_as(user, account, to, sender, text, features=features)
        except ValidationError as error:
            # A sender that can go as it is written is never rewritten: programs rely on that.
            if error.code != Reason.INVALID_SENDER or (number := _as_number(sender)) == sender:
                raise
            message = single.send_as(user, account, to, number, text, features=features)
    except ValidationError as error:
        raise ValidationError({AT_FAULT.get(error.code, "to"): error}) from None
    if body.reference:
        message.caller_reference = body.reference
        message.save(update_fields=["caller_reference"])
    return message


def _found(request: HttpRequest, message_id: int) -> models.Message:
    return scopes.reachable(request, models.Message.objects.all()).get(pk=message_id)


def _as_number(sender: str) -> str:
    with suppress(ValidationError):
        return SenderField().to_python(sender)
    return sender
