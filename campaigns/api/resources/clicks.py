"""A campaign's tracked links and their clicks."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.schemas import Answer, Body
from campaigns.base import money
from campaigns.base.requests import user_of
from campaigns.content import link_corrections
from campaigns.reporting.clicks import MOST_LINKS, Figures, click_report

LINKS = "/campaigns/{int:campaign_id}/links"


class Link(Answer):
    id: int
    url: str = Field(description="As it was written in the text.")
    target: str = Field(description="Where it leads now.")


class LinkChanges(Body):
    target: str = Field(examples=["https://example.com/sale"])


class ClickFigures(Answer):
    people: int = Field(description="Each counts once, however often they click.")
    machines: int = Field(description="Previews and scanners, once for each message and link.")
    rate: float | None = Field(description="The percentage of `messages` that were clicked.")
    messages: int = Field(description="Those that went out with the link and did not fail.")
    cost_per_click: dict[str, str] = Field(description="The whole cost over `people`, by currency.")
    curve: list[int] = Field(description="The people so far, at each of `times`.")


class LinkClicks(ClickFigures, Link):
    pass


class Clicks(ClickFigures):
    times: list[datetime]
    links: list[LinkClicks] = Field(description=f"At most {MOST_LINKS}, the most clicked first.")

    @classmethod
    def of(cls, campaign: models.Campaign) -> "Clicks | None":
        if not (report := click_report(campaign)):
            return None
        links = [
            LinkClicks(id=link.pk, url=link.url, target=link.target, **_plain(figures))
            for link, figures in report.links
        ]
        return cls(times=report.times, links=links, **_plain(report.total))


@operation(f"GET {LINKS}", "campaigns.view_campaign", {200: Page[Link]})
def list_links(request: HttpRequest, campaign_id: int, query: Query[Paging]) -> Any:
    """A link is listed once it has been sent. Its figures are in the campaign's `clicks`."""
    links = models.Campaign.objects.get(pk=campaign_id).links.all()
    return page_of(links, query, Link.model_validate)


@operation(f"PATCH {LINKS}/{{int:link_id}}", "campaigns.send_campaign", {200: Link})
def correct_link(request: HttpRequest, campaign_id: int, link_id: int, body: LinkChanges) -> Any:
    """Takes effect at once, also in texts that are already sent."""
    link = models.TrackedLink.objects.get(campaign=campaign_id, pk=link_id)
    try:
        link_corrections.correct(link, body.target, user_of(request))
    except ValidationError as error:
        raise ValidationError({"target": error.messages}) from None
    return Link.model_validate(link)


def _plain(figures: Figures) -> dict[str, Any]:
    costs = {key: money.exact(amount) for key, amount in figures.cost_each.amounts.items()}
    rate = None if figures.rate is None else round(figures.rate, 1)
    return vars(figures) | {"rate": rate, "cost_per_click": costs}
