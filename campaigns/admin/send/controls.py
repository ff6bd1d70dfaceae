"""The buttons of a campaign that has been confirmed."""

from functools import partial

from django import forms
from django.contrib import messages
from django.contrib.humanize.templatetags.humanize import intcomma
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from campaigns.admin.common.base import FORM, POST, Admin, page, url_of
from campaigns.admin.common.permissions import SEND
from campaigns.admin.common.widgets import styled
from campaigns.base import money
from campaigns.base.requests import posted, user_of
from campaigns.billing import spending
from campaigns.lifecycle import control, gateway_scheduling, retrying
from campaigns.lifecycle.kinds import require_kind
from campaigns.models import Campaign
from campaigns.reporting import figures


class ResendForm(forms.Form):
    understood = forms.BooleanField(label=_("I accept that some people may get the message twice"))


class RetryForm(forms.Form):
    with_doubtful = forms.BooleanField(
        required=False,
        help_text=_(
            "Part of the text went out, or the gateway cannot say how far it got. "
            "These people may get it twice, and it is paid for again."
        ),
    )


class CapForm(forms.Form):
    cap = forms.DecimalField(
        label=_("Cost cap"), required=False, help_text=_("Leave empty to send all of the rest.")
    )


class ControlPages(Admin):
    @page("<int:pk>/unschedule/", SEND, POST)
    def unschedule(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.unschedule(campaign, user_of(request))
        return redirect(url_of(campaign))

    @page("<int:pk>/pause/", SEND, POST)
    def pause(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.pause(campaign, user_of(request))
        return redirect(url_of(campaign))

    @page("<int:pk>/resume/", SEND, POST)
    def resume(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require_kind(campaign, Campaign.Kind.LISTS, Campaign.Kind.SHEET)
        control.resume(campaign, user_of(request))
        return redirect(url_of(campaign))

    @page("<int:pk>/cap/", SEND, FORM)
    def cap(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require_kind(campaign, Campaign.Kind.LISTS, Campaign.Kind.SHEET)
        form = CapForm(posted(request), initial={"cap": campaign.cost_cap})
        if form.is_valid():
            try:
                with transaction.atomic():
                    control.set_cap(campaign, form.cleaned_data["cap"], user_of(request))
                    control.resume(campaign, user_of(request))
            except ValidationError as error:
                form.add_error("cap", error.messages)
            else:
                return redirect(url_of(campaign))
        spent = money.written(spending.spent(campaign), spending.currency(campaign))
        return self.render_form(
            request,
            form,
            original=campaign,
            title=_("Change the cost cap"),
            intro=_("The campaign has cost %s so far, which counts towards the cap.") % spent,
            button=_("Save and resume"),
        )

    @page("<int:pk>/cancel/", SEND, FORM)
    def cancel(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        intro = _("Messages that have not left will never be sent. This cannot be undone.")
        return self.confirm(
            request,
            campaign,
            partial(control.cancel, user=user_of(request)),
            title=_("Cancel the campaign?"),
            intro=f"{intro} {gateway_scheduling.cannot_withdraw(campaign)}",
            button=_("Cancel the campaign"),
            danger=True,
        )

    @page("<int:pk>/retry/", SEND, FORM)
    def retry(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.require_messages(campaign)
        form = RetryForm(posted(request))
        if form.is_valid():
            with_doubtful = form.cleaned_data["with_doubtful"]
            if not control.retry_failed(campaign, user_of(request), with_doubtful=with_doubtful):
                messages.warning(request, _("Nothing was sent again."))
            return redirect(url_of(campaign))
        offer = retrying.offer(campaign)
        label = ngettext(
            "Also send the %s message that may have arrived",
            "Also send the %s messages that may have arrived",
            len(offer.doubtful),
        )
        form.fields["with_doubtful"].label = label % intcomma(len(offer.doubtful))
        return self.render(
            request,
            "smsdesk/campaigns/retry.html",
            original=campaign,
            offer=offer,
            form=styled(form),
            title=_("Send the failed messages again?"),
            button=_("Retry") if offer.doubtful else _("Retry %d failed") % len(offer.safe),
        )

    @page("<int:pk>/resend/", SEND, FORM)
    def resend(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.require_messages(campaign)
        return self.confirm(
            request,
            campaign,
            partial(control.resend_unknown, user=user_of(request)),
            form=ResendForm(posted(request)),
            title=_("Send the unknown messages again?"),
            intro=_(
                "These messages may well have gone out. Delivery reports can still settle them, "
                "and the gateway's own log can tell you."
            ),
            button=_("Resend %d unknown") % figures.progress(campaign).counts["unknown"],
            danger=True,
        )
