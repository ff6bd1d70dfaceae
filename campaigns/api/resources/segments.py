from datetime import datetime
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Query
from pydantic import Discriminator, Field, Tag

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.resources.campaigns import Condition
from campaigns.api.resources.contacts import Contact, contacts
from campaigns.api.schemas import Answer, Body, Country, Id, Name, one_of, optional
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.contacts import date_orders
from campaigns.contacts.conditions import MOST, MOST_DAYS
from campaigns.contacts.fields import field_key
from campaigns.planning import segment_counts, segments
from campaigns.planning.segment_rules import (
    COUNTRY_TESTS,
    DEEDS,
    KINDS,
    LIST_TESTS,
    Rule,
    read_rules,
)

ONE = "/segments/{int:segment_id}"


class ListRule(Body):
    kind: Literal["list"]
    test: Annotated[str, one_of(LIST_TESTS)]
    list_id: Id


class CountryRule(Body):
    kind: Literal["country"]
    test: Annotated[str, one_of(COUNTRY_TESTS)]
    countries: list[Country] = Field(min_length=1, max_length=250, description="Of the number.")


class FieldRule(Condition):
    kind: Literal["field"]


class CampaignRule(Body):
    kind: Literal["campaign"]
    test: Annotated[str, one_of(DEEDS)] = Field(
        description="`did_not_get` is only its recipients to whom provably nothing arrived."
    )
    campaign_id: Id = Field(description="Or the id of a spreadsheet send or an automation.")


class JoinedRule(Body):
    kind: Literal["joined"]
    days: int = Field(ge=1, le=MOST_DAYS, description="At most this many days ago.")
    list_id: Id | None = Field(None, description="Without it, when they became a contact.")


def _kind(rule: object) -> str:
    """Pydantic cannot go by the field itself, as every field of a `Body` has a validator."""
    return str(rule.get("kind") if isinstance(rule, dict) else getattr(rule, "kind", ""))


AnyRule = Annotated[
    Annotated[ListRule, Tag("list")]
    | Annotated[CountryRule, Tag("country")]
    | Annotated[FieldRule, Tag("field")]
    | Annotated[CampaignRule, Tag("campaign")]
    | Annotated[JoinedRule, Tag("joined")],
    Discriminator(
        _kind,
        custom_error_type="unknown_kind",
        custom_error_message=f"The kind must be one of: {', '.join(KINDS)}.",
    ),
]
Rules = Annotated[
    list[AnyRule], Field(min_length=1, max_length=MOST, description="A contact has to meet all.")
]


DayFirst = Annotated[
    dict[Name, bool],
    Field(
        max_length=MOST, description="By field, whether 03/04 is 3 April. The first answer stays."
    ),
]


class SegmentRules(Body):
    rules: Rules


class NewSegment(SegmentRules):
    name: Name
    day_first: DayFirst = optional()


class SegmentChanges(Body):
    name: Name = optional()
    rules: Rules = optional()
    day_first: DayFirst = optional()


class Segment(Answer):
    id: int
    name: str
    rules: list[dict[str, Any]] = Field(description="As they are given.")
    created_at: datetime


class SegmentCount(Answer):
    is_done: bool = Field(description="If not, a job is counting. Ask again in a second.")
    percent: int = Field(description="How far the counting has come.")
    contacts: int | None = Field(description="How many are in it. Null until it is done.")
    opted_out: int | None = Field(description="How many of those have opted out.")
    sample: list[Contact] = Field(description="Up to ten of them.")


class SegmentQuery(Paging):
    name: str = ""


@operation("GET /segments", "campaigns.view_segment", {200: Page[Segment]})
def list_segments(request: HttpRequest, query: Query[SegmentQuery]) -> Any:
    rows = models.Segment.objects.all()
    if query.name:
        rows = rows.filter(name__iexact=query.name)
    return page_of(rows, query, Segment.model_validate)


@operation("POST /segments", "campaigns.add_segment", {201: Segment})
def create_segment(request: HttpRequest, body: NewSegment) -> Any:
    return _saved(request, models.Segment(), body)


@operation("POST /segments/count", "campaigns.add_segment", {200: SegmentCount})
def count_rules(request: HttpRequest, body: SegmentRules) -> Any:
    """Counts rules without saving them."""
    with about("rules"):
        return _counted(read_rules(body.given()["rules"]))


@operation(f"GET {ONE}", "campaigns.view_segment", {200: Segment})
def get_segment(request: HttpRequest, segment_id: int) -> Any:
    return models.Segment.objects.get(pk=segment_id)


@operation(f"PATCH {ONE}", "campaigns.change_segment", {200: Segment})
def change_segment(request: HttpRequest, segment_id: int, body: SegmentChanges) -> Any:
    """New rules void drafts' approvals, and are refused while a confirmed campaign uses it."""
    return _saved(request, models.Segment.objects.select_for_update().get(pk=segment_id), body)


@operation(f"DELETE {ONE}", "campaigns.delete_segment", {204: None})
def delete_segment(request: HttpRequest, segment_id: int) -> None:
    """Its contacts stay. Refused while a campaign that is not over uses it."""
    segments.delete(models.Segment.objects.get(pk=segment_id))


@operation(f"GET {ONE}/count", "campaigns.view_contact", {200: SegmentCount})
def count_segment(request: HttpRequest, segment_id: int) -> Any:
    """Says why, if a rule has lost its meaning, as when its list was deleted."""
    return _counted(read_rules(models.Segment.objects.get(pk=segment_id).rules))


@operation(f"GET {ONE}/contacts", "campaigns.view_contact", {200: Page[Contact]})
def list_segment_contacts(request: HttpRequest, segment_id: int, query: Query[Paging]) -> Any:
    inside = segments.contacts_of(models.Segment.objects.get(pk=segment_id))
    return page_of(_as_shown(inside), query, Contact.of)


def _saved(request: HttpRequest, segment: models.Segment, body: Body) -> models.Segment:
    given = body.given()
    for key, is_day_first in given.pop("day_first", {}).items():
        if not models.DateOrder.objects.filter(key=field_key(key)).exists():
            date_orders.answer(field_key(key), user_of(request), is_day_first=is_day_first)
    for name, value in given.items():
        setattr(segment, name, value)
    return segments.save(segment, user_of(request))


def _as_shown(people: QuerySet[models.Contact]) -> QuerySet[models.Contact]:
    return contacts().filter(pk__in=people)


def _counted(rules: list[Rule]) -> SegmentCount:
    counted = segment_counts.count(rules)
    return SegmentCount(
        is_done=counted.is_done,
        percent=counted.percent,
        contacts=counted.contacts if counted.is_done else None,
        opted_out=counted.opted_out if counted.is_done else None,
        sample=[Contact.of(each) for each in _as_shown(counted.sample()).order_by("id")],
    )
