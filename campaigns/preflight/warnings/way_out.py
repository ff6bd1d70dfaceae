"""The warning that people could not opt out, or could not give the answer that is asked for."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from campaigns.accounts import reachability
from campaigns.content.placeholders import OPT_OUT_KEY, Template
from campaigns.preflight.warnings import remedies, replies, wording
from campaigns.preflight.warnings.caution import Caution, Lead, Remedy
from providers.content import Capability

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast

# An e-mail always has a link to unsubscribe, and nobody reads the others.
EXEMPT = (Capability.EMAIL, Capability.SILENT, Capability.BINARY)
WITHOUT_ROOM_FOR_LINK = (Capability.VCARD, Capability.WAP_PUSH)


def no_way_out(forecast: "Forecast") -> Iterator[Caution]:
    campaign, text = forecast.campaign, forecast.campaign.text
    if campaign.content_kind in EXEMPT:
        return
    has_link = OPT_OUT_KEY in Template(text).keys or wording.has_own_opt_out_link(text)
    needs_stop = not (campaign.is_service or has_link)
    lacks_number = needs_stop and not wording.names_number_for_stop(text)
    asks = wording.asks_for_reply(text)
    accounts, reached = forecast.accounts.values(), forecast.preflight.reached
    not_marketing = Remedy("service", _("This is not marketing"), lambda: {"is_service": True})
    ways_out = [*_add_link(forecast), not_marketing] if needs_stop else []

    named = [each for each in accounts if replies.comes_from_name(campaign, each)]
    groups = [group for group in reached if forecast.accounts[group.account_id] in named]
    if groups and (asks or lacks_number):
        said = [_("Nobody can reply to the name “%s”.") % campaign.sender]
        if asks:
            said.append(_("Yet the text asks for a reply."))
        if lacks_number:
            said.append(_("This marketing has no opt-out link, so people have no way to stop it."))
        offered = ways_out if lacks_number else []
        offered = offered + remedies.use_number(filter(replies.can_receive, named))
        leads = [Lead(_("Change the text or the sender"), campaign)]
        yield Caution("no_way_out", " ".join(said), groups, offered, leads)
        reached = [group for group in reached if group not in groups]

    for account in accounts:
        groups = [group for group in reached if group.account_id == account.pk]
        if groups and needs_stop and not replies.can_receive(account):
            problem = _(
                "This marketing has no opt-out link, and a STOP would not come in, as the gateway "
                "of %s cannot reach smsdesk."
            )
            leads = [Lead(_("Open %s") % account, account)]
            yield Caution("no_way_out", problem % account, groups, ways_out, leads, str(account.pk))


def _add_link(forecast: "Forecast") -> list[Remedy]:
    """Introduced in the language of most of the recipients."""
    campaign = forecast.campaign
    if campaign.content_kind in WITHOUT_ROOM_FOR_LINK:
        return []
    # With a link that no phone can open, nobody would be sent the text.
    if any(map(reachability.has_dead_links, forecast.accounts.values())):
        return []
    countries: Counter[str] = Counter()
    for share in forecast.preflight.shares:
        countries[share.country] += share.recipients
    label = wording.link_label(max(countries, key=countries.__getitem__, default=""))
    text = f"{campaign.text.rstrip()}\n{label} {{{{{OPT_OUT_KEY}}}}}".lstrip()
    return [Remedy("link", _("Add an opt-out link"), lambda: {"text": text})]
