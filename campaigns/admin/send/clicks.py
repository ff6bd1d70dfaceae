"""The clicks on a campaign's report, and correcting where a link leads."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, Admin, page, url_of
from campaigns.admin.common.permissions import SEND, VIEW
from campaigns.admin.common.polling import polled, version
from campaigns.base.quick_reads import TooSlow, reading_within
from campaigns.base.requests import posted, user_of
from campaigns.content import link_corrections
from campaigns.models import Campaign, TrackedLink
from campaigns.reporting import figures
from campaigns.reporting.clicks import click_report
from campaigns.reporting.summary import seconds_between_looks

AT_ONCE_SECONDS = 0.2
# Counting takes longer in a large campaign, so it is done less often.
MESSAGES_A_SECOND = 20_000


class TargetForm(forms.Form):
    target = forms.CharField(label=_("Lead to"))

    def __init__(self, data: Any, link: TrackedLink) -> None:
        super().__init__(data, initial={"target": link_corrections.with_scheme(link.target)})
        self.link = link

    def clean_target(self) -> str:
        target: str = self.cleaned_data["target"]
        link_corrections.check(self.link, target)
        return target


class ClickPages(Admin):
    @page("<int:pk>/clicks/", VIEW)
    def clicks(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return polled(request, "smsdesk/campaigns/clicks.html", _context(campaign))

    @page("<int:pk>/links/<int:link_id>/", SEND, FORM)
    def correct_link(self, request: HttpRequest, campaign: Campaign, link_id: int) -> HttpResponse:
        link = get_object_or_404(campaign.links, pk=link_id)
        form = TargetForm(posted(request), link)
        if form.is_valid():
            link_corrections.correct(link, form.cleaned_data["target"], user_of(request))
            messages.success(request, _("The link now leads to %s") % link.target)
            return redirect(url_of(campaign))
        intro = _(
            "The text was written with %s. Everyone who opens its short link from now on goes to "
            "the address below, also from texts that are already sent. No new text is sent."
        )
        return self.render_form(
            request,
            form,
            original=campaign,
            title=_("Correct a link"),
            intro=intro % link.url,
            button=_("Correct the link"),
        )


def at_first(campaign: Campaign) -> dict[str, Any] | None:
    """For the report's own page, which does not wait for a long count."""
    if not campaign.counts_clicks():
        return None
    try:
        with reading_within(AT_ONCE_SECONDS):
            return _context(campaign)
    except TooSlow:
        return {"report": None}


def _context(campaign: Campaign) -> dict[str, Any]:
    report, progress = click_report(campaign), figures.progress(campaign)
    every = seconds_between_looks(campaign, progress)
    every = every and max(every, progress.total // MESSAGES_A_SECOND)
    targets = [link.target for link, _figures in report.links] if report else []
    seen = version(report, targets, every)
    return {"campaign": campaign, "report": report, "every": every, "version": seen}
