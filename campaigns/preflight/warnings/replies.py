"""Whether an answer to a campaign can be sent, and would come in."""

import re

from campaigns.accounts import reachability
from campaigns.models import Campaign
from providers.models import Account

# A gateway's option by which each message comes from a number of the gateway's own.
REPLY_NUMBER_OPTION = "reply_keyword"


def is_number(sender: str) -> bool:
    return re.fullmatch(r"\+?[0-9]+", sender) is not None


def shows_sender(campaign: Campaign, account: Account) -> bool:
    """If not, people see a number that the gateway chooses."""
    options = campaign.options.get(account.provider_key, {})
    return not (account.interface.own_sender or options.get(REPLY_NUMBER_OPTION))


def comes_from_name(campaign: Campaign, account: Account) -> bool:
    return shows_sender(campaign, account) and not is_number(campaign.sender)


def can_receive(account: Account) -> bool:
    return bool(account.settings.get("poll_inbound")) or not reachability.is_cut_off(account)
