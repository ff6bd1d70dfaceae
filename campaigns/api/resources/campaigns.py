"""Writing and reading campaigns."""

from datetime import datetime, time
from decimal import Decimal
from typing import Annotated, Any, Self

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, page_of
from campaigns.api.resources.accounts import chosen_accounts
from campaigns.api.resources.clicks import Clicks
from campaigns.api.resources.periods import Period
from campaigns.api.schemas import (
    Amount,
    Answer,
    Body,
    Country,
    Id,
    Moment,
    Name,
    chosen,
    one_of,
    optional,
)
from campaigns.base.requests import user_of
from campaigns.contacts.conditions import Test
from campaigns.lifecycle import drafting
from campaigns.models.campaigns import LONGEST_TAG
from campaigns.reporting import figures

ONE = "/campaigns/{int:campaign_id}"
AUDIENCE: dict[str, Any] = {
    "list": models.ContactList,
    "excluded_list": models.ContactList,
    "segment": models.Segment,
    "excluded_segment": models.Segment,
}

Status = Annotated[str, one_of(models.Campaign.Status.values)]
Kind = Annotated[str, one_of(models.Campaign.Kind.values)]
Clock = Annotated[str, Field(pattern="^([01][0-9]|2[0-3]):[0-5][0-9]$", examples=["09:00"])]
Sender = Annotated[str, Field(min_length=1, max_length=20, examples=["Acme"])]
Weekday = Annotated[int, Field(ge=1, le=7)]
Text = Annotated[str, Field(max_length=5000, examples=["Hello {{name|there}}"])]
ListIds = Annotated[list[Id], Field(max_length=100, description="May be empty with segments.")]
SegmentIds = Annotated[list[Id], Field(max_length=20, description="Their people get it too.")]
ExcludedSegmentIds = Annotated[list[Id], Field(max_length=20, description="Their people do not.")]
AccountIds = Annotated[
    list[Id], Field(min_length=1, max_length=3, description="After the first, fallbacks.")
]
TrackLinks = Annotated[
    bool, Field(description="Replace each URL in the text with a personal short link.")
]
LinkTags = Annotated[
    dict[
        Annotated[str, Field(pattern="^utm_[a-z_]{1,30}$")],
        Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$", max_length=LONGEST_TAG)],
    ],
    Field(max_length=10, description="Added to tracked URLs.", examples=[{"utm_medium": "sms"}]),
]


class Condition(Body):
    field: str
    test: Annotated[str, one_of(Test.values)]
    value: str = ""


class CampaignChanges(Body):
    name: Name = optional()
    list_ids: ListIds = optional()
    account_ids: AccountIds = optional()
    sender: Sender = optional()
    text: Text = optional()
    excluded_list_ids: Annotated[list[Id], Field(max_length=100)] = optional()
    segment_ids: SegmentIds = optional()
    excluded_segment_ids: ExcludedSegmentIds = optional()
    countries: Annotated[list[Country], Field(max_length=250)] = optional()
    conditions: list[Condition] = optional()
    start_at: Moment | None = None
    deadline: Moment | None = None
    time_zone: str = optional()
    opens: Clock | None = None
    closes: Clock | None = None
    weekdays: Annotated[list[Weekday], Field(max_length=7, description="Monday is 1.")] = optional()
    pace: int | None = Field(None, ge=1, lt=2**31, description="Messages an hour.")
    resends: Annotated[int, Field(ge=0, le=3)] = optional()
    waits_at_gateway: bool = optional()
    is_service: bool = optional()
    track_links: TrackLinks = optional()
    link_tags: LinkTags = optional()
    cost_cap: Amount | None = None
    price: Amount | None = Field(None, description="What each recipient is charged.")
    currency: str = optional()


class NewCampaign(CampaignChanges):
    name: Name
    account_ids: AccountIds
    sender: Sender
    text: Text


class ListedCampaign(Answer):
    id: int
    kind: Kind = Field(
        description="A `sheet` is written under /sheets, and an `automation` under /automations, "
        "by the same id."
    )
    name: str
    status: Status
    pause_reason: str
    list_ids: list[int]
    account_ids: list[int]
    sender: str
    text: str
    content_kind: str = Field(description="Empty for a plain text. Set in the admin.")
    excluded_list_ids: list[int]
    segment_ids: list[int]
    excluded_segment_ids: list[int]
    countries: list[str]
    conditions: list[Condition]
    start_at: datetime | None
    deadline: datetime | None
    time_zone: str
    opens: str | None
    closes: str | None
    weekdays: list[int]
    pace: int | None
    resends: int
    waits_at_gateway: bool
    is_service: bool
    track_links: bool
    link_tags: dict[str, str]
    cost_cap: str | None
    price: str | None
    currency: str
    counts: dict[str, int] = Field(description="Of its messages, by status.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    messages_removed_at: datetime | None = Field(
        description="When retention removed its messages. `counts` still has them."
    )

    @classmethod
    def of(cls, row: models.Campaign, progress: figures.Progress, **more: Any) -> Self:
        return cls(
            **more,
            **{name: _plain(value) for name, value in vars(row).items()},
            list_ids=sorted(each.pk for each in row.lists.all()),
            excluded_list_ids=sorted(each.pk for each in row.excluded_lists.all()),
            segment_ids=sorted(each.pk for each in row.segments.all()),
            excluded_segment_ids=sorted(each.pk for each in row.excluded_segments.all()),
            account_ids=[route.account_id for route in row.routes.all()],
            content_kind=row.content_kind,
            counts={status: progress.counts[status] for status in models.Message.Status.values},
        )


class Campaign(ListedCampaign):
    # Not in the list, which would have to count the clicks of each.
    clicks: Clicks | None = Field(description="Null unless its links are tracked.")


class CampaignQuery(Period):
    status: Status = optional()
    kind: Kind = optional()
    name: str = ""


def shown(campaign_id: int) -> Campaign:
    row = _campaigns().get(pk=campaign_id)
    return Campaign.of(row, figures.progress(row), clicks=Clicks.of(row))


@operation("GET /campaigns", "campaigns.view_campaign", {200: Page[ListedCampaign]})
def list_campaigns(request: HttpRequest, query: Query[CampaignQuery]) -> Any:
    filters = {"status": query.status, "kind": query.kind, "name__iexact": query.name}
    rows = _campaigns().filter(
        query.on("created_at"), **{name: value for name, value in filters.items() if value}
    )
    page = page_of(rows, query, lambda row: row)
    progress = figures.progress_of([row.pk for row in page["items"]])
    return page | {"items": [ListedCampaign.of(row, progress[row.pk]) for row in page["items"]]}


@operation("POST /campaigns", "campaigns.add_campaign", {201: Campaign})
def create_campaign(request: HttpRequest, body: NewCampaign) -> Any:
    """Makes a draft. Nothing is sent until it is started."""
    return shown(drafting.create(user_of(request), **_choices(body)).pk)


@operation(f"GET {ONE}", "campaigns.view_campaign", {200: Campaign})
def get_campaign(request: HttpRequest, campaign_id: int) -> Any:
    return shown(campaign_id)


@operation(f"PATCH {ONE}", "campaigns.change_campaign", {200: Campaign})
def change_campaign(request: HttpRequest, campaign_id: int, body: CampaignChanges) -> Any:
    """Only a draft. What is left out stays, and a change makes an approval void."""
    drafting.edit(models.Campaign.objects.get(pk=campaign_id), user_of(request), **_choices(body))
    return shown(campaign_id)


def _campaigns() -> QuerySet[models.Campaign]:
    return models.Campaign.objects.prefetch_related(
        "lists", "excluded_lists", "segments", "excluded_segments", "routes"
    )


def _choices(body: CampaignChanges) -> dict[str, Any]:
    choices = body.given()
    for name, model in AUDIENCE.items():
        if (field := f"{name}_ids") in choices:
            choices[f"{name}s"] = chosen(model.objects.all(), choices.pop(field), field)
    if "account_ids" in choices:
        choices["accounts"] = chosen_accounts(choices.pop("account_ids"), "account_ids")
    return choices


def _plain(value: object) -> Any:
    if isinstance(value, time):
        return value.isoformat("minutes")
    return str(value) if isinstance(value, Decimal) else value
