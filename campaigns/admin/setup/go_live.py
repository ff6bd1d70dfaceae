"""The page of an account's go-live check."""

from datetime import timedelta
from uuid import UUID, uuid4

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, Admin, badge, page, url_of
from campaigns.admin.common.polling import version
from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts.number_field import PhoneField
from campaigns.go_live import running, steps, texts, transcript
from campaigns.go_live.steps import State, Step
from campaigns.models import GoLiveCheck
from campaigns.monitoring import audit
from providers.models import Account

# Each state takes the colour of a message's status.
COLOURS = {State.PASSED: "delivered", State.FAILED: "failed", State.WAITING: "sending"}
WATCHED = timedelta(minutes=30)
EARLIER_SHOWN = 5


class GoLiveForm(forms.Form):
    address = PhoneField(label=_("Your own mobile number"))
    sender = forms.CharField(
        label=_("Sender"),
        max_length=20,
        required=False,
        help_text=_(
            "Use your number at the gateway to try replies too. A name cannot be answered."
        ),
    )


def _key(text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise Http404 from None


def _badge(step: Step) -> str:
    return badge(COLOURS.get(step.state, ""), step.state.label)


class GoLivePages(Admin):
    def _pattern(self, name: str) -> URLPattern:
        # A URL is named after its method, and no method can be called `try`.
        pattern = super()._pattern(name)
        pattern.name = str(pattern.name).removesuffix("_")
        return pattern

    @page("<int:pk>/try/", "providers.change_account", FORM)
    def try_(self, request: HttpRequest, account: Account) -> HttpResponse:
        if "check" in request.GET and account.is_installed:
            check = get_object_or_404(account.go_live_checks, pk=_key(request.GET["check"]))
            return self._show_check(request, check)
        require(request, "campaigns.send_campaign")
        account.check_usable()
        shared = {"title": _("Go-live check of %s") % account, "original": account}
        form = GoLiveForm(posted(request), initial={"sender": account.sender})
        if not form.is_valid() or "change" in request.POST:
            earlier = account.go_live_checks.order_by("-started_at")[:EARLIER_SHOWN]
            return self.render(
                request, "smsdesk/go_live/start.html", **shared, form=styled(form), earlier=earlier
            )
        quote = texts.quote(account, **form.cleaned_data)
        if "key" in request.POST:
            check = running.start(_key(request.POST["key"]), quote, user_of(request))
            return redirect(f"{url_of(account, 'try')}?check={check.pk}")
        foreseen = steps.foreseen(quote)
        rows = [
            (text, step, _badge(step)) for text, step in zip(quote.texts, foreseen, strict=True)
        ]
        return self.render(
            request, "smsdesk/go_live/cost.html", **shared, quote=quote, rows=rows, key=uuid4()
        )

    def _show_check(self, request: HttpRequest, check: GoLiveCheck) -> HttpResponse:
        require(request, "campaigns.view_exchange")
        age = timezone.now() - check.started_at
        found = running.follow(check, user_of(request), is_overdue=age > running.PATIENCE)
        if "download" in request.GET:
            audit.record(audit.Action.EXPORTED, user_of(request), check.account, _("Go-live check"))
            disposition = content_disposition_header(True, "go-live-check.txt") or ""
            return HttpResponse(
                transcript.write(check, found),
                "text/plain; charset=utf-8",
                headers={"Content-Disposition": disposition},
            )
        states = {step.state for step in found}
        is_watched = State.WAITING in states and age < WATCHED
        seen = version([step.as_json() for step in found], is_watched)
        if request.GET.get("seen") == seen:
            return HttpResponse(status=204)
        return self.render(
            request,
            "smsdesk/go_live/check.html",
            title=str(check),
            original=check.account,
            check=check,
            rows=[(step, _badge(step)) for step in found],
            has_failed=State.FAILED in states,
            is_waiting=State.WAITING in states,
            is_watched=is_watched,
            version=seen,
            transcript=transcript.write(check, found),
        )
