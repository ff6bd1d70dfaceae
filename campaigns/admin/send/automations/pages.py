"""The pages on which automations are listed, written, looked over and controlled."""

from datetime import datetime
from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, POST, Admin, badge, list_url, page, url_of
from campaigns.admin.common.permissions import CHANGE, SEND, VIEW
from campaigns.admin.send.automations.form import STARTERS, AutomationForm
from campaigns.automations import checking, control, results, running, trials
from campaigns.automations.review import Review, described, next_text, next_time
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts.numbers import country_name
from campaigns.content.placeholders import Template
from campaigns.lifecycle.control import require_status
from campaigns.models import Automation, Campaign, Message
from campaigns.preflight import approval
from campaigns.preflight.previewing import Preview
from campaigns.preflight.reviewing import fingerprint

Status = Campaign.Status
LABELS = {Status.RUNNING: _("Active"), Status.CANCELLED: _("Ended")}
GROUPS = {
    "lists": _("Lists"),
    "segments": _("Segments"),
    "excluded_lists": _("Not on"),
    "excluded_segments": _("Not in"),
}
MOST_MISSED = 20


@admin.register(Automation)
class AutomationAdmin(Admin):
    list_display = ["name", "state", "starts", "next_time"]
    change_list_template = "smsdesk/automations/list.html"
    search_fields = ["campaign__name"]
    ordering = ["-campaign_id"]
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[Automation]:
        return Automation.objects.select_related("campaign")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"starters": STARTERS})

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, control.ADD)
        starter = STARTERS.get(request.GET.get("starter", ""))
        if starter is None and request.method != "POST":
            template = "smsdesk/automations/choose.html"
            return self.render(request, template, title=_("New automation"), starters=STARTERS)
        return self._write(request, AutomationForm(posted(request), None, starter))

    @page("<int:pk>/edit/", CHANGE, FORM)
    def edit(self, request: HttpRequest, automation: Automation) -> HttpResponse:
        if request.method != "POST":
            require_status(automation.campaign, *control.OPEN)
        return self._write(request, AutomationForm(posted(request), automation))

    @page("count/", VIEW, POST)
    def count(self, request: HttpRequest) -> HttpResponse:
        """The parts and the price of a step, with each field's name in place of its value."""
        form = AutomationForm(request.POST, None)
        form.is_valid()
        text = request.POST.get(f"{request.GET.get('step')}-text", "").replace("\0", "").strip()
        accounts, sender = form.accounts(), form.cleaned_data.get("sender")
        context: dict[str, Any] = {}
        if accounts and sender and text:
            try:
                Template(text).check_braces()
                step = Campaign(
                    sender=sender, text=text, track_links=form.cleaned_data["track_links"]
                )
                person = trials.stand_in_for(form.people(), accounts, text)
                plan = Preview(step, accounts, None, person).plan()
                context = {"plan": plan, "country": country_name(person.country)}
            except ValidationError as error:
                context = {"problem": " ".join(error.messages)}
        return TemplateResponse(request, "smsdesk/automations/count.html", context)

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        automation = self.find(object_id)
        campaign = automation.campaign
        is_open = campaign.status in control.OPEN
        return self.render(
            request,
            "smsdesk/automations/automation.html",
            title=campaign.name,
            original=automation,
            campaign=campaign,
            state=self.state(automation),
            is_open=is_open,
            starts=described(automation),
            next_time=self.next_time(automation),
            shown=fingerprint(campaign),
            steps=results.of_steps(automation),
            days=results.DAYS,
            stale=results.stale(automation),
            missed=running.missed(campaign)[:MOST_MISSED],
            audience=[(label, getattr(campaign, name).all()) for name, label in GROUPS.items()],
            log=f"{list_url(Message)}?campaign={campaign.pk}",
            **(self._looked_over(request, automation) if is_open else {}),
        )

    @page("<int:pk>/start/", SEND, POST)
    def start(self, request: HttpRequest, automation: Automation) -> HttpResponse:
        control.start(automation, user_of(request), shown=request.POST.get("shown", ""))
        return redirect(url_of(automation))

    @page("<int:pk>/pause/", SEND, POST)
    def pause(self, request: HttpRequest, automation: Automation) -> HttpResponse:
        control.pause(automation, user_of(request))
        return redirect(url_of(automation))

    @page("<int:pk>/ask-approval/", SEND, POST)
    def ask_approval(self, request: HttpRequest, automation: Automation) -> HttpResponse:
        control.ask_approval(automation, user_of(request), shown=request.POST.get("shown", ""))
        return redirect(url_of(automation))

    @page("<int:pk>/approve/", approval.PERMISSION, POST)
    def approve(self, request: HttpRequest, automation: Automation) -> HttpResponse:
        control.approve(automation, user_of(request), shown=request.POST.get("shown", ""))
        return redirect(url_of(automation))

    def delete_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, control.DELETE)
        automation = self.find(object_id)
        form = Form(posted(request))
        if form.is_valid():
            control.remove(automation, user_of(request))
            return redirect(list_url(Automation))
        ask = partial(self.render_form, request, form, original=automation, danger=True)
        if automation.campaign.status == Status.DRAFT:
            intro = _("It has sent nothing. This cannot be undone.")
            return ask(title=_("Delete the automation?"), intro=intro, button=_("Delete"))
        intro = _(
            "It will never send again, also to people who are between two steps. Its report and "
            "its messages are kept. To stop it for a while, pause it instead."
        )
        return ask(title=_("End the automation?"), intro=intro, button=_("End it for good"))

    @admin.display(description=_("name"), ordering="campaign__name")
    def name(self, automation: Automation) -> str:
        return automation.campaign.name

    @admin.display(description=_("state"), ordering="campaign__status")
    def state(self, automation: Automation) -> str:
        status = Status(automation.campaign.status)
        return badge(status, LABELS.get(status, status.label))

    @admin.display(description=_("starts"))
    def starts(self, automation: Automation) -> str:
        return described(automation)

    @admin.display(description=_("next time"))
    def next_time(self, automation: Automation) -> str:
        at = automation.campaign.status == Status.RUNNING and next_time(automation)
        if not at:
            return ""
        text = next_text(automation)
        if text is None or text.leaves_at == at:
            return _written(at)
        if text.is_held:
            words = _("Starts %(start)s, sends %(leaves)s because of the sending hours")
        else:
            words = _("Starts %(start)s, sends %(leaves)s after the first step's wait")
        return words % {"start": _written(at), "leaves": _written(text.leaves_at)}

    def _write(self, request: HttpRequest, form: AutomationForm) -> HttpResponse:
        automation, user, is_outdated = form.automation, user_of(request), False
        if form.is_bound and not form.rearrange() and form.is_valid():
            try:
                if automation is None:
                    return redirect(url_of(control.create(user, **form.choices())))
                shown = request.POST.get("overwrite") or form.cleaned_data["shown"]
                control.edit(automation, user, shown=shown, **form.choices())
            except ValidationError as error:
                is_outdated = getattr(error, "code", "") == "draft_changed"
                if not is_outdated:
                    form.show(error)
            else:
                messages.success(request, _("Your changes are saved."))
                return redirect(url_of(automation))
        # A refused edit has left its values on the instance.
        stored = automation and self.find(str(automation.pk))
        return self.render(
            request,
            "smsdesk/automations/edit.html",
            title=_("Edit the automation") if stored else _("New automation"),
            original=stored,
            form=form,
            newer=fingerprint(stored.campaign) if stored and is_outdated else "",
            is_refused=bool(form.errors or form.step_errors or any(s.errors for s in form.steps)),
        )

    def _looked_over(self, request: HttpRequest, automation: Automation) -> dict[str, Any]:
        try:
            checking.check_again(automation)
        except ValidationError as error:
            return {"problems": error.messages}
        review = Review(automation)
        return {
            "review": review,
            "dates": checking.dates_found(automation),
            "may_approve": review.asked and approval.may_approve(review.asked, user_of(request)),
        }


def _written(at: datetime) -> str:
    return date_format(localtime(at), "DATETIME_FORMAT")
