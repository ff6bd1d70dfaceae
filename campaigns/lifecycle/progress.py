"""Whether a started campaign has more to send, and what keeps it from going on."""

from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.lifecycle import running
from campaigns.models import Campaign, Message
from campaigns.sending import at_limit, backlog

Status = Campaign.Status


def is_under_way(campaign: Campaign) -> bool:
    """A message for an occasion that is still to come does not count."""
    campaign.refresh_from_db()
    unwritten = campaign.started_at is not None and campaign.audience_cursor is not None
    messages = campaign.messages.filter(status__in=running.UNDER_WAY)
    if campaign.kind != Campaign.Kind.LISTS:
        messages = messages.filter(occasion__at__lte=Now())
    return unwritten or messages.exists()


def hold_up(campaign: Campaign) -> str:
    """Why a started campaign cannot go on until an operator acts, if that is so."""
    if campaign.status == Status.PAUSED:
        return campaign.pause_reason or _("The campaign is paused.")
    accounts = campaign.accounts()
    if campaign.status == Status.RUNNING and not accounts[0].is_installed:
        return _("The plug-in for %s is not installed, so its messages stay queued.") % accounts[0]
    if campaign.status == Status.RUNNING and all(account.paused_at for account in accounts):
        return " ".join(
            _("The account %(name)s is paused, and its messages stay queued. %(reason)s")
            % {"name": account, "reason": account.pause_reason}
            for account in accounts
        )
    why = at_limit.why_waiting(campaign)
    if why and backlog.next_due(campaign):
        is_sending = campaign.messages.filter(status=Message.Status.SENDING).exists()
        return "" if is_sending else why
    return ""
