"""What an operator can do to an automation.

Each function takes the acting user, who is None on the command line, checks what that user may
do, and writes the audit trail.
"""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.automations import checking, enrolling, identity, running
from campaigns.automations.review import Review, described, next_time
from campaigns.automations.steps import read_steps
from campaigns.automations.triggers import read_trigger
from campaigns.base.validation import about
from campaigns.contacts import date_orders
from campaigns.lifecycle import control as campaigns
from campaigns.lifecycle.running import forgive_failures
from campaigns.models import Automation, Campaign
from campaigns.monitoring import audit
from campaigns.preflight import approval, reviewing

Status = Campaign.Status

ADD, CHANGE, DELETE = (f"campaigns.{verb}_campaign" for verb in ("add", "change", "delete"))
SEND = campaigns.SEND
OPEN = (Status.DRAFT, Status.RUNNING, Status.PAUSED)
GROUPS = ("lists", "excluded_lists", "segments", "excluded_segments")
OWN = ("trigger", "steps", "ends_on_reply", "daily_limit")


@transaction.atomic
def create(user: User | None = None, **choices: Any) -> Automation:
    """A draft.

    Takes `accounts`, `day_first`, the names in `GROUPS` and `OWN`, and a campaign's fields.
    A `daily_limit` that is left out, or None, is chosen to suit the audience.
    """
    _require(user, ADD)
    automation = Automation(campaign=Campaign(kind=Campaign.Kind.AUTOMATION, created_by=user))
    _write(automation, user, {"daily_limit": None} | choices)
    return automation


@transaction.atomic
def edit(
    automation: Automation, user: User | None = None, *, shown: str | None = None, **changes: Any
) -> None:
    """Takes what `create` does. A running one goes on, unless the edit needs approval."""
    _require(user, CHANGE)
    campaign = _lock(automation, *OPEN)
    if campaign.status == Status.RUNNING:
        _require(user, SEND)
    _require_unchanged(campaign, shown)
    before, editor = reviewing.fingerprint(campaign), campaign.edited_by
    steps, trigger = identity.known_of(automation), read_trigger(automation.trigger)
    # By the trigger as it was, or a day that has had its time could come again.
    running.note_occurrences(automation, timezone.now())
    _write(automation, user, changes)
    if reviewing.fingerprint(campaign) == before and identity.known_of(automation) == steps:
        # Whoever made the last real change must stay barred from approving it.
        campaign.edited_by = editor
        campaign.save(update_fields=["edited_by"])
        return
    if campaign.status == Status.DRAFT:
        return
    running.follow_steps(automation, steps)
    enrolling.skip_outdated(automation, trigger)
    running.reschedule(automation)
    _record(user, campaign, _("Edited the automation"))
    if campaign.status != Status.RUNNING:
        return
    _require_date_order(automation)
    if Review(automation).lacks_approval:
        reason = _("It was edited, and is paused until a second person approves and it is started.")
        _move(campaign, Status.PAUSED, reason)
        approval.ask(campaign, user.pk if user else None)
        _record(user, campaign, reason)


@transaction.atomic
def start(automation: Automation, user: User | None = None, *, shown: str | None = None) -> None:
    """Start a draft, or resume a paused one. One that runs is left alone."""
    _require(user, SEND)
    campaign = _lock(automation, *OPEN)
    _require_unchanged(campaign, shown)
    if campaign.status == Status.RUNNING:
        return
    review = _checked(automation)
    if review.lacks_approval:
        raise ValidationError(f"{_('It was not started.')} {review.why_approval}", "needs_approval")
    if campaign.status == Status.PAUSED:
        running.resume(automation)
        forgive_failures(campaign)
        _record(user, campaign, _("Resumed"))
        return
    if automation.trigger["kind"] == "schedule" and next_time(automation) is None:
        raise ValidationError(_("It was not started, as the schedule has no time left."))
    running.begin(automation)
    audit.record(audit.Action.SENT, user, campaign, described(automation))


@transaction.atomic
def pause(automation: Automation, user: User | None = None) -> None:
    _require(user, SEND)
    campaign = _lock(automation, Status.RUNNING, Status.PAUSED)
    if campaign.status == Status.RUNNING:
        campaigns.pause(campaign, user)


@transaction.atomic
def remove(automation: Automation, user: User | None = None) -> None:
    """Delete a draft. One that has run is ended for good, and kept as the record of what went."""
    _require(user, DELETE)
    campaign = _lock(automation, *Status)
    if campaign.status == Status.DRAFT:
        campaign.delete()
    elif campaign.status in OPEN:
        campaigns.cancel(campaign, user)


@transaction.atomic
def ask_approval(
    automation: Automation, user: User | None = None, *, shown: str | None = None
) -> None:
    _require(user, SEND)
    campaign = _lock(automation, Status.DRAFT, Status.PAUSED)
    _require_unchanged(campaign, shown)
    review = _checked(automation)
    if review.why_approval and review.asked is None:
        approval.ask(campaign, user.pk if user else None)


@transaction.atomic
def approve(automation: Automation, user: User, *, shown: str) -> None:
    """As it was when its fingerprint was `shown`, and so for at most its daily limit."""
    _require(user, approval.PERMISSION)
    campaign = _lock(automation, Status.DRAFT, Status.PAUSED)
    _require_unchanged(campaign, shown)
    asked = _checked(automation).asked
    if asked is None or asked.approved_at:
        raise ValidationError(_("Nothing was done, as it is not waiting for approval."))
    if not approval.may_approve(asked, user):
        raise ValidationError(_("You asked for this or last edited it. Someone else must approve."))
    asked.approved_by, asked.approved_at = user, timezone.now()
    asked.recipients = automation.daily_limit
    asked.save()
    audit.record(audit.Action.APPROVED, user, campaign, _("Messages a day: %d") % asked.recipients)


def _write(automation: Automation, user: User | None, choices: dict[str, Any]) -> None:
    campaign, choices = automation.campaign, dict(choices)
    accounts: Sequence[Any] | None = choices.pop("accounts", None)
    groups = {name: choices.pop(name) for name in GROUPS if name in choices}
    day_first = choices.pop("day_first", None)
    if "steps" in choices:
        with about("steps"):
            _set_steps(automation, choices.pop("steps"))
    wants_default = choices.get("daily_limit", 1) is None
    if wants_default:
        choices["daily_limit"] = 1
    for name, value in choices.items():
        tidy = value.strip() if name in ("name", "sender") else value
        setattr(automation if name in OWN else campaign, name, tidy)
    with about("trigger"):
        read_trigger(automation.trigger)
    with about("steps"):
        campaign.text = read_steps(automation.steps)[0].text
    campaign.edited_by = user
    with about("name"):
        campaign.full_clean()
    campaign.save()
    automation.campaign = campaign
    automation.full_clean()
    automation.save()
    # Amounts and times have one spelling in the database, which the fingerprint relies on.
    campaign.refresh_from_db()
    for name, rows in groups.items():
        getattr(campaign, name).set(rows)
    if accounts is not None:
        campaign.set_accounts(list(accounts))
    if day_first is not None:
        _set_date_order(automation, user, day_first)
    checking.check(automation)
    if wants_default:
        automation.daily_limit = Review(automation).default_limit()
        automation.save(update_fields=["daily_limit"])


def _set_steps(automation: Automation, written: list[dict[str, Any]]) -> None:
    """A step may have an `id`, which is None for a new one. Ids are kept in `known_steps`."""
    known = identity.known_of(automation) if automation.steps else []
    ids = [each.get("id") for each in written] if any("id" in each for each in written) else None
    automation.steps = [{key: each[key] for key in each if key != "id"} for each in written]
    automation.known_steps = identity.identify(known, read_steps(automation.steps), ids)


def _set_date_order(automation: Automation, user: User | None, day_first: bool) -> None:
    key = checking.date_field(automation)
    if key and checking.day_first(automation) != day_first:
        date_orders.answer(key, user, is_day_first=day_first)


def _checked(automation: Automation) -> Review:
    checking.check_again(automation)
    _require_date_order(automation)
    return Review(automation)


def _require_date_order(automation: Automation) -> None:
    if (found := checking.dates_found(automation)) and found.survey.is_ambiguous:
        problem = _(
            "The dates in “%s” could have the day or the month first: 03/04 could be in April or "
            "in March. Say which comes first."
        )
        raise ValidationError(problem % found.key, "ambiguous_dates")


def _require_unchanged(campaign: Campaign, shown: str | None) -> None:
    if shown is not None and shown != reviewing.fingerprint(campaign):
        problem = _("Nothing was done, as it was edited after you opened it. Look it over again.")
        raise ValidationError(problem, "draft_changed")


def _lock(automation: Automation, *allowed: Status) -> Campaign:
    campaign = automation.campaign
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update(no_key=True))
    automation.refresh_from_db(from_queryset=Automation.objects.select_for_update(no_key=True))
    automation.campaign = campaign
    campaigns.require_status(campaign, *allowed)
    return campaign


def _move(campaign: Campaign, status: Status, reason: str = "") -> None:
    campaign.status, campaign.pause_reason = status, reason
    campaign.save(update_fields=["status", "pause_reason"])


def _require(user: User | None, permission: str) -> None:
    if user and not user.has_perm(permission):
        raise PermissionDenied


def _record(user: User | None, campaign: Campaign, deed: str) -> None:
    audit.record(audit.Action.CONTROLLED, user, campaign, deed)
