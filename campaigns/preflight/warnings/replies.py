"""Whether an answer to a campaign can be sent, and would come in."""

import re

from campaigns.accounts import reachability
from campaigns.models import Campaign
from providers.models import Account


def is_number(sender: str) -> bool:
    return re.fullmatch(r"\+?[0-9]+", sender) is not None


def shows_sender(campaign: Campaign, account: Account) -> bool:
    """If not, people see a number that the gateway chooses."""
    options = campaign.options.get(account.provider_key, {})
    has_reply_number = any(map(options.get, account.provider.reply_number_options))
    return not (account.interface.own_sender or has_reply_number)


def comes_from_name(campaign: Campaign, account: Account) -> bool:
    return shows_sender(campaign, account) and not is_number(campaign.sender)


def can_receive(account: Account) -> bool:
    return bool(account.settings.get("poll_inbound")) or not reachability.is_cut_off(account)
