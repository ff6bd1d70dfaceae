"""A started campaign's page, and the figures in the list of campaigns."""

from typing import Any
from zoneinfo import ZoneInfo

from django.contrib import admin
from django.db.models.functions import Greatest
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.timesince import timeuntil
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import Admin, badge, page
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.permissions import VIEW
from campaigns.admin.common.polling import polled, version
from campaigns.lifecycle import gateway_scheduling
from campaigns.lifecycle.progress import hold_up
from campaigns.models import Campaign
from campaigns.planning.hours import Hours
from campaigns.reporting import exports, figures
from campaigns.reporting.summary import seconds_between_looks, summary
from campaigns.reporting.upcoming import upcoming
from campaigns.sending import backlog

TIME = "j M Y, H:i"


class ReportPages(Admin):
    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        ids = [campaign.pk for campaign in changelist.result_list]
        progress, cost = figures.progress_of(ids), figures.cost_of(ids)
        for campaign in changelist.result_list:
            campaign.progress, campaign.cost = progress[campaign.pk], cost[campaign.pk]
        return changelist

    @admin.display(description=_("status"), ordering="status")
    def state(self, campaign: Campaign) -> str:
        return campaign_badge(campaign)

    @admin.display(description=_("progress"))
    def how_far(self, campaign: Any) -> str:
        context = {"campaign": campaign, "progress": campaign.progress}
        return render_to_string("smsdesk/campaigns/how_far.html", context)

    @admin.display(description=_("delivered"))
    def delivered(self, campaign: Any) -> str:
        return render_to_string("smsdesk/campaigns/rate.html", {"progress": campaign.progress})

    @admin.display(description=_("cost"))
    def spent(self, campaign: Any) -> str:
        return str(campaign.cost) or "–"

    @admin.display(description=_("start"), ordering=Greatest("start_at", "started_at"))
    def start(self, campaign: Campaign) -> str:
        if campaign.start_at and _is_waiting(campaign):
            # As it was typed, in the campaign's own zone.
            at = campaign.start_at.astimezone(ZoneInfo(campaign.time_zone))
            names = {"time": date_format(at, TIME), "zone": campaign.time_zone}
            if hours := Hours.of(campaign):
                opens = hours.next_opening(at, (ZoneInfo(campaign.time_zone),))
                names["time"] = date_format(opens.astimezone(at.tzinfo), TIME)
            return _("Goes %(time)s (%(zone)s)") % names
        if campaign.started_at:
            return date_format(timezone.localtime(campaign.started_at), TIME)
        return "–"

    @page("<int:pk>/live/", VIEW)
    def live(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return polled(request, "smsdesk/campaigns/live.html", report(campaign))

    @page("<int:pk>/figures.<str:file_format>", VIEW)
    def figures(
        self, request: HttpRequest, campaign: Campaign, file_format: str
    ) -> HttpResponseBase:
        rows = exports.figure_rows(campaign)
        header = exports.FIGURES_HEADER
        return exported(request, _("Figures"), file_format, header, rows, of=campaign)

    @page("export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        rows = exports.campaign_rows(self.listed(request))
        return exported(request, _("Campaigns"), file_format, exports.CAMPAIGN_HEADER, rows)


def campaign_badge(campaign: Campaign) -> str:
    if gateway_scheduling.is_handed_over(campaign):
        return badge(Campaign.Status.SCHEDULED, _("At the gateway"))
    if campaign.kind != Campaign.Kind.LISTS and campaign.status == Campaign.Status.RUNNING:
        return badge(campaign.status, _("Active"))
    return badge(campaign.status, campaign.get_status_display())


def _is_waiting(campaign: Campaign) -> bool:
    is_scheduled = campaign.status == Campaign.Status.SCHEDULED
    return is_scheduled or gateway_scheduling.is_handed_over(campaign)


def _sends_rows(campaign: Campaign) -> bool:
    return campaign.kind == Campaign.Kind.SHEET and campaign.status != Campaign.Status.CANCELLED


def report(campaign: Campaign) -> dict[str, Any]:
    """The context of `smsdesk/campaigns/live.html`."""
    found = summary(campaign)
    changing = {
        "badge": campaign_badge(campaign),
        "hold_up": hold_up(campaign),
        "next_due": backlog.next_due(campaign),
        "starts_in": _is_waiting(campaign) and campaign.start_at and timeuntil(campaign.start_at),
        "upcoming": upcoming(campaign) if _sends_rows(campaign) else [],
        "every": seconds_between_looks(campaign, found.progress),
        **vars(found),
    }
    return changing | {"campaign": campaign, "version": version(changing, campaign.cost_cap)}
