from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import url_of
from campaigns.admin.common.permissions import VIEW
from campaigns.admin.send import clicks
from campaigns.admin.send.calendar import CalendarPages
from campaigns.admin.send.controls import ControlPages
from campaigns.admin.send.drafts import DraftPages
from campaigns.admin.send.follow_ups import FollowUpPages
from campaigns.admin.send.reports import ReportPages, report
from campaigns.admin.send.review import ReviewPages
from campaigns.admin.send.sheets.drafts import SheetDraftPages
from campaigns.admin.send.sheets.review import SheetReviewPages
from campaigns.base.requests import require
from campaigns.models import Campaign
from campaigns.planning.audience import Audience
from campaigns.preflight import gateway_options
from campaigns.sheets import control as sheets


@admin.register(Campaign)
class CampaignAdmin(
    CalendarPages,
    DraftPages,
    ReviewPages,
    ControlPages,
    ReportPages,
    clicks.ClickPages,
    FollowUpPages,
    SheetDraftPages,
    SheetReviewPages,
):
    list_display = ["name", "kind", "state", "how_far", "delivered", "spent", "start"]
    change_list_template = "smsdesk/campaigns/list.html"
    list_filter = ["status", "kind"]
    search_fields = ["name", "text"]
    actions = None
    why_not_deleted = _(
        "Only a draft can be deleted. This campaign is kept as the record of what was sent. To "
        "stop it, cancel it on its page."
    )

    def has_delete_permission(self, request: HttpRequest, obj: Campaign | None = None) -> bool:
        is_draft = obj is None or obj.status == Campaign.Status.DRAFT
        return is_draft and super().has_delete_permission(request, obj)

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        campaign = self.find(object_id)
        if campaign.status == Campaign.Status.DRAFT:
            return redirect(_draft_url(campaign))
        return self.render(
            request,
            "smsdesk/campaigns/report.html",
            audience=Audience.of(campaign),
            options=gateway_options.described(campaign),
            clicks=clicks.at_first(campaign),
            sheet=sheets.in_force(campaign),
            waiting_sheet=sheets.waiting(campaign),
            title=campaign.name,
            original=campaign,
            **report(campaign),
        )


def _draft_url(campaign: Campaign) -> str:
    if campaign.kind == Campaign.Kind.AUTOMATION:
        return url_of(campaign.automation)
    return url_of(campaign, "review_sheet" if campaign.kind == Campaign.Kind.SHEET else "review")
