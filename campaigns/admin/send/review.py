"""The page between writing a campaign and sending it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from campaigns.admin.common.base import POST, Admin, page, url_of
from campaigns.admin.common.permissions import SEND, VIEW
from campaigns.admin.send import review_people
from campaigns.base.requests import require, user_of
from campaigns.lifecycle import control, gateway_scheduling, remedying
from campaigns.models import Approval, Campaign, PreflightRun, WorkingCopy
from campaigns.planning.audience import Audience
from campaigns.preflight import approval, dry_run, gateway_options, reviewing
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.warnings.caution import Lead
from providers.codes import Reason


class ReviewPages(Admin):
    @page("<int:pk>/review/", VIEW)
    def review(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        if campaign.status != Campaign.Status.DRAFT or campaign.kind != Campaign.Kind.LISTS:
            return redirect(url_of(campaign))
        try:
            context = _reviewed(request, campaign, reviewing.prepare(campaign))
        except ValidationError as error:
            context = {"problem": " ".join(error.messages)}
        return self.render(
            request,
            "smsdesk/campaigns/review.html",
            title=campaign.name,
            original=campaign,
            campaign=campaign,
            audience=Audience.of(campaign),
            unreviewed=WorkingCopy.objects.filter(campaign=campaign, has_changes=True).first(),
            options=gateway_options.described(campaign),
            **context,
        )

    @page("<int:pk>/review/people/", VIEW)
    def people(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require(request, "campaigns.view_contact")
        if campaign.status != Campaign.Status.DRAFT or campaign.kind != Campaign.Kind.LISTS:
            return redirect(url_of(campaign))
        run = reviewing.prepare(campaign)
        if not run.result:
            return redirect(url_of(campaign, "review"))
        form = review_people.PeopleForm(request.GET)
        return self.render(
            request,
            "smsdesk/campaigns/review_people.html",
            title=campaign.name,
            original=campaign,
            **review_people.context(_forecast(campaign, run.result), form),
        )

    @page("<int:pk>/remedy/", "campaigns.change_campaign", POST)
    def remedy(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        key, shown = request.POST.get("remedy", ""), request.POST.get("shown", "")
        remedy = remedying.apply(campaign, user_of(request), key, shown=shown)
        messages.success(request, _("The draft is changed: %s.") % remedy.label)
        return redirect(url_of(campaign, "review"))

    @page("<int:pk>/checking/", VIEW)
    def checking(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        run = PreflightRun.objects.filter(campaign=campaign).first()
        if run is None or run.result or reviewing.has_failed(run):
            return HttpResponse(headers={"HX-Refresh": "true"})
        return TemplateResponse(request, "smsdesk/campaigns/checking.html", {"run": run})

    @page("<int:pk>/recheck/", VIEW, POST)
    def recheck(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        if campaign.status == Campaign.Status.DRAFT and campaign.kind == Campaign.Kind.LISTS:
            reviewing.prepare(campaign, afresh=True)
        return redirect(url_of(campaign))

    @page("<int:pk>/ask-approval/", SEND, POST)
    def ask_approval(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.ask_approval(campaign, user_of(request), shown=request.POST.get("shown", ""))
        return redirect(url_of(campaign))

    @page("<int:pk>/approve/", approval.PERMISSION, POST)
    def approve(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.approve(
            campaign,
            user_of(request),
            shown=request.POST.get("shown", ""),
            recipients=forms.IntegerField().clean(request.POST.get("recipients", 0)),
        )
        return redirect(url_of(campaign))

    @page("<int:pk>/send/", SEND, POST)
    def send(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.start(
            campaign,
            user_of(request),
            shown=request.POST.get("shown", ""),
            total=forms.DecimalField(required=False).clean(request.POST.get("total")),
        )
        return redirect(url_of(campaign))


def _forecast(campaign: Campaign, stored: dict[str, Any]) -> Forecast:
    return Forecast(campaign, reviewing.up_to_date(campaign, dry_run.Preflight.read(stored)))


def _reviewed(request: HttpRequest, campaign: Campaign, run: PreflightRun) -> dict[str, Any]:
    if not run.result:
        return {"run": run, "has_failed": reviewing.has_failed(run)}
    forecast = _forecast(campaign, run.result)
    result = forecast.preflight
    asked = approval.current(forecast)
    return {
        "run": run,
        "is_stored": result.contacts > reviewing.AT_ONCE,
        "preflight": result,
        "forecast": forecast,
        "people_url": url_of(campaign, "people"),
        "warnings": [
            (each, result.count(each.groups), [link(lead) for lead in each.leads])
            for each in forecast.warnings
        ],
        "sample": dry_run.sample(campaign),
        "left_out": [
            (reason, review_people.why_left_out(reason), count, result.details[reason])
            for reason, count in result.left_out.most_common()
        ],
        "held": result.left_out[Reason.HELD],
        "cannot_withdraw": gateway_scheduling.cannot_withdraw(campaign),
        "lacks_approval": approval.why_lacking(forecast),
        "approval": asked,
        "is_void": not asked and Approval.objects.filter(campaign=campaign).exists(),
        "may_approve": asked and approval.may_approve(asked, user_of(request)),
    }


def link(lead: Lead) -> tuple[str, str]:
    return lead.label, url_of(lead.to, "edit" if isinstance(lead.to, Campaign) else "change")
