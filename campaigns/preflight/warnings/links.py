"""The warning that recipients could not open the links that smsdesk makes for them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils.translation import gettext as _

from campaigns.accounts import reachability
from campaigns.content import tracked_links
from campaigns.content.features import Features
from campaigns.content.placeholders import Template
from campaigns.preflight.warnings.caution import Caution, Lead, Remedy
from providers.codes import Reason
from providers.http import is_local

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast


def link_unreachable(forecast: "Forecast") -> Iterator[Caution]:
    campaign, accounts = forecast.campaign, forecast.accounts.values()
    # The sandbox's phone is on this machine.
    if not is_local(settings.LINK_URL) or all(each.is_sandbox for each in accounts):
        return
    text, reached = Template(campaign.text), forecast.preflight.reached
    advice = _("Have an administrator set LINK_URL or PUBLIC_URL to a public address.")

    if reached and campaign.track_links and tracked_links.shortened(text).addresses:
        problem = _("The short links start with %s, which phones cannot open from the internet.")
        remedy = Remedy("untracked", _("Send the links as written"), lambda: {"track_links": False})
        said = f"{problem % settings.LINK_URL} {advice}"
        yield Caution("link_unreachable", said, reached, [remedy], subject="tracked")

    if any(map(reachability.has_dead_links, accounts)):
        groups = forecast.preflight.groups
        reached = reached + [each for each in groups if each.left_out == Reason.INVALID_CONTENT]
    if reached and (text.has_opt_out_link or Features.of(campaign).has_opt_out_link):
        problem = _("The opt-out link starts with %s, which phones cannot open from the internet.")
        leads = [Lead(_("Give another way to opt out"), campaign)]
        said = f"{problem % settings.LINK_URL} {advice}"
        yield Caution("link_unreachable", said, reached, leads=leads, subject="opt-out")
