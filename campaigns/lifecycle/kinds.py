"""Keeping what is made for one kind of campaign from acting on another."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from campaigns.models import Campaign

Kind = Campaign.Kind

WHERE_INSTEAD = {
    Kind.LISTS: _("This is a campaign to lists. Use its own page, or /campaigns in the API."),
    Kind.SHEET: _("This campaign sends a spreadsheet. Use its own page, or /sheets in the API."),
    Kind.AUTOMATION: _("This is an automation. Use its own page, or /automations in the API."),
}


def require_kind(campaign: Campaign, *allowed: Kind) -> None:
    if campaign.kind not in allowed:
        where = WHERE_INSTEAD[Kind(campaign.kind)]
        raise ValidationError(f"{_('Nothing was done.')} {where}", "wrong_kind")
