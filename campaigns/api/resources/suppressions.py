from datetime import datetime
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, page_of
from campaigns.api.resources.contacts import address_of
from campaigns.api.resources.periods import Period
from campaigns.api.schemas import Answer, Body, one_of
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.contacts import consent
from campaigns.contacts.number_field import AddressField
from campaigns.models.consent import Source

Kind = models.Suppression.Kind


class Suppression(Answer):
    id: int
    address: str
    kind: Annotated[str, one_of(Kind.values)]
    source: Annotated[str, one_of(Source.values)]
    note: str
    created_at: datetime


class NewSuppression(Body):
    address: str = Field(description="A number or an e-mail address.", examples=["+4740612345"])
    note: str = Field("", max_length=1000)


class Lifting(Body):
    note: str = Field(pattern=r"\S", max_length=1000, description="Why it may be texted again.")


class SuppressionQuery(Period):
    address: str = ""


@operation("GET /suppressions", "campaigns.view_suppression", {200: Page[Suppression]})
def list_suppressions(request: HttpRequest, query: Query[SuppressionQuery]) -> Any:
    rows = models.Suppression.objects.filter(query.on("created_at"))
    if query.address:
        rows = rows.filter(address=address_of(query.address))
    return page_of(rows, query, Suppression.model_validate)


@operation("POST /suppressions", "campaigns.add_suppression", {201: Suppression})
def create_suppression(request: HttpRequest, body: NewSuppression) -> Any:
    """Opts an address out. If it has opted out already, that suppression is the answer."""
    with about("address"):
        address = AddressField().clean(body.address)
    consent.suppress(address, Kind.OPTED_OUT, Source.OPERATOR, body.note, user_of(request))
    return consent.opt_outs().get(address=address)


@operation(
    "POST /suppressions/{int:suppression_id}/lift", "campaigns.delete_suppression", {204: None}
)
def lift_suppression(request: HttpRequest, suppression_id: int, body: Lifting) -> None:
    row = models.Suppression.objects.get(pk=suppression_id)
    consent.lift(row.address, Kind(row.kind), Source.OPERATOR, body.note, user_of(request))
