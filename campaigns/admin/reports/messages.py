"""The message log, and each message's history."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.humanize.templatetags.humanize import intcomma
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from campaigns.admin.common.base import FORM, ReadOnlyAdmin, badge, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.people.person import person_url
from campaigns.admin.reports.log_forms import LogForm
from campaigns.base.requests import posted, require, user_of
from campaigns.delivery import explanations
from campaigns.lifecycle import cancelling, control
from campaigns.models import Message
from campaigns.reporting import exports, log
from campaigns.reporting.figures import Cost
from campaigns.reporting.history import history
from campaigns.reporting.kinds import kind_name
from campaigns.reporting.lists import make_list

VIEW = "campaigns.view_message"


class ListForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name of the new list"), max_length=100)


@admin.register(Message)
class MessageAdmin(ReadOnlyAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, VIEW)
        form, problems = LogForm(request.GET), []
        try:
            selection = form.selection()
            if selection.campaign:
                control.require_messages(selection.campaign)
            found = log.page(selection, form.cleaned_data["before"])
        except ValidationError as error:
            found, problems = log.Page([], None), error.messages
        form.offer_campaigns()
        return self.render(
            request,
            "smsdesk/messages/log.html",
            title=_("Message log"),
            filters=form,
            problems=problems,
            entries=[_shown(message) for message in found.entries],
            older_than=found.older_than,
        )

    @page("export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        form = LogForm(request.GET)
        selection = form.selection()
        if selection.campaign:
            control.require_messages(selection.campaign)
        if with_fields := forms.BooleanField(required=False).clean(request.GET.get("with_fields")):
            require(request, "campaigns.view_contact")
        header, rows = exports.message_table(selection.messages(), with_fields=with_fields)
        subject = _("Messages with contacts' fields") if with_fields else _("Messages")
        detail = form.described()
        return exported(request, subject, file_format, header, rows, detail, of=selection.campaign)

    @page("make-list/", "campaigns.add_contactlist", FORM)
    def make_list(self, request: HttpRequest) -> HttpResponse:
        require(request, VIEW)
        filters, form = LogForm(request.GET), ListForm(posted(request))
        selection = filters.selection()
        if form.is_valid():
            try:
                made = make_list(form.cleaned_data["name"], selection.messages())
            except ValidationError as error:
                form.add_error("name", error.messages)
            else:
                size = made.contacts.count()
                done = ngettext("The list has %s contact.", "The list has %s contacts.", size)
                messages.success(request, done % intcomma(size))
                return redirect(url_of(made))
        intro = _(
            "The list gets the contacts whom these messages were for (%s). Numbers that are not "
            "contacts are left out. Anyone who has opted out is skipped when you send to it."
        )
        return self.render_form(
            request,
            form,
            title=_("Make a list from these messages"),
            intro=intro % (filters.described() or _("all of them")),
            button=_("Make the list"),
        )

    @page("<int:pk>/cancel/", control.SEND, FORM)
    def cancel(self, request: HttpRequest, message: Message) -> HttpResponse:
        require(request, VIEW)
        cancelling.require_cancellable(message)
        return self.confirm(
            request,
            message,
            lambda each: cancelling.cancel_message(each, user_of(request)),
            title=_("Cancel this message?"),
            intro=_("It leaves the queue for good. No other message is affected."),
            button=_("Cancel the message"),
            danger=True,
        )

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        message = self.find(object_id)
        may_read_answers = request.user.has_perm("campaigns.view_inboundmessage")
        return self.render(
            request,
            "smsdesk/messages/message.html",
            title=str(message),
            original=message,
            person_url=message.address and person_url(message.address),
            history=history(message, with_answers=may_read_answers),
            **_shown(message),
        )


def _shown(message: Message) -> dict[str, Any]:
    return {
        "sms": message,
        "badge": badge(message.status, message.get_status_display()),
        "why": explanations.of_message(message),
        "content": kind_name(message.content_kind),
        "cost": Cost.of([(message.cost, message.account.currency)] if message.cost else []),
    }
