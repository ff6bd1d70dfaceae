"""The pages about one number, which need not be a contact's."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.http import content_disposition_header, urlencode
from django.utils.translation import gettext as _

from campaigns.admin.common.base import FORM, POST, Admin, list_url, page, url_of
from campaigns.admin.common.permissions import SEND
from campaigns.admin.common.widgets import styled
from campaigns.admin.people.person_forms import EraseForm, NoteForm, TextForm
from campaigns.base.requests import posted, user_of
from campaigns.contacts import consent
from campaigns.inbox.conversation import conversation
from campaigns.models import Contact, ContactList, Hold, SandboxSuppression, Suppression
from campaigns.models.consent import Source
from campaigns.privacy.erasing import erase
from campaigns.privacy.exporting import everything_about
from campaigns.privacy.person import Person
from campaigns.sending import personal
from providers.models import Account


def person_url(address: str) -> str:
    return f"{list_url(Contact, 'person')}?{urlencode({'number': address})}"


class PersonPages(Admin):
    def render_person(self, request: HttpRequest, person: Person, **context: Any) -> HttpResponse:
        suppressions = Suppression.objects.filter(address__in=person.addresses).order_by("kind")
        return self.render(
            request,
            "smsdesk/people/person.html",
            title=person.name,
            person=person,
            is_number=person.address.startswith("+"),
            person_lists=ContactList.objects.filter(contacts__phone=person.address),
            suppressions=suppressions,
            in_sandbox=SandboxSuppression.objects.filter(address__in=person.addresses),
            opt_out=consent.opt_outs().filter(address=person.address).first(),
            hold=Hold.objects.filter(address=person.address, is_sandbox=False).first(),
            consent_history=consent.history(person.address),
            conversation=conversation(person.address),
            **context,
        )

    @page("person/", "campaigns.view_contact")
    def person(self, request: HttpRequest) -> HttpResponse:
        if "number" not in request.GET:
            response: HttpResponse = self.changelist_view(request)
            return response
        try:
            person = _named(request)
        except ValidationError:
            return redirect(f"{list_url(Contact)}?{urlencode({'q': request.GET['number']})}")
        if contact := person.contacts.first():
            return redirect(url_of(contact))
        return self.render_person(request, person)

    @page("person/text/", SEND, FORM)
    def send_text(self, request: HttpRequest) -> HttpResponse:
        person = _named(request)
        if not Account.objects.usable().exists():
            messages.error(
                request, _("There is no account to send by. An administrator can add one.")
            )
            return redirect(person_url(person.address))
        latest = personal.sent_to(person.address).first()
        form = TextForm(posted(request), initial={"after": latest.pk if latest else 0})
        if form.is_valid():
            try:
                personal.send(user_of(request), person.address, **form.cleaned_data)
            except ValidationError as error:
                form.add_error(None, error)
            else:
                messages.success(request, _("The text is queued for sending."))
                return redirect(f"{person_url(person.address)}#sent")
        return self.render(
            request,
            "smsdesk/people/text.html",
            title=_("Send a text to %s") % person.name,
            person=person,
            form=styled(form),
        )

    @page("person/text/cost/", SEND, POST)
    def text_cost(self, request: HttpRequest) -> HttpResponse:
        form = TextForm(request.POST)
        context: dict[str, Any] = {}
        if form.is_valid():
            account, sender, text = (
                form.cleaned_data[key] for key in ("account", "sender", "text")
            )
            try:
                plan = personal.preview(_named(request).address, account, sender, text)
            except ValidationError as error:
                context = {"problem": " ".join(error.messages)}
            else:
                context = {"plan": plan, "is_personalised": plan.message.text != text}
        return TemplateResponse(request, "smsdesk/inbox/count.html", context)

    @page("person/opt-out/", "campaigns.add_suppression", FORM)
    def opt_out(self, request: HttpRequest) -> HttpResponse:
        person, form = _named(request), NoteForm(posted(request))
        if not form.is_valid():
            return self.render_form(
                request,
                form,
                title=_("Opt %s out") % person.name,
                intro=_("%s then gets no more messages, even from a campaign that is running.")
                % person.address,
                button=_("Opt out"),
            )
        kind, note = Suppression.Kind.OPTED_OUT, form.cleaned_data["note"]
        consent.suppress(person.address, kind, Source.OPERATOR, note, user_of(request))
        return redirect(person_url(person.address))

    @page("person/export/", "campaigns.export_person")
    def export_person(self, request: HttpRequest) -> HttpResponse:
        return JsonResponse(
            everything_about(_named(request), user_of(request)),
            json_dumps_params={"ensure_ascii": False, "indent": 2},
            headers={"Content-Disposition": content_disposition_header(True, "personal-data.json")},
        )

    @page("person/erase/", "campaigns.erase_person", FORM)
    def erase_person(self, request: HttpRequest) -> HttpResponse:
        person, form = _named(request), EraseForm(posted(request))
        if form.is_valid():
            try:
                erase(person, opt_out=form.cleaned_data["opt_out"], user=user_of(request))
            except ValidationError as error:
                form.add_error(None, error)
            else:
                # Without the number, as the message is stored until it is shown.
                messages.success(request, _("The person is erased."))
                return redirect(list_url(Contact))
        return self.render_form(
            request,
            form,
            title=_("Remove %s") % person.name,
            intro=_(
                "This erases everything about %s: the contact, the texts both ways, the consent "
                "history, what was sent to the gateway and any uploaded file that has the number. "
                "Queued messages are not sent. Campaign totals stay, and an opt-out still holds."
            )
            % person.address,
            button=_("Erase for good"),
            danger=True,
        )


def _named(request: HttpRequest) -> Person:
    return Person.written(request.GET.get("number", ""))
