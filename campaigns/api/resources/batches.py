"""Many single messages in one request."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any

import pydantic
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _
from pydantic import Field, PlainValidator, field_validator

from campaigns import models
from campaigns.api import idempotency, limits, validation
from campaigns.api.errors import MOST_PROBLEMS, Problem, Refusal
from campaigns.api.operations import operation
from campaigns.api.resources.messages import Message, NewMessage, queue
from campaigns.api.schemas import Answer, Body, Error
from campaigns.base.requests import user_of
from campaigns.billing import limits as account_limits
from campaigns.lifecycle import control
from campaigns.planning.planner import LeftOut
from campaigns.sending import single
from providers.models import Account

MOST_MESSAGES = 100

# Described as a message, but checked by itself later, so that a bad one loses no other.
Item = Annotated[Any, PlainValidator(lambda item: item, json_schema_input_type=NewMessage)]


class Batch(Body):
    messages: list[Item] = Field(
        min_length=1,
        max_length=MOST_MESSAGES,
        description=f"Up to {MOST_MESSAGES}, each as for `POST /messages`.",
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_unstorable(cls, value: object) -> object:
        """Each message does so for itself."""
        return value


class BatchResult(Answer):
    status: int = Field(description="What `POST /messages` would have answered.", examples=[201])
    message: Message | None = Field(description="Null if it was refused.")
    errors: list[Error] = Field(description="Why it was refused, or empty.", examples=[[]])

    @classmethod
    def of(cls, outcome: models.Message | Refusal) -> "BatchResult":
        if isinstance(outcome, Refusal):
            errors = [Error(**each._asdict()) for each in outcome.problems[:MOST_PROBLEMS]]
            return cls(status=outcome.status, message=None, errors=errors)
        return cls(status=201, message=Message.of(outcome), errors=[])


class BatchResults(Answer):
    results: list[BatchResult] = Field(description="One for each message, in the same order.")


@operation("POST /messages/batch", control.SEND, {200: BatchResults})
def send_messages(request: HttpRequest, body: Batch, key: idempotency.Key) -> Any:
    """Queues each message that can go, and says of each other one why it cannot.

    Every message counts as a request towards the rate limit. A batch that would need approval as
    a campaign is refused whole.
    """
    user = user_of(request)

    def send() -> BatchResults:
        for _item in body.messages[1:]:
            limits.count_request(user)
        items = list(map(_read, body.messages))
        ids = {each.account_id for each in items if isinstance(each, NewMessage)}
        # All at once and in order, or two batches could each wait for the other's account.
        account_limits.lock(Account.objects.filter(pk__in=ids), after_queued=True)
        outcomes = [each if isinstance(each, Refusal) else _queue(each, user) for each in items]
        _require_no_approval([each for each in outcomes if isinstance(each, models.Message)])
        return BatchResults(results=list(map(BatchResult.of, outcomes)))

    return idempotency.once(request, key, body, 200, send)


def _read(item: object) -> NewMessage | Refusal:
    if not isinstance(item, dict):
        return Refusal(422, Problem("invalid", _("A message must be a JSON object.")))
    try:
        return NewMessage.model_validate(item)
    except pydantic.ValidationError as error:
        return Refusal(422, *map(validation.problem_in_object, error.errors()))


def _queue(item: NewMessage, user: User) -> models.Message | Refusal:
    try:
        with transaction.atomic():
            return queue(item, user)
    except ValidationError as error:
        return Refusal.of(error)


def _require_no_approval(messages: Sequence[models.Message]) -> None:
    """One message alone needs none, here as anywhere."""
    preferences = models.Preferences.load()
    size, cost = preferences.approval_size, preferences.approval_cost
    if len(messages) > 1 and (
        (size is not None and len(messages) > size)
        or (cost is not None and _highest_total(messages) > cost)
    ):
        problem = _("So large a send needs a second person's approval. Make it a campaign.")
        raise ValidationError(problem, "needs_approval")


def _highest_total(messages: Sequence[models.Message]) -> Decimal:
    """Of the totals in each currency. As for a campaign, a cost that is not known is too high."""
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for each in messages:
        kind = models.Message.Kind.SINGLE
        with suppress(LeftOut):  # opted out just now, and so costs nothing
            plan = single.plan_one(each.account, each.address or "", each.sender, each.text, kind)
            if each.account.price_in(each.country, each.content_kind) is None:
                return Decimal("Infinity")
            totals[each.account.currency] += plan.cost or 0
    return max(totals.values(), default=Decimal())
