"""The warning that a message would come at night, or on a day that a country excludes."""

from collections.abc import Container, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from campaigns.contacts.numbers import country_name
from campaigns.models import Campaign
from campaigns.planning.hours import Hours
from campaigns.preflight import duration
from campaigns.preflight.outcomes import Group
from campaigns.preflight.warnings import remedies
from campaigns.preflight.warnings.caution import Caution, Lead, Remedy
from campaigns.preflight.warnings.countries import MARKETING_HOURS, Daytime
from providers.content import Capability

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast

# Within the hours of every country in countries.toml.
SAFE = Hours(time(9), time(20), frozenset(range(1, 7)))
WAKES_NOBODY = (Capability.EMAIL, Capability.SILENT, Capability.BINARY)


def quiet_hours(forecast: "Forecast") -> Iterator[Caution]:
    campaign = forecast.campaign
    if campaign.content_kind in WAKES_NOBODY:
        return
    at_night: dict[Group, datetime] = {}
    on_closed_days: dict[str, dict[Group, datetime]] = {}
    for group in forecast.preflight.reached:
        rules = Daytime() if campaign.is_service else MARKETING_HOURS.get(group.country, Daytime())
        for start, end in _sending(forecast, group):
            if _is_closed(rules, group.country, start.date()):
                on_closed_days.setdefault(group.country, {})[group] = start
                break
            if moment := _first_at_night(rules, start, end):
                at_night[group] = moment
                break

    leads = [Lead(_("Choose another time"), campaign)]
    if at_night:
        first = min(at_night.values())
        text = _("It could reach these people at night, such as at %(time)s in %(zone)s.")
        message = text % {"time": f"{first:%H:%M}", "zone": first.tzinfo}
        yield Caution("quiet_hours", message, list(at_night), _safe_hours(campaign), leads)
    for country, found in on_closed_days.items():
        day = min(found.values()).date()
        text = _("%(country)s: it could arrive on %(day)s, a day that is closed to marketing.")
        message = text % {"country": country_name(country), "day": date_format(day, "l j F")}
        # Sending hours know weekdays, but no holidays.
        offered = [] if day.isoweekday() in SAFE.weekdays else _safe_hours(campaign)
        offered += remedies.leave_out_country(forecast, country)
        yield Caution("quiet_hours", message, list(found), offered, leads, country)


def _sending(forecast: "Forecast", group: Group) -> Iterator[tuple[datetime, datetime]]:
    """When messages would leave for a group, in its own time and cut at midnight."""
    campaign, zone = forecast.campaign, ZoneInfo(group.zone)
    if campaign.waits_at_gateway and campaign.start_at:
        stretches = iter([(campaign.start_at, campaign.start_at + timedelta(seconds=1))])
    elif group.at:
        due = datetime.fromisoformat(group.at)
        stretches = duration.stretches(Hours.of(campaign), zone, due, timedelta(seconds=1))
    else:
        stretches = duration.stretches(Hours.of(campaign), zone, forecast.starts_at, forecast.work)
    for opens, closes in stretches:
        start = opens.astimezone(zone)
        end = min(closes, campaign.deadline or closes)
        while start < end:
            midnight = datetime.combine(start.date() + timedelta(days=1), time(), zone)
            yield start, min(end, midnight)
            start = midnight


def _first_at_night(rules: Daytime, start: datetime, end: datetime) -> datetime | None:
    if start.time() < rules.opens:
        return start
    evening = datetime.combine(start.date(), rules.closes, start.tzinfo)
    return max(start, evening) if end > evening else None


def _is_closed(rules: Daytime, country: str, day: date) -> bool:
    if day.isoweekday() in rules.closed_weekdays:
        return True
    return rules.closed_on_holidays and day in _holidays(country, day.year)


@cache
def _holidays(country: str, year: int) -> Container[date]:
    # Imported here, since it is large and few campaigns go to a country that needs it.
    from holidays import country_holidays

    return frozenset(country_holidays(country, years=year))


def _safe_hours(campaign: Campaign) -> list[Remedy]:
    label = _("Send only 09:00–20:00, Monday to Saturday")
    if campaign.waits_at_gateway:
        label = _("Send only 09:00–20:00, Monday to Saturday, and not held by the gateway")
    changes = {
        "opens": SAFE.opens,
        "closes": SAFE.closes,
        "weekdays": sorted(SAFE.weekdays),
        "waits_at_gateway": False,
    }
    return [Remedy("hours", label, lambda: changes)]
