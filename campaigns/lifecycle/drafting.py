"""Writing a draft without the composer, held to what the composer would accept."""

from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.base.validation import about
from campaigns.billing import charging
from campaigns.contacts.conditions import read_conditions
from campaigns.content.placeholders import Template
from campaigns.lifecycle import control
from campaigns.models import Campaign
from campaigns.planning.audience import Audience
from campaigns.preflight import checking


@transaction.atomic
def create(user: User, **choices: Any) -> Campaign:
    """Takes what `control.create` does."""
    choices = _tidy(choices)
    with about("name"):
        campaign = control.create(user=user, **choices)
    _check(campaign, user, Campaign())
    return campaign


@transaction.atomic
def edit(campaign: Campaign, user: User, **changes: Any) -> None:
    if not user.has_perm("campaigns.change_campaign"):
        raise PermissionDenied
    control.lock_draft(campaign)
    before = Campaign(price=campaign.price, currency=campaign.currency)
    for name, value in _tidy(changes).items():
        if name == "accounts":
            campaign.set_accounts(value)
        elif name in ("lists", "excluded_lists", "segments", "excluded_segments"):
            getattr(campaign, name).set(value)
        else:
            setattr(campaign, name, value)
    campaign.edited_by = user
    with about("name"):
        campaign.full_clean()
    campaign.save()
    _check(campaign, user, before)


def _tidy(choices: dict[str, Any]) -> dict[str, Any]:
    tidy = choices | {name: choices[name].strip() for name in choices.keys() & {"name", "sender"}}
    if "conditions" in choices:
        with about("conditions"):
            tidy["conditions"] = [each._asdict() for each in read_conditions(choices["conditions"])]
    return tidy


def _check(campaign: Campaign, user: User, before: Campaign) -> None:
    is_repriced = (campaign.price, campaign.currency) != (before.price, before.currency)
    if is_repriced and not user.has_perm(charging.PERMISSION):
        raise PermissionDenied
    audience = Audience.of(campaign)
    if campaign.kind != Campaign.Kind.SHEET and not (audience.lists or audience.segments):
        with about("list_ids"):
            raise ValidationError(_("Choose at least one list or segment."), "required")
    with about("segment_ids"):
        audience.check_segments()
    with about("conditions"):
        audience.check()
    with about("text"):
        checking.check_placeholders(Template(campaign.text), audience.lists, audience.segments)
    checking.check_offered(campaign, campaign.accounts())
