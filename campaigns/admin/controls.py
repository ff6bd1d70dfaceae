"""The buttons of a campaign that has been confirmed."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.base import FORM, POST, Admin, page, posted, url_of
from campaigns.admin.permissions import SEND
from campaigns.models import Campaign
from campaigns.reporting import figures
from campaigns.sending import control


class ResendForm(forms.Form):
    understood = forms.BooleanField(label=_("I accept that some people may get the message twice"))


class ControlPages(Admin):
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
