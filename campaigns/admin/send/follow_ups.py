"""From a campaign's report to a draft for one group of its people, such as those who missed it."""

from datetime import timedelta
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from campaigns.admin.common.base import POST, Admin, list_url, page
from campaigns.admin.common.permissions import VIEW
from campaigns.base.names import unused_name
from campaigns.base.requests import require, user_of
from campaigns.models import Campaign
from campaigns.planning import follow_ups, segment_counts
from campaigns.planning.segment_rules import DEEDS
from providers.models import Account

MOST_CLICKS_WITHIN = timedelta(minutes=10)


class Group(NamedTuple):
    key: str
    label: str
    problem: str
    counted: segment_counts.Count | None


class FollowUpPages(Admin):
    @page("<int:pk>/groups/", VIEW)
    def groups(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        has_links = campaign.counts_clicks()
        keys = [key for key, deed in DEEDS.items() if has_links or not deed.needs_links]
        by = segment_counts.deadline()
        groups = [_group(campaign, key, by) for key in keys]
        is_counting = any(each.counted and not each.counted.is_done for each in groups)
        settles_in = MOST_CLICKS_WITHIN if has_links else timedelta()
        is_changing = not campaign.finished_at or timezone.now() < campaign.finished_at + settles_in
        context = {
            "campaign": campaign,
            "groups": groups,
            "is_counting": is_counting,
            "is_changing": is_changing,
        }
        return TemplateResponse(request, "smsdesk/campaigns/groups.html", context)

    @page("<int:pk>/follow-up/", "campaigns.add_campaign", POST)
    def follow_up(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require(request, "campaigns.add_segment")
        group = request.POST.get("group", "")
        segment = follow_ups.segment_for(campaign, group, user_of(request))
        query = urlencode({"segment": segment.pk, "follows": campaign.pk, "group": group})
        return redirect(f"{list_url(Campaign, 'add')}?{query}")


def initial(earlier: Campaign, group: str) -> dict[str, Any]:
    """The composer's first values. Those who missed a plain text are offered the same again."""
    values: dict[str, Any] = {"name": unused_name(Campaign, _("Follow-up to %s") % earlier.name)}
    usable = Account.objects.usable()
    if account := next((each for each in earlier.accounts() if each in usable), None):
        values |= {"account": account, "sender": earlier.sender}
    if group == "did_not_get" and not earlier.content:
        values |= {"text": earlier.text, "is_service": earlier.is_service}
        values |= {"track_links": earlier.track_links, **earlier.link_tags}
    return values


def _group(campaign: Campaign, key: str, by: float) -> Group:
    rule = follow_ups.rule_for(campaign, key)
    problem = rule.problem()
    counted = None if problem else segment_counts.count([rule], by)
    return Group(key, str(capfirst(DEEDS[key].label)), problem, counted)
