"""From a draft's pre-flight to the end of its sending."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Status
from pydantic import Field

from campaigns import models
from campaigns.api import idempotency
from campaigns.api.operations import operation
from campaigns.api.resources.campaigns import ONE, Campaign, shown
from campaigns.api.schemas import Amount, Answer, Body
from campaigns.base.requests import user_of
from campaigns.lifecycle import control, retrying
from campaigns.lifecycle.kinds import require_kind
from campaigns.preflight import approval, dry_run, reviewing
from campaigns.preflight.forecast import Forecast


class Figures(Answer):
    recipients: int
    parts: int
    cost: str | None


class AccountFigures(Figures):
    name: str
    currency: str
    countries: dict[str, Figures]


class Premium(Answer):
    price: str
    currency: str
    total: str


class LinkSavings(Answer):
    characters: int
    parts: int
    cost: dict[str, str] = Field(description="By currency.")


class Sample(Answer):
    to: str
    text: str


class Caution(Answer):
    code: str = Field(
        description="`no_way_out`, `quiet_hours`, `sender_rules`, `account_trouble`, "
        "`sent_recently`, `low_balance` or `link_unreachable`. A code can come more than once, "
        "and more may be added."
    )
    message: str
    recipients: int = Field(description="How many it affects.")


class Preflight(Answer):
    fingerprint: str = Field(description="Changes with any edit of the draft.")
    recipients: int
    parts: int
    left_out: dict[str, int]
    left_out_examples: dict[str, str]
    cost: dict[str, str] = Field(description="By currency.")
    unpriced_recipients: int
    accounts: list[AccountFigures]
    cost_cap: str | None
    exceeds_cost_cap: bool
    premium: Premium | None
    link_savings: LinkSavings | None = Field(
        description="With `track_links`, what short links save in all. Below zero if they cost."
    )
    estimated_seconds: int
    warnings: list[Caution]
    needs_approval: bool
    approval: Literal["asked", "given"] | None
    sample: Sample | None


class Checking(Answer):
    percent: int


class Reviewed(Body):
    fingerprint: str | None = Field(None, description="Refuse if edited since this pre-flight.")


class Start(Reviewed):
    premium_total: Amount | None = Field(
        None, description="Required with a price: the most that the recipients may pay in all."
    )


class Approval(Body):
    fingerprint: str
    recipients: int = Field(ge=0, description="The most that you approve of.")


class RetryOffer(Answer):
    retryable: int = Field(description="Failed messages that could succeed, and did not arrive.")
    may_have_arrived: int = Field(description="Sent again only with `include_may_have_arrived`.")
    left_out: dict[str, int] = Field(description="Never sent again, by reason.")

    @classmethod
    def of(cls, campaign: models.Campaign) -> "RetryOffer":
        control.require_messages(campaign)
        offer = retrying.offer(campaign)
        return cls(
            retryable=len(offer.safe),
            may_have_arrived=len(offer.doubtful),
            left_out=dict(offer.left_out),
        )


class Retry(Body):
    include_may_have_arrived: bool = Field(False, description="These people may get it twice.")


class Retried(RetryOffer):
    queued: int


@operation(f"GET {ONE}/preflight", "campaigns.view_campaign", {200: Preflight, 202: Checking})
def get_preflight(request: HttpRequest, campaign_id: int) -> Any:
    """Who would get a draft, and at what cost. For a large one, ask again while it is 202."""
    campaign = models.Campaign.objects.get(pk=campaign_id)
    require_kind(campaign, models.Campaign.Kind.LISTS)
    control.require_status(campaign, models.Campaign.Status.DRAFT)
    run = reviewing.prepare(campaign)
    if reviewing.has_failed(run):
        reviewing.discard(campaign)
        raise ValidationError(_("The pre-flight was interrupted. Ask again to start it afresh."))
    if not run.result:
        return Status(202, Checking(percent=run.percent))
    result = reviewing.up_to_date(campaign, dry_run.Preflight.read(run.result))
    forecast = Forecast(campaign, result)
    asked, sample = approval.current(forecast), dry_run.sample(campaign)
    return forecast.as_json() | {
        "fingerprint": run.fingerprint,
        "needs_approval": bool(approval.why_needed(forecast)),
        "approval": asked and ("given" if asked.approved_at else "asked"),
        "sample": sample and sample.message,
    }


@operation(f"POST {ONE}/ask-approval", control.SEND, {200: Campaign})
def ask_approval(request: HttpRequest, campaign_id: int, body: Reviewed) -> Any:
    return _done(control.ask_approval, request, campaign_id, shown=body.fingerprint)


@operation(f"POST {ONE}/approve", approval.PERMISSION, {200: Campaign})
def approve_campaign(request: HttpRequest, campaign_id: int, body: Approval) -> Any:
    """Not by the user who asked, or who last edited it. It still has to be started."""
    return _done(
        control.approve, request, campaign_id, shown=body.fingerprint, recipients=body.recipients
    )


@operation(f"POST {ONE}/start", control.SEND, {200: Campaign})
def start_campaign(
    request: HttpRequest, campaign_id: int, body: Start, key: idempotency.Key
) -> Any:
    """Sends a draft, or schedules it if it has a `start_at`."""
    total = Decimal(body.premium_total) if body.premium_total else None

    def start() -> Campaign:
        return _done(control.start, request, campaign_id, shown=body.fingerprint, total=total)

    return idempotency.once(request, key, body, 200, start)


@operation(f"POST {ONE}/pause", control.SEND, {200: Campaign})
def pause_campaign(request: HttpRequest, campaign_id: int) -> Any:
    return _done(control.pause, request, campaign_id)


@operation(f"POST {ONE}/resume", control.SEND, {200: Campaign})
def resume_campaign(request: HttpRequest, campaign_id: int) -> Any:
    kind = models.Campaign.Kind
    require_kind(models.Campaign.objects.get(pk=campaign_id), kind.LISTS, kind.SHEET)
    return _done(control.resume, request, campaign_id)


@operation(f"POST {ONE}/cancel", control.SEND, {200: Campaign})
def cancel_campaign(request: HttpRequest, campaign_id: int) -> Any:
    return _done(control.cancel, request, campaign_id)


@operation(f"GET {ONE}/retry", "campaigns.view_campaign", {200: RetryOffer})
def get_retry(request: HttpRequest, campaign_id: int) -> Any:
    """What retrying the failed would send, and what it would leave out."""
    return RetryOffer.of(models.Campaign.objects.get(pk=campaign_id))


@operation(f"POST {ONE}/retry", control.SEND, {200: Retried})
def retry_campaign(
    request: HttpRequest, campaign_id: int, body: Retry, key: idempotency.Key
) -> Any:
    """Queues the failed messages that could succeed. They are paid for again."""

    def retry() -> Retried:
        campaign = models.Campaign.objects.get(pk=campaign_id)
        offered = RetryOffer.of(campaign)
        queued = control.retry_failed(
            campaign, user_of(request), with_doubtful=body.include_may_have_arrived
        )
        return Retried(queued=queued, **offered.model_dump())

    return idempotency.once(request, key, body, 200, retry)


def _done(
    act: Callable[..., None], request: HttpRequest, campaign_id: int, **given: Any
) -> Campaign:
    act(models.Campaign.objects.get(pk=campaign_id), user_of(request), **given)
    return shown(campaign_id)
