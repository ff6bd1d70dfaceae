"""The sandbox phone: a page that shows what a number has received, and texts back."""

from datetime import UTC, datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from campaigns.admin.common.base import FORM
from campaigns.admin.common.fields import TextField
from campaigns.admin.common.polling import polled, version
from campaigns.admin.common.widgets import styled
from campaigns.base import heartbeat
from campaigns.base.requests import posted, require
from campaigns.contacts import samples
from campaigns.contacts.number_field import PhoneField
from campaigns.keywords.actions import left_undone
from campaigns.models import InboundMessage
from providers import registry
from providers.content import Capability
from providers.internal import sandbox
from providers.models import Account
from providers.simulation.phone import Phone, Switchboard, Unreachable

USUAL_NUMBER = samples.PHONE_NUMBER
LARGEST_FILE = 1024 * 1024
NOT_RUNNING = _("The simulators are not answering. Wait a moment, or start the sandbox again.")


class ChoiceForm(forms.Form):
    number = PhoneField(label=_("This phone's number"), any_number=True)
    account = forms.ModelChoiceField(
        Account.objects.filter(is_sandbox=True), label=_("Text through"), empty_label=None
    )


class TextForm(forms.Form):
    text = TextField(
        label=_("Text"),
        max_length=1000,
        widget=forms.Textarea(attrs={"rows": 2, "autofocus": True}),
        required=False,
    )
    to = forms.RegexField(
        r"^\+?[0-9]{1,19}\Z",
        label=_("To"),
        required=False,
        strip=True,
        help_text=_("Leave empty for the account's short code."),
        error_messages={"invalid": _("Write the number in digits.")},
    )
    file = forms.FileField(
        label=_("Picture or other file"),
        required=False,
        max_length=100,
        help_text=_("Makes it an MMS to the short code."),
    )

    def clean_file(self) -> "UploadedFile | None":
        file: UploadedFile | None = self.cleaned_data["file"]
        if file and (file.size or 0) > LARGEST_FILE:
            raise forms.ValidationError(_("Choose a file of at most 1 MB."))
        return file

    def clean(self) -> None:
        if not (self.errors or self.cleaned_data["text"] or self.cleaned_data.get("file")):
            self.add_error("text", _("Write a text first."))

    def send(self, phone: Phone, gateway: str) -> None:
        if file := self.cleaned_data.get("file"):
            phone.send_mms(gateway, self.cleaned_data["text"], file.name, file.read())
        else:
            phone.send(gateway, self.cleaned_data["text"], self.cleaned_data["to"])


def announce(switchboard: Switchboard) -> None:
    """Tell the other processes where the simulators are. Repeat it as often as a heartbeat."""
    sandbox.announce(switchboard.line, heartbeat.EXPIRY)


@require_http_methods(FORM)
def phone(request: HttpRequest) -> HttpResponse:
    if not sandbox.is_on():
        raise Http404
    require(request, "campaigns.change_inboundmessage")
    first = Account.objects.filter(is_sandbox=True).aggregate(pk=Min("pk"))["pk"]
    choice = ChoiceForm({"number": USUAL_NUMBER, "account": first} | request.GET.dict())
    form = TextForm(posted(request), request.FILES or None, initial={"to": request.GET.get("to")})
    context: dict[str, Any] = {"title": _("Sandbox phone"), "has_accounts": bool(first)}
    if choice.is_valid():
        number, account = choice.cleaned_data["number"], choice.cleaned_data["account"]
        simulator = account.provider.simulator()
        if not (simulator and simulator.takes_mms):
            del form.fields["file"]
        if form.is_valid():
            try:
                form.send(_phone(number), account.provider_key)
            except Unreachable:
                form.add_error(None, NOT_RUNNING)
            else:
                kept = {"number": number, "account": account.pk, "to": form.cleaned_data["to"]}
                return redirect(f"{request.path}?{urlencode(kept)}")
        context |= _screen(number) | {"account": account}
        if "seen" in request.GET:
            return polled(request, "smsdesk/sandbox/screen.html", context)
    context |= admin.site.each_context(request) | {"choice": styled(choice), "form": styled(form)}
    return TemplateResponse(request, "smsdesk/sandbox/phone.html", context)


def _phone(number: str) -> Phone:
    if line := sandbox.switchboard():
        return Phone(line, number)
    raise Unreachable


def _screen(number: str) -> dict[str, Any]:
    try:
        texts = _phone(number).texts()
    except Unreachable:
        return {"number": number, "problem": NOT_RUNNING, "version": version()}
    kinds = dict(Capability.choices)
    lines = [
        (
            each,
            datetime.fromtimestamp(each.at, UTC),
            registry.get(each.gateway).name,
            kinds.get(each.content_kind),
        )
        for each in texts
    ]
    undone = _left_undone(number)
    return {"number": number, "lines": lines, "undone": undone, "version": version(texts, undone)}


def _left_undone(number: str) -> list[str]:
    """By the keyword of the number's latest text."""
    texts = InboundMessage.objects.filter(address=number, account__is_sandbox=True)
    latest = texts.order_by("pk").last()
    return left_undone(latest.keyword, number) if latest and latest.keyword else []
