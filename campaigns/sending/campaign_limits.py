"""Keeping a claim within the limits at which a campaign pauses itself."""

from campaigns.billing import spending
from campaigns.models import Campaign
from campaigns.planning.planner import Plan
from campaigns.sending import sequences


class CampaignLimits:
    """What is left of its cost cap and its daily limit, locked for the length of one claim."""

    def __init__(self, campaign: Campaign | None) -> None:
        self._campaign = campaign
        self._money = spending.left(campaign)
        self._messages: int | None = None
        if campaign and campaign.kind == Campaign.Kind.AUTOMATION:
            Campaign.objects.select_for_update(no_key=True).values("pk").get(pk=campaign.pk)
            self._messages = sequences.left_today(campaign)

    def take(self, planned: Plan) -> bool:
        """Count a message, or else pause the campaign and return False."""
        if self._campaign is None:
            return True
        if self._messages is not None:
            self._messages -= 1
            if self._messages < 0:
                sequences.stop_at_limit(self._campaign)
                return False
        if self._money is not None:
            self._money -= planned.cost or 0
            if self._money < 0:
                spending.stop_at_cap(self._campaign, planned.via.account)
                return False
        return True
