"""The warning that people have just had the same text."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _

from campaigns.preflight import people
from campaigns.preflight.warnings.caution import Caution, Lead, Remedy

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast


def sent_recently(forecast: "Forecast") -> Iterator[Caution]:
    campaign, result = forecast.campaign, forecast.preflight
    groups = [group for group in result.reached if group.has_got_it]

    def without_them() -> dict[str, Any]:
        name = _("Already got: %s") % campaign.name
        made = people.make_list(name, people.find(campaign, result, groups))
        return {"excluded_lists": [*campaign.excluded_lists.all(), made]}

    if groups:
        yield Caution(
            "sent_recently",
            _("The same text went to these people in the last day. They would get it again."),
            groups,
            [Remedy("without-repeats", _("Leave out those who got it"), without_them)],
            [Lead(_("Change the text"), campaign)],
        )
