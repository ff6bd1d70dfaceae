"""Showing where a preview's short links lead, which the links themselves no longer say."""

from typing import Any

from django import template

from campaigns.content import tracked_links, url_finding
from campaigns.planning.planner import Plan

register = template.Library()


@register.inclusion_tag("smsdesk/campaigns/link_targets.html")
def link_targets(plan: Plan) -> dict[str, Any]:
    targets = tracked_links.previewed_targets(plan.links)
    return {"targets": [(each, url_finding.doubtful_word(each)) for each in targets]}
