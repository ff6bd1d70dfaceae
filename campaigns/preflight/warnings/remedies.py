"""The remedies that several warnings offer. Each gives none where it would not help."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from campaigns.contacts.numbers import country_name
from campaigns.preflight.warnings.caution import Remedy
from campaigns.preflight.warnings.replies import is_number
from providers.models import Account

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast


def leave_out_country(forecast: "Forecast", country: str) -> list[Remedy]:
    others = sorted({group.country for group in forecast.preflight.reached} - {country, ""})
    label = _("Leave out %s") % country_name(country)
    return [Remedy(f"without-{country}", label, lambda: {"countries": others})] if others else []


def use_number(
    accounts: Iterable[Account], helps: Callable[[str], bool] = lambda number: True
) -> list[Remedy]:
    numbers = (each.sender for each in accounts if is_number(each.sender))
    if number := next(filter(helps, numbers), None):
        return [Remedy(f"from-{number}", _("Send from %s") % number, lambda: {"sender": number})]
    return []
