"""The warning that a country refuses, replaces or marks a kind of sender."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from campaigns.contacts.numbers import country_name
from campaigns.preflight.warnings import remedies, replies
from campaigns.preflight.warnings.caution import Caution, Lead
from campaigns.preflight.warnings.countries import LONGEST_SHORT_CODE, SENDER_RULES, SenderRule
from providers.content import Capability

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast

EFFECTS = {
    "refused": gettext_lazy("%(country)s: networks refuse a sender like “%(sender)s”."),
    "replaced": gettext_lazy("%(country)s: networks replace a sender like “%(sender)s”."),
    "marked": gettext_lazy("%(country)s: networks mark a sender like “%(sender)s” as a scam."),
}


def sender_rules(forecast: "Forecast") -> Iterator[Caution]:
    campaign, accounts = forecast.campaign, forecast.accounts
    if campaign.content_kind == Capability.EMAIL:
        return
    showing = {pk for pk, each in accounts.items() if replies.shows_sender(campaign, each)}
    shown_to = [group for group in forecast.preflight.reached if group.account_id in showing]
    for country in sorted({group.country for group in shown_to}):
        if rule := _rule(forecast, country, campaign.sender):
            groups = [group for group in shown_to if group.country == country]
            used = [accounts[group.account_id] for group in groups]
            offered = remedies.use_number(used, partial(_would_do, forecast, country))
            offered += remedies.leave_out_country(forecast, country)
            leads = [Lead(_("Change the sender"), campaign)]
            message = _in_words(rule, campaign.sender)
            yield Caution("sender_rules", message, groups, offered, leads, country)


def _rule(forecast: "Forecast", country: str, sender: str) -> SenderRule | None:
    campaign = forecast.campaign
    day = (campaign.start_at or forecast.starts_at).date()
    for rule in SENDER_RULES:
        applies = rule.since <= day and not (rule.only_marketing and campaign.is_service)
        if rule.country == country and applies and rule.covers(sender):
            return rule
    return None


def _would_do(forecast: "Forecast", country: str, sender: str) -> bool:
    """A short code works in one country only, and nothing says which."""
    return len(sender) > LONGEST_SHORT_CODE and _rule(forecast, country, sender) is None


def _in_words(rule: SenderRule, sender: str) -> str:
    said = [EFFECTS[rule.effect] % {"country": country_name(rule.country), "sender": sender}]
    if rule.unless_registered:
        said.append(_("That does not apply if you have registered it there."))
    checked = date_format(date.fromisoformat(f"{rule.checked}-01"), "F Y")
    return " ".join([*said, _("This rule was checked in %s.") % checked])
