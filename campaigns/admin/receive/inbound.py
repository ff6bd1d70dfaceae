"""The inbox. Its list is of numbers, and an inbound message's page is its number's conversation."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from campaigns.admin.common.base import POST, ReadOnlyAdmin, list_url, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.polling import polled, version
from campaigns.admin.common.widgets import styled
from campaigns.admin.people.person import person_url
from campaigns.admin.receive.inbox_forms import VIEWS, AssignForm, FilterForm, IdField, ReplyForm
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts import consent
from campaigns.content import media
from campaigns.inbox import listing, opting, replying, saved_replies, triage
from campaigns.inbox.conversation import LATEST, conversation
from campaigns.models import InboundMessage
from campaigns.reporting import exports

VIEW, CHANGE = "campaigns.view_inboundmessage", "campaigns.change_inboundmessage"
LONGEST_THREAD = 1000


@admin.register(InboundMessage)
class InboundMessageAdmin(ReadOnlyAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, VIEW)
        form = FilterForm(request.GET, user_of(request))
        newest = InboundMessage.objects.aggregate(id=Max("id"))["id"]
        found = listing.page(form.messages(), form.cleaned_data.get("before"))
        return self.render(
            request,
            "smsdesk/inbox/list.html",
            title=_("Inbox"),
            filters=form,
            views=VIEWS,
            newest=newest,
            has_unread=any(entry.unread for entry in found.entries),
            **found._asdict(),
        )

    @page("export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        form = FilterForm(request.GET, user_of(request))
        rows, header = exports.inbound_rows(form.messages()), exports.INBOUND_HEADER
        campaign = form.cleaned_data.get("campaign")
        return exported(request, _("Inbox"), file_format, header, rows, of=campaign)

    @page("read/", CHANGE, POST)
    def read_all(self, request: HttpRequest) -> HttpResponse:
        up_to = IdField().clean(request.POST.get("up_to"))
        count = listing.mark_read(FilterForm(request.GET, user_of(request)).messages(), up_to)
        done = ngettext("%d message is marked as read.", "%d messages are marked as read.", count)
        messages.success(request, done % count)
        return _to_the_list(request)

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        inbound = self.find(object_id)
        after = replying.latest_reply_id(inbound.address)
        form = ReplyForm(posted(request), initial={"after": after})
        if form.is_bound:
            require(request, CHANGE)
        if form.is_valid():
            try:
                replying.send(inbound, **form.cleaned_data)
            except ValidationError as error:
                form.add_error("text", error)
            else:
                # The mark tells the page to forget its copy of the text.
                return redirect(f"{request.get_full_path()}#sent")
        return self.render(
            request,
            "smsdesk/inbox/conversation.html",
            title=inbound.address,
            original=inbound,
            name=listing.names_of([inbound.address]).get(inbound.address),
            person_url=person_url(inbound.address),
            can_be_answered=replying.can_be_answered(inbound),
            form=styled(form),
            saved_replies=saved_replies.for_person(inbound.address),
            **_thread(request, inbound),
        )

    @page("<int:pk>/thread/", VIEW)
    def thread(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        return polled(request, "smsdesk/inbox/thread.html", _thread(request, inbound))

    @page("<int:pk>/files/<int:file_id>/", VIEW)
    def file(self, request: HttpRequest, inbound: InboundMessage, file_id: int) -> HttpResponseBase:
        return media.serve(get_object_or_404(inbound.files, pk=file_id))

    @page("<int:pk>/count/", CHANGE, POST)
    def count(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        form = ReplyForm(request.POST)
        context: dict[str, Any] = {}
        if form.is_valid():
            try:
                plan = replying.preview(inbound, form.cleaned_data["text"])
            except ValidationError as error:
                context = {"problem": " ".join(error.messages)}
            else:
                context = {
                    "plan": plan,
                    "is_personalised": plan.message.text != form.cleaned_data["text"],
                }
        return TemplateResponse(request, "smsdesk/inbox/count.html", context)

    @page("<int:pk>/read/", CHANGE, POST)
    def read(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        listing.mark_read(InboundMessage.objects.filter(address=inbound.address), inbound.pk)
        return HttpResponse(status=204)

    @page("<int:pk>/unread/", CHANGE, POST)
    def unread(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        listing.mark_unread(inbound)
        return _to_the_list(request)

    @page("<int:pk>/assign/", CHANGE, POST)
    def assign(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        form = AssignForm(request.POST)
        if not form.is_valid():
            raise ValidationError(list(form.errors["assignee"]))
        triage.assign(inbound.address, assignee := form.cleaned_data["assignee"])
        done = _("Assigned to %s.") % assignee if assignee else _("Assigned to nobody.")
        messages.success(request, done)
        return _back_to(url_of(inbound), request)

    @page("<int:pk>/close/", CHANGE, POST)
    def close(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        triage.close(inbound)
        messages.success(request, _("The conversation is closed. A new text opens it again."))
        return _to_the_list(request)

    @page("<int:pk>/reopen/", CHANGE, POST)
    def reopen(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        triage.reopen(inbound.address)
        return _back_to(url_of(inbound), request)

    @page("<int:pk>/decide/", CHANGE, POST)
    def decide(self, request: HttpRequest, inbound: InboundMessage) -> HttpResponse:
        decision = request.POST.get("decision")
        if decision not in ("opt_out", "keep"):
            raise ValidationError(_("Choose whether this is an opt-out."))
        # An opt-out wins even over a colleague who has just said otherwise.
        if decision == "opt_out":
            whose = request.POST.get("whose", "")
            opting.decide(inbound, opt_out=True, user=user_of(request), whose=whose)
            numbers = ", ".join(inbound.candidates or [inbound.address])
            done = _("%s is opted out.")
            if inbound.account.is_sandbox:
                done = _("%s is opted out in the sandbox only. Real accounts still text them.")
            messages.success(request, done % numbers)
        elif inbound.is_doubtful:
            opting.decide(inbound, opt_out=False, user=user_of(request))
            messages.success(request, _("The text is not taken as an opt-out."))
        else:
            messages.warning(request, _("This had already been decided, so nothing is changed."))
        return _to_the_list(request) if "in_list" in request.POST else redirect(url_of(inbound))


def _to_the_list(request: HttpRequest) -> HttpResponse:
    return _back_to(list_url(InboundMessage), request)


def _back_to(path: str, request: HttpRequest) -> HttpResponse:
    """With the list's filters."""
    return redirect(f"{path}?{request.GET.urlencode()}".removesuffix("?"))


def _thread(request: HttpRequest, inbound: InboundMessage) -> dict[str, Any]:
    """The context of `smsdesk/inbox/thread.html`."""
    limit = LONGEST_THREAD if "all" in request.GET else LATEST
    theirs = InboundMessage.objects.filter(address=inbound.address).order_by("-id")
    # Before the lines are read, so that nothing is marked as read or closed without being shown.
    unread = theirs.filter(read_at=None).first()
    newest = theirs.first() or inbound
    thread = conversation(inbound.address, limit)
    doubts = list(theirs.filter(is_doubtful=True)[:5])
    has_opted_out = consent.has_opted_out(inbound.address, inbound.account)
    assignee = triage.assignees_of([inbound.address]).get(inbound.address)
    is_closed = bool(triage.closed_among([inbound.address]))
    state = (newest.pk, [each.pk for each in doubts], has_opted_out, assignee, is_closed)
    return {
        "inbound": inbound,
        "newest": newest,
        "assignee": assignee,
        "assigning": AssignForm(initial={"assignee": assignee}),
        "is_closed": is_closed,
        "conversation": thread,
        "can_show_more": thread.has_earlier and limit < LONGEST_THREAD,
        "unread": unread,
        "doubts": doubts,
        "has_opted_out": has_opted_out,
        "version": version(thread.state(), state),
    }
