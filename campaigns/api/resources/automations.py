"""Writing, starting and pausing automations."""

from datetime import datetime
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, page_of
from campaigns.api.resources.accounts import chosen_accounts
from campaigns.api.resources.campaigns import (
    AccountIds,
    CampaignQuery,
    Clock,
    LinkTags,
    Sender,
    Status,
    Text,
    TrackLinks,
    Weekday,
)
from campaigns.api.schemas import Amount, Answer, Body, Id, Name, chosen, one_of, optional
from campaigns.automations import checking, control, identity
from campaigns.automations.review import Review, next_time
from campaigns.automations.triggers import KINDS, Every
from campaigns.base.requests import user_of
from campaigns.contacts.date_orders import Findings
from campaigns.preflight import approval, reviewing
from campaigns.reporting import figures

ONE = "/automations/{int:automation_id}"
VIEW = "campaigns.view_campaign"

Ids = Annotated[list[Id], Field(max_length=100)]
GROUPS: dict[str, type[models.ContactList | models.Segment]] = {
    "list": models.ContactList,
    "excluded_list": models.ContactList,
    "segment": models.Segment,
    "excluded_segment": models.Segment,
}


class Trigger(Body):
    kind: Annotated[str, one_of(KINDS)] = Field(description="Decides which of the rest apply.")
    every: Annotated[str, one_of(Every.values)] | None = Field(None, description="Of a schedule.")
    start: str | None = Field(
        None, description="A schedule's first time, in `time_zone`.", examples=["2030-01-31T09:00"]
    )
    weekdays: list[Weekday] | None = Field(None, description="For every week. Monday is 1.")
    end: str | None = Field(None, description="A schedule's last date or time, included.")
    field: str | None = Field(None, description="The contacts' field that holds the date.")
    yearly: bool | None = Field(None, description="Every year, whichever year the date has.")
    at: str | None = Field(None, description="The time of day for a date. 09:00 if left out.")
    offset_days: int | None = Field(None, description="After the date, or before it if negative.")


class Step(Body):
    id: Id | None = Field(
        None,
        description="Always in answers. Send it back in an edit, so that nobody gets a step twice "
        "or misses one. A new step has none, or null.",
    )
    after: str = Field(
        "PT0S",
        description="The wait since the step before, or the trigger, like `PT2H` or `P3D`.",
    )
    text: Text


class AutomationChanges(Body):
    name: Name = optional()
    list_ids: Annotated[Ids, Field(description="At least one, or a segment.")] = optional()
    segment_ids: Annotated[Ids, Field(description="Whose people also get it.")] = optional()
    excluded_list_ids: Annotated[Ids, Field(description="Whose people never do.")] = optional()
    excluded_segment_ids: Annotated[Ids, Field(description="Whose people never do.")] = optional()
    account_ids: AccountIds = optional()
    sender: Sender = optional()
    time_zone: Annotated[
        str, Field(description="Of the trigger's times. The organisation's if left out.")
    ] = optional()
    trigger: Trigger = optional()
    steps: list[Step] = optional()
    opens: Clock | None = Field(None, description="Send from then, in each recipient's zone.")
    closes: Clock | None = Field(None, description="Send until then.")
    weekdays: Annotated[
        list[Weekday], Field(max_length=7, description="Send only on these. Monday is 1.")
    ] = optional()
    is_service: Annotated[bool, Field(description="Not marketing.")] = optional()
    track_links: TrackLinks = optional()
    link_tags: LinkTags = optional()
    cost_cap: Amount | None = Field(None, description="For all that it ever sends.")
    ends_on_reply: Annotated[
        bool, Field(description="Someone who answers gets none of the later steps.")
    ] = optional()
    daily_limit: int | None = Field(
        None, ge=1, lt=2**31, description="Messages a day. Null chooses one to suit the audience."
    )
    day_first: bool | None = Field(
        None, description="Whether 03/04 in the date field is in April. Kept for that field."
    )


class NewAutomation(AutomationChanges):
    name: Name
    account_ids: AccountIds
    sender: Sender
    trigger: Trigger
    steps: list[Step]


class Automation(Answer):
    id: int = Field(description="Also that of the campaign under which its messages are kept.")
    name: str
    status: Status
    pause_reason: str = Field(description="Empty unless it paused itself.")
    list_ids: list[int]
    segment_ids: list[int]
    excluded_list_ids: list[int]
    excluded_segment_ids: list[int]
    account_ids: list[int]
    sender: str
    time_zone: str
    trigger: dict[str, Any] = Field(description="As it was given.")
    steps: list[Step]
    opens: str | None
    closes: str | None
    weekdays: list[int]
    is_service: bool
    track_links: bool
    link_tags: dict[str, str]
    cost_cap: str | None
    ends_on_reply: bool
    daily_limit: int
    day_first: bool | None = Field(description="Null unless someone has said.")
    next_at: datetime | None = Field(description="When the clock next sets it off, if it runs.")
    counts: dict[str, int] = Field(description="Of its messages, by status.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, row: models.Automation, progress: figures.Progress) -> "Automation":
        campaign = row.campaign
        spelt: dict[str, Any] = {
            "steps": [
                step | {"id": step_id}
                for step, step_id in zip(row.steps, identity.ids_of(row), strict=True)
            ],
            "opens": campaign.opens and f"{campaign.opens:%H:%M}",
            "closes": campaign.closes and f"{campaign.closes:%H:%M}",
            "cost_cap": campaign.cost_cap and str(campaign.cost_cap),
        }
        groups: dict[str, Any] = {
            f"{name}_ids": sorted(each.pk for each in getattr(campaign, f"{name}s").all())
            for name in GROUPS
        }
        return cls(
            **vars(row) | vars(campaign) | spelt | groups,
            account_ids=[route.account_id for route in campaign.routes.all()],
            day_first=checking.day_first(row),
            next_at=next_time(row) if campaign.status == campaign.Status.RUNNING else None,
            counts={status: progress.counts[status] for status in models.Message.Status.values},
        )


class Notice(Answer):
    code: str = Field(
        description="As in a campaign's pre-flight, or `daily_limit`, `nobody`, `left_out` or "
        "`unknown_field`. More may be added."
    )
    message: str


class Dates(Answer):
    field: str
    is_ambiguous: bool = Field(description="If so, set `day_first` before starting.")
    unreadable: int = Field(description="How many contacts have a date that cannot be read.")
    unreadable_values: list[str] = Field(description="The first 100 of those dates.")

    @classmethod
    def of(cls, found: Findings) -> "Dates":
        return cls(
            field=found.key,
            is_ambiguous=found.survey.is_ambiguous,
            unreadable=found.unreadable.count(),
            unreadable_values=found.survey.unreadable[:100],
        )


class AutomationPreflight(Answer):
    fingerprint: str = Field(description="Changes with any edit.")
    warnings: list[Notice]
    dates: Dates | None = Field(description="Null unless the trigger is a date.")
    needs_approval: bool = Field(description="Judged by `daily_limit`, at the dearest step.")
    approval: Literal["asked", "given"] | None


class AutomationSeen(Body):
    fingerprint: str | None = Field(None, description="Refuse if edited since this pre-flight.")


NO_BODY = AutomationSeen(fingerprint=None)


class AutomationApproval(Body):
    fingerprint: str = Field(description="From the pre-flight that you approve of.")


@operation("GET /automations", VIEW, {200: Page[Automation]})
def list_automations(request: HttpRequest, query: Query[CampaignQuery]) -> Any:
    filters = {"campaign__status": query.status, "campaign__name__iexact": query.name}
    rows = _automations().filter(**{name: value for name, value in filters.items() if value})
    page = page_of(rows, query, lambda row: row, "-campaign_id")
    progress = figures.progress_of([row.pk for row in page["items"]])
    return page | {"items": [Automation.of(row, progress[row.pk]) for row in page["items"]]}


@operation("POST /automations", control.ADD, {201: Automation})
def create_automation(request: HttpRequest, body: NewAutomation) -> Any:
    """Makes a draft. Nothing is sent until it is started."""
    return _shown(control.create(user_of(request), **_choices(body)).pk)


@operation(f"GET {ONE}", VIEW, {200: Automation})
def get_automation(request: HttpRequest, automation_id: int) -> Any:
    return _shown(automation_id)


@operation(f"PATCH {ONE}", control.CHANGE, {200: Automation})
def change_automation(request: HttpRequest, automation_id: int, body: AutomationChanges) -> Any:
    """What is left out stays. A running one that then needs approval is paused."""
    control.edit(_find(automation_id), user_of(request), **_choices(body))
    return _shown(automation_id)


@operation(f"DELETE {ONE}", control.DELETE, {204: None})
def delete_automation(request: HttpRequest, automation_id: int) -> None:
    """Deletes a draft. One that has been started is cancelled, and its messages are kept."""
    control.remove(_find(automation_id), user_of(request))


@operation(f"GET {ONE}/preflight", VIEW, {200: AutomationPreflight})
def get_automation_preflight(request: HttpRequest, automation_id: int) -> Any:
    """Its warnings, the dates that cannot be read, and whether it needs approval."""
    automation = _find(automation_id)
    checking.check_again(automation)
    review, dates = Review(automation), checking.dates_found(automation)
    return {
        "fingerprint": reviewing.fingerprint(automation.campaign),
        "warnings": [each._asdict() for each in review.warnings],
        "dates": dates and Dates.of(dates),
        "needs_approval": bool(review.why_approval),
        "approval": review.asked and ("given" if review.asked.approved_at else "asked"),
    }


@operation(f"POST {ONE}/ask-approval", control.SEND, {200: Automation})
def ask_approval_of_automation(
    request: HttpRequest, automation_id: int, body: AutomationSeen = NO_BODY
) -> Any:
    control.ask_approval(_find(automation_id), user_of(request), shown=body.fingerprint)
    return _shown(automation_id)


@operation(f"POST {ONE}/approve", approval.PERMISSION, {200: Automation})
def approve_automation(request: HttpRequest, automation_id: int, body: AutomationApproval) -> Any:
    """Not by the user who asked, or who last edited it. It still has to be started."""
    control.approve(_find(automation_id), user_of(request), shown=body.fingerprint)
    return _shown(automation_id)


@operation(f"POST {ONE}/start", control.SEND, {200: Automation})
def start_automation(
    request: HttpRequest, automation_id: int, body: AutomationSeen = NO_BODY
) -> Any:
    """Starts a draft, or resumes a paused one. Safe to repeat."""
    control.start(_find(automation_id), user_of(request), shown=body.fingerprint)
    return _shown(automation_id)


@operation(f"POST {ONE}/pause", control.SEND, {200: Automation})
def pause_automation(request: HttpRequest, automation_id: int) -> Any:
    """Safe to repeat. What has gone stale by the time that it resumes is skipped."""
    control.pause(_find(automation_id), user_of(request))
    return _shown(automation_id)


def _find(automation_id: int) -> models.Automation:
    return models.Automation.objects.select_related("campaign").get(pk=automation_id)


def _automations() -> QuerySet[models.Automation]:
    related = (f"campaign__{name}" for name in (*control.GROUPS, "routes"))
    return models.Automation.objects.select_related("campaign").prefetch_related(*related)


def _shown(automation_id: int) -> Automation:
    row = _automations().get(pk=automation_id)
    return Automation.of(row, figures.progress(row.campaign))


def _choices(body: AutomationChanges) -> dict[str, Any]:
    choices = body.given()
    for name, model in GROUPS.items():
        if (field := f"{name}_ids") in choices:
            rows: QuerySet[Any] = model.objects.all()
            choices[f"{name}s"] = chosen(rows, choices.pop(field), field)
    if "account_ids" in choices:
        choices["accounts"] = chosen_accounts(choices.pop("account_ids"), "account_ids")
    return choices
