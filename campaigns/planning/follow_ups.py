"""The segments that stand for what came of one campaign."""

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.text import Truncator, capfirst

from campaigns.base.names import unused_name
from campaigns.models import Campaign, Segment
from campaigns.planning import segments
from campaigns.planning.segment_rules import DEEDS, Rule, read_rule

LONGEST_QUOTED = 60


def rule_for(campaign: Campaign, group: str) -> Rule:
    return read_rule({"kind": "campaign", "test": group, "campaign_id": campaign.pk})


@transaction.atomic
def segment_for(campaign: Campaign, group: str, user: User) -> Segment:
    """One that has just this rule, made if there is none."""
    rule = rule_for(campaign, group)
    # Of two clicks at once, the second must see the first.
    Campaign.objects.select_for_update(no_key=True).get(pk=campaign.pk)
    if found := Segment.objects.filter(rules=[rule.stored()]).first():
        segments.require_usable(found)
        return found
    name = f"{capfirst(DEEDS[group].label)} “{Truncator(campaign.name).chars(LONGEST_QUOTED)}”"
    return segments.save(Segment(name=unused_name(Segment, name), rules=[rule.stored()]), user)
