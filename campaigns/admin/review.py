"""The page between writing a campaign and sending it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from campaigns.admin.base import POST, Admin, page, url_of
from campaigns.admin.permissions import SEND, VIEW
from campaigns.models import Campaign
from campaigns.reporting.explanations import explanation
from campaigns.sending import control, options, preflight
from campaigns.sending.audience import Audience


class ReviewPages(Admin):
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
