from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from campaigns.admin.audience import AudienceForm
from campaigns.admin.base import FORM, POST, Admin, badge, page, posted, require, url_of, user_of
from campaigns.admin.composer import CampaignForm
from campaigns.admin.widgets import styled
from campaigns.models import Campaign
from campaigns.reporting import figures
from campaigns.reporting.explanations import explanation
from campaigns.sending import backlog, control, options, preflight
from campaigns.sending.audience import Audience, field_keys

VIEW, CHANGE, SEND = (f"campaigns.{verb}_campaign" for verb in ("view", "change", "send"))


class ResendForm(forms.Form):
    understood = forms.BooleanField(label=_("I accept that some people may get the message twice"))


@admin.register(Campaign)
class CampaignAdmin(Admin):
    list_display = ["name", "state", "started_at"]
    list_filter = ["status"]
    search_fields = ["name", "text"]
    actions = None

    @admin.display(description=_("status"), ordering="status")
    def state(self, campaign: Campaign) -> str:
        return badge(campaign.status, campaign.get_status_display())

    def has_delete_permission(self, request: HttpRequest, obj: Campaign | None = None) -> bool:
        is_draft = obj is None or obj.status == Campaign.Status.DRAFT
        return is_draft and super().has_delete_permission(request, obj)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_campaign")
        return self._compose(request, Campaign(created_by=user_of(request)))

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        campaign = self.find(object_id)
        if campaign.status == Campaign.Status.DRAFT:
            return redirect(url_of(campaign, "review"))
        return self.render(
            request,
            "smsdesk/campaigns/report.html",
            audience=Audience.of(campaign),
            options=options.described(campaign),
            **_report(campaign),
        )

    @page("<int:pk>/edit/", CHANGE, FORM)
    @transaction.atomic
    def edit(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.lock_draft(campaign)
        return self._compose(request, campaign)

    @page("count/", VIEW, POST)
    def count(self, request: HttpRequest) -> HttpResponse:
        form = AudienceForm(request.POST)
        context: dict[str, Any] = {
            "count": form.audience().count() if form.is_valid() else None,
            "problem": " ".join(map(str, form.errors.get("conditions", []))),
            "keys": field_keys(form.cleaned_data.get("lists", ())),
        }
        return TemplateResponse(request, "smsdesk/campaigns/count.html", context)

    @page("<int:pk>/review/", VIEW)
    def review(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        if campaign.status != Campaign.Status.DRAFT:
            return redirect(url_of(campaign))
        context: dict[str, Any] = {}
        try:
            result = context["preflight"] = preflight.run(campaign)
        except ValidationError as error:
            context["problem"] = " ".join(error.messages)
        else:
            context["left_out"] = [
                (explanation("", reason), count, result.details[reason])
                for reason, count in result.left_out.most_common()
            ]
        return self.render(
            request,
            "smsdesk/campaigns/review.html",
            title=campaign.name,
            original=campaign,
            campaign=campaign,
            audience=Audience.of(campaign),
            options=options.described(campaign),
            **context,
        )

    @page("<int:pk>/send/", SEND, POST)
    def send(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.start(campaign)
        return redirect(url_of(campaign))

    @page("<int:pk>/unschedule/", SEND, POST)
    def unschedule(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.unschedule(campaign)
        return redirect(url_of(campaign))

    @page("<int:pk>/pause/", SEND, POST)
    def pause(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.pause(campaign)
        return redirect(url_of(campaign))

    @page("<int:pk>/resume/", SEND, POST)
    def resume(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.resume(campaign)
        return redirect(url_of(campaign))

    @page("<int:pk>/cancel/", SEND, FORM)
    def cancel(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return self.confirm(
            request,
            campaign,
            control.cancel,
            title=_("Cancel the campaign?"),
            intro=_("Messages that have not left will never be sent. This cannot be undone."),
            button=_("Cancel the campaign"),
            danger=True,
        )

    @page("<int:pk>/retry/", SEND, FORM)
    def retry(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return self.confirm(
            request,
            campaign,
            control.retry_failed,
            title=_("Send the failed messages again?"),
            intro=_("They are paid for again. Anyone who has opted out since is left out."),
            button=_("Retry %d failed") % figures.progress(campaign).counts["failed"],
        )

    @page("<int:pk>/resend/", SEND, FORM)
    def resend(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return self.confirm(
            request,
            campaign,
            control.resend_unknown,
            form=ResendForm(posted(request)),
            title=_("Send the unknown messages again?"),
            intro=_(
                "These messages may well have gone out. Delivery reports can still settle them, "
                "and the gateway's own log can tell you."
            ),
            button=_("Resend %d unknown") % figures.progress(campaign).counts["unknown"],
            danger=True,
        )

    @page("<int:pk>/duplicate/", "campaigns.add_campaign", POST)
    def duplicate(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return redirect(url_of(control.duplicate(campaign, user_of(request)), "edit"))

    @page("<int:pk>/live/", VIEW)
    def live(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return TemplateResponse(request, "smsdesk/campaigns/live.html", _report(campaign))

    def _compose(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        form = CampaignForm(posted(request), instance=campaign)
        if form.is_valid():
            return redirect(url_of(form.save(), "review"))
        title = _("Edit the campaign") if campaign.pk else _("New campaign")
        return self.render(
            request, "smsdesk/campaigns/compose.html", title=title, form=styled(form)
        )


def _report(campaign: Campaign) -> dict[str, Any]:
    return {
        "title": campaign.name,
        "original": campaign,
        "campaign": campaign,
        "badge": badge(campaign.status, campaign.get_status_display()),
        "hold_up": control.hold_up(campaign),
        "next_due": backlog.next_due(campaign),
        "progress": figures.progress(campaign),
        "problems": figures.problems(campaign),
    }
