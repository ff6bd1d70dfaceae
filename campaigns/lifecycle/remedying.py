"""Editing a draft as one of its warnings offers."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.lifecycle import control, drafting
from campaigns.models import Campaign
from campaigns.preflight import dry_run, reviewing
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.outcomes import Outcomes
from campaigns.preflight.warnings.caution import Remedy

# What decides whether a gateway can carry a message.
CARRIED = {"text", "sender", "accounts"}


@transaction.atomic
def apply(campaign: Campaign, user: User, key: str, *, shown: str) -> Remedy:
    """For the draft whose fingerprint was `shown`. One that would spoil it changes nothing."""
    control.lock_draft(campaign)
    reviewing.require_unchanged(campaign, shown)
    result = reviewing.stored(campaign)
    cautions = Forecast(campaign, result).warnings if result else []
    remedy = next((each for c in cautions for each in c.remedies if each.key == key), None)
    if remedy is None:
        raise ValidationError(_("Nothing was changed, as that warning no longer applies."))
    changes = remedy.changes()
    before = dry_run.sample(campaign) if changes.keys() & CARRIED else None
    drafting.edit(campaign, user, **changes)
    dry_run.check(campaign)
    if before:
        _require_carried(campaign)
    return remedy


def _require_carried(campaign: Campaign) -> None:
    """A longer text or another gateway could leave everyone out."""
    outcomes = Outcomes(campaign)
    first = list(outcomes.of(outcomes.contacts[: dry_run.SAMPLE_SEARCH]))
    if not any(each.plan for each in first):
        why = next((each.detail for each in first if each.detail), "")
        raise ValidationError([_("Nothing was changed, as the message could then not go."), why])
