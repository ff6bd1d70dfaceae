"""Who is in a segment, and changing one without changing what somebody has confirmed."""

from collections.abc import Sequence

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from campaigns.base.validation import about
from campaigns.models import Campaign, Contact, Segment
from campaigns.planning.segment_rules import (
    LIST_TESTS,
    FieldRule,
    ListRule,
    Rule,
    described,
    numbered,
    read_rules,
)

Status = Campaign.Status

CONFIRMED = (Status.SCHEDULED, Status.RUNNING, Status.PAUSED)


def contacts_in(rules: Sequence[Rule]) -> QuerySet[Contact]:
    """Nobody if a rule has lost its meaning, as "not on" a deleted list would be everybody."""
    if not rules or any(rule.problem() for rule in rules):
        return Contact.objects.none()
    return Contact.objects.filter(*(rule.as_filter() for rule in rules))


def contacts_of(segment: Segment) -> QuerySet[Contact]:
    """Raises for a segment that cannot be used."""
    require_usable(segment)
    return contacts_in(read_rules(segment.rules))


def rules_of(segment: Segment) -> list[Rule]:
    """None of them if any is unreadable or has lost its meaning. `problem` says why."""
    try:
        rules = read_rules(segment.rules)
    except ValidationError:
        return []
    return [] if any(rule.problem() for rule in rules) else rules


def list_rules(segment: Segment) -> dict[str, list[int]]:
    """By test, the ids of the lists that its people have to be on and not on."""
    rules = [rule for rule in segment.rules if rule.get("kind") == ListRule.kind]
    return {
        test: [rule["list_id"] for rule in rules if rule["test"] == test] for test in LIST_TESTS
    }


def check(rules: Sequence[Rule]) -> None:
    """Raise for a rule whose meaning is lost or in doubt."""
    for number, rule in enumerate(rules, 1):
        if why := rule.problem():
            raise ValidationError(numbered(number, why))
        if isinstance(rule, FieldRule):
            rule.condition.check()


def problem(segment: Segment) -> str:
    """Why the segment cannot be used, or empty."""
    try:
        check(read_rules(segment.rules))
    except ValidationError as error:
        return error.messages[0]
    return ""


def in_words(segment: Segment) -> str:
    try:
        return _(", and ").join(described(read_rules(segment.rules)))
    except ValidationError as error:
        return error.messages[0]


def require_usable(segment: Segment) -> None:
    if why := problem(segment):
        words = {"name": segment, "why": why}
        raise ValidationError(_("The segment “%(name)s” cannot be used. %(why)s") % words)


def campaigns_using(segment: Segment) -> QuerySet[Campaign]:
    """Those that are not over, whether they send to it or leave it out."""
    using = Q(pk__in=segment.campaigns.all()) | Q(pk__in=segment.excluded_by.all())
    return Campaign.objects.filter(using, status__in=[Status.DRAFT, *CONFIRMED])


@transaction.atomic
def save(segment: Segment, user: User | None = None) -> Segment:
    """Check and store a new or edited segment. Errors are by `name` and `rules`."""
    before = Segment.objects.select_for_update().filter(pk=segment.pk).first()
    if before is None or before.rules != segment.rules:
        with about("rules"):
            rules = read_rules(segment.rules)
            check(rules)
            segment.rules = [rule.stored() for rule in rules]
            if before and before.rules != segment.rules:
                _edit_drafts(segment, user)
    segment.name = segment.name.strip()
    with about("name"):
        segment.full_clean()
    segment.save()
    return segment


@transaction.atomic
def delete(segment: Segment) -> None:
    Segment.objects.select_for_update().filter(pk=segment.pk).first()
    if campaign := campaigns_using(segment).first():
        raise ValidationError(_("The campaign “%s” still needs this segment.") % campaign)
    segment.delete()


def _edit_drafts(segment: Segment, user: User | None) -> None:
    """New rules are an edit of every draft with the segment, so their author cannot approve it."""
    using = campaigns_using(segment)
    for campaign in using.order_by("pk").select_for_update(no_key=True):
        if campaign.status in CONFIRMED:
            problem = _(
                "“%s” was confirmed with these rules, so they cannot change until it is over. "
                "Make a new segment instead."
            )
            raise ValidationError(problem % campaign, "segment_in_use")
    if user:
        using.update(edited_by=user)
