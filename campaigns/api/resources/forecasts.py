"""What an automation is going to send."""

from datetime import date, timedelta
from typing import Annotated

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Query
from pydantic import Field

from campaigns.api.operations import operation
from campaigns.api.schemas import Answer, Parameters
from campaigns.automations import forecast
from campaigns.base import money
from campaigns.models import Automation

# As text, so that it keeps the offset of the automation's zone.
Moment = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


class ForecastPeriod(Parameters):
    until: date | None = Field(
        None, description="The last day, in the automation's zone. 30 days from now if left out."
    )


class ForecastItem(Answer):
    at: Moment = Field(description="When it leaves, which the sending hours may put off.")
    step: int = Field(description="Its position in `steps`, from 0.")
    recipients: int = Field(description="Without those who would be left out.")
    parts: int = Field(description="Of all the recipients together.")
    cost: dict[str, str] = Field(description="By currency, at today's prices.")
    unpriced_recipients: int = Field(description="Not in `cost`, as the account has no price.")


class AutomationForecast(Answer):
    until: date = Field(description="The last day that is included.")
    items: list[ForecastItem] = Field(description="Each step that has recipients, in time order.")
    pauses_at: Moment | None = Field(
        description="When it would pause at its `daily_limit`. `items` go on as if it did not."
    )


@operation(
    "GET /automations/{int:automation_id}/forecast",
    "campaigns.view_campaign",
    {200: AutomationForecast},
)
def forecast_automation(
    request: HttpRequest, automation_id: int, query: Query[ForecastPeriod]
) -> AutomationForecast:
    """What it will send from now on. A draft or a paused one counts as if it were started now."""
    campaign = get_object_or_404(Automation, pk=automation_id).campaign
    today = forecast.today(campaign)
    until = query.until or today + timedelta(days=forecast.USUAL_DAYS)
    if until > (latest := today + timedelta(days=forecast.MOST_DAYS)):
        raise ValidationError({"until": _("A forecast reaches %s at the latest.") % latest})
    items = forecast.items(campaign, until) if until >= today else []
    pauses_at = forecast.pauses_at(campaign, items)
    return AutomationForecast(
        until=until,
        items=[_shown(item) for item in items],
        pauses_at=pauses_at.isoformat(timespec="seconds") if pauses_at else None,
    )


def _shown(item: forecast.Item) -> ForecastItem:
    return ForecastItem(
        at=item.at.isoformat(timespec="seconds"),
        step=item.step,
        recipients=item.recipients,
        parts=item.parts,
        cost={currency: money.exact(cost) for currency, cost in item.costs.items()},
        unpriced_recipients=item.unpriced,
    )
