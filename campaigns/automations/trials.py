"""Planning a step's text for some of the audience, since who will get it is not known yet."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from math import ceil
from statistics import mode

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from campaigns.content.features import Features
from campaigns.content.placeholders import Template
from campaigns.models import Campaign, Contact
from campaigns.planning.planner import LeftOut, Recipient, load_accounts, plan
from campaigns.preflight import dry_run
from campaigns.preflight.dry_run import Members, Preflight, Share
from campaigns.preflight.outcomes import Group, Outcomes
from campaigns.preflight.previewing import stand_in
from providers.codes import Reason
from providers.models import Account

SAMPLE = 200
# The reasons that lie in the message, and so would hold for whoever joins later.
FAULTS = (Reason.TOO_LONG, Reason.INVALID_SENDER, Reason.INVALID_CONTENT, Reason.UNSUPPORTED)


def as_campaign(campaign: Campaign, text: str, at: datetime | None = None) -> Campaign:
    """The campaign that one step amounts to. It is never saved."""
    step = copy(campaign)
    step.text, step.start_at = text, at
    return step


def run(step: Campaign) -> Preflight:
    """If none of the sample could get it, a made-up person stands in."""
    outcomes = Outcomes(step)
    first = outcomes.contacts.order_by("id").values_list("id", flat=True)[:SAMPLE]
    result = dry_run.tally(outcomes.of(Contact.objects.filter(pk__in=list(first))))
    if not result.recipients and not result.left_out.keys() & FAULTS:
        _add_stand_in(step, result)
    return result


def check_carried(campaign: Campaign, text: str) -> None:
    result = run(as_campaign(campaign, text))
    if not result.recipients and (faults := [each for each in FAULTS if each in result.details]):
        raise ValidationError([result.details[each] or f"{each.label}." for each in faults])


def scaled(result: Preflight, recipients: int) -> Preflight:
    """As if that many got it, in the same countries and with as many parts each."""
    shares = [
        replace(
            share,
            recipients=ceil(share.recipients * recipients / result.recipients),
            parts=ceil(share.parts * recipients / result.recipients),
            requests=share.requests * recipients / result.recipients,
        )
        for share in result.shares
    ]
    return replace(result, recipients=recipients, shares=shares)


def stand_in_for(people: QuerySet[Contact], accounts: Sequence[Account], text: str) -> Recipient:
    """A made-up person in the country that most of the sample are in, as the price goes by it."""
    person = stand_in(accounts[0], Template(text).keys)
    if all(account.countries for account in accounts):
        people = people.filter(country__in=[code for each in accounts for code in each.countries])
    sample = list(people.order_by("id").values_list("country", "phone")[:SAMPLE])
    if not sample:
        return person
    country = mode(country for country, _phone in sample)
    return person._replace(address=dict(sample)[country], country=country)


def _add_stand_in(step: Campaign, result: Preflight) -> None:
    accounts, template = step.accounts(), Template(step.text)
    person, features = stand_in(accounts[0], template.keys), Features.of(step)
    try:
        planned = plan(person, step.sender, template, load_accounts(accounts), features=features)
    except LeftOut as why:
        result.leave_out(why.reason.value, why.detail)
        return
    account_id, country = planned.via.account.pk, person.country
    result.recipients = 1
    result.shares = [Share(account_id, country, step.time_zone, 1, planned.parts, 1)]
    result.groups[Group(country, "", account_id, step.time_zone)] = Members(1)
