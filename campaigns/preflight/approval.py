"""Whether a draft needs a second person's yes, and whether it has one."""

from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef, Q
from django.utils.formats import number_format
from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.models import Approval, Campaign, Preferences, Sheet
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.reviewing import fingerprint

PERMISSION = "campaigns.approve_campaign"


def is_in_use() -> bool:
    preferences = Preferences.load()
    return preferences.approval_size is not None or preferences.approval_cost is not None


def why_needed(forecast: Forecast) -> str:
    """Empty for a campaign that is within the limits."""
    preferences = Preferences.load()
    size, cost = preferences.approval_size, preferences.approval_cost
    if size is not None and forecast.preflight.recipients > size:
        why = _("A second person has to approve a campaign with more than %s recipients.")
        return why % number_format(size, force_grouping=True)
    if cost is None:
        return ""
    for currency, amount in forecast.costs.items():
        if amount > cost:
            why = _("A second person has to approve a campaign that costs more than %s.")
            return why % money.written(cost, currency)
    if forecast.unpriced:
        return _("A second person has to approve a campaign whose cost is not known.")
    return ""


def current(forecast: Forecast) -> Approval | None:
    """The request or the approval, unless an edit or a larger audience has made it void."""
    campaign = forecast.campaign
    covering = Q(approved_at=None) | Q(recipients__gte=forecast.preflight.recipients)
    found = Approval.objects.filter(covering, campaign=campaign, fingerprint=fingerprint(campaign))
    return found.select_related("asked_by", "approved_by").first()


def why_lacking(forecast: Forecast) -> str:
    """Empty for a campaign that may start."""
    why = why_needed(forecast)
    approval = current(forecast) if why else None
    return "" if approval and approval.approved_at else why


def ask(campaign: Campaign, asked_by_id: int | None) -> None:
    Approval.objects.filter(campaign=campaign).delete()
    Approval.objects.create(
        campaign=campaign, fingerprint=fingerprint(campaign), asked_by_id=asked_by_id
    )


def may_approve(approval: Approval, user: User) -> bool:
    involved = (approval.asked_by_id, approval.campaign.edited_by_id)
    return user.has_perm(PERMISSION) and user.pk not in involved


def waiting(approver: User | None = None) -> list[Campaign]:
    """The drafts that wait for approval, oldest first. With a user, those theirs to give."""
    has_newer_file = Exists(Sheet.objects.filter(campaign=OuterRef("campaign"), applied_at=None))
    is_paused = Q(campaign__status=Campaign.Status.PAUSED, campaign__kind=Campaign.Kind.AUTOMATION)
    asked = Approval.objects.filter(
        Q(campaign__status=Campaign.Status.DRAFT) | has_newer_file | is_paused, approved_at=None
    ).exclude(campaign__status=Campaign.Status.CANCELLED)
    return [
        approval.campaign
        for approval in asked.select_related("campaign").order_by("asked_at")
        if (approver is None or may_approve(approval, approver))
        and approval.fingerprint == fingerprint(approval.campaign)
    ]
