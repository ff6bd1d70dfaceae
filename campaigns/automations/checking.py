"""Whether an automation's choices fit together, and fit the people that it is for."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.automations import trials
from campaigns.automations.steps import read_steps
from campaigns.automations.triggers import OnDate, read_trigger
from campaigns.base.validation import about
from campaigns.billing import spending
from campaigns.contacts import date_orders
from campaigns.content.placeholders import Template
from campaigns.models import Automation, Campaign, DateOrder
from campaigns.planning import audience
from campaigns.preflight import dry_run


def check(automation: Automation) -> None:
    """Raise, by the name of the field, for a saved automation that is not fit to run."""
    campaign = automation.campaign
    with about("segment_ids"):
        _check_segments(automation)
    with about("list_ids"):
        _check_audience(automation)
    with about("trigger"):
        _check_date_field(automation)
    with about("account_ids"):
        dry_run.check_accounts(campaign)
    with about("cost_cap"):
        spending.check_cap(campaign)
    problems = []
    for position, step in enumerate(read_steps(automation.steps)):
        try:
            _check_text(campaign, step.text)
        except ValidationError as error:
            about_step = {"number": position + 1, "problem": " ".join(error.messages)}
            problems.append(_("Step %(number)d: %(problem)s") % about_step)
    if problems:
        raise ValidationError({"steps": problems})


def check_again(automation: Automation) -> None:
    """As `check`, but blaming no field: its lists or accounts have changed since it was saved."""
    try:
        check(automation)
    except ValidationError as error:
        raise ValidationError(error.messages) from None


def known_keys(campaign: Campaign, wanted: Iterable[str] = ()) -> list[str]:
    """Empty while nobody has a field, as on a list that people have yet to join."""
    keys = audience.Audience.of(campaign).field_keys()
    people = audience.contacts_of(campaign)
    if not keys:
        keys = list(people.exclude(fields={}).values_list("fields", flat=True).first() or ())
    others = [key for key in wanted if key not in keys]
    return keys + [key for key in others if people.filter(fields__has_key=key).exists()]


def date_field(automation: Automation) -> str:
    """Empty unless it goes by a date in a contact's field."""
    trigger = read_trigger(automation.trigger)
    return trigger.field if isinstance(trigger, OnDate) else ""


def dates_found(automation: Automation) -> date_orders.Findings | None:
    key = date_field(automation)
    return date_orders.findings(audience.contacts_of(automation.campaign), key) if key else None


def day_first(automation: Automation) -> bool | None:
    """What an operator has said of its date field, for this automation or anything else."""
    said = DateOrder.objects.filter(key=date_field(automation))
    return said.values_list("is_day_first", flat=True).first()


def _check_segments(automation: Automation) -> None:
    campaign = automation.campaign
    if automation.trigger["kind"] == "join" and campaign.segments.exists():
        raise ValidationError(
            _("People join a list, not a segment. Choose the list. A segment can be left out.")
        )
    audience.Audience.of(campaign).check_segments()


def _check_audience(automation: Automation) -> None:
    campaign = automation.campaign
    if campaign.lists.exists():
        return
    if automation.trigger["kind"] == "join":
        raise ValidationError(_("Choose the list that people join."))
    if not campaign.segments.exists():
        raise ValidationError(_("Choose a list or a segment."))


def _check_date_field(automation: Automation) -> None:
    key = date_field(automation)
    if key and (known := known_keys(automation.campaign, [key])) and key not in known:
        raise ValidationError(
            _("No contact here has a field “%(key)s”. The fields are: %(keys)s.")
            % {"key": key, "keys": ", ".join(known)}
        )


def _check_text(campaign: Campaign, text: str) -> None:
    template = Template(text)
    if known := known_keys(campaign, template.keys):
        template.check(known)
    else:
        template.check_braces()
    trials.check_carried(campaign, text)
