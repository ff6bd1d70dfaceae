"""What the composer asks of the server while a campaign is being written."""

from contextlib import suppress
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import filesizeformat
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from campaigns.admin.common.base import POST, Admin, page
from campaigns.admin.common.permissions import CHANGE, SEND, VIEW
from campaigns.admin.send.composer import CampaignForm
from campaigns.base.requests import user_of
from campaigns.base.text import whole_numbers
from campaigns.contacts.number_field import PhoneField
from campaigns.content import attachments, media
from campaigns.content.forms import CardForm
from campaigns.models import Contact
from campaigns.preflight.previewing import Preview, step
from campaigns.preflight.straightening import COUNTED, straightened
from providers.content import Capability, VCard
from providers.models import Account
from providers.sms import vcard

STEPS = {"previous": -1, "next": 1}
# Far above any gateway's limit. A larger file is not even read.
LARGEST_UPLOAD = 25 * 1024 * 1024


class TestForm(forms.Form):
    """The session remembers both, under the names of the fields."""

    use_required_attribute = False

    test_number = PhoneField(
        label=gettext_lazy("Your own number"),
        required=False,
        widget=forms.TextInput(attrs={"type": "tel"}),
    )
    test_email = forms.EmailField(label=gettext_lazy("Your own e-mail address"), required=False)


class PreviewPages(Admin):
    @page("preview/", CHANGE, POST)
    def preview(self, request: HttpRequest) -> HttpResponse:
        form = CampaignForm(request.POST, user=request.user)
        problems, contact = form.message_problems(), _contact(request, form)
        context: dict[str, Any] = {
            "contact": contact,
            "problems": problems,
            "campaign": form.instance,
        }
        text = form.instance.text
        if form.chosen_kind in COUNTED and straightened(text) != text:
            context["straightened"] = straightened(text)
        if not (form.chosen_kind or form["text"].value()):
            context["problems"] = []
        elif not problems:
            context |= planned(Preview(form.instance, form.accounts(), contact))
        return TemplateResponse(request, "smsdesk/campaigns/preview.html", context)

    @page("test/", SEND, POST)
    def test(self, request: HttpRequest) -> HttpResponse:
        form = CampaignForm(request.POST, user=request.user)
        name = "test_email" if form.chosen_kind == Capability.EMAIL else "test_number"
        try:
            address = TestForm.base_fields[name].clean(request.POST.get(name)).lower()
            if not address:
                raise ValidationError(_("Say where to send the test."))
            request.session[name] = address
            if problems := form.message_problems():
                raise ValidationError(problems)
            preview = Preview(form.instance, form.accounts(), _contact(request, form))
            context: dict[str, Any] = {"sent": preview.send_test(address, user_of(request))}
        except ValidationError as error:
            context = {"problems": error.messages}
        return TemplateResponse(request, "smsdesk/campaigns/tested.html", context)

    @page("attach/", CHANGE, POST)
    def attach(self, request: HttpRequest) -> HttpResponse:
        """Files are stored as soon as they are chosen, so that no later mistake loses them."""
        files = media.in_order(whole_numbers(request.POST.getlist("attachments")))
        accounts = Account.objects.usable()
        account = accounts.filter(pk__in=whole_numbers(request.POST.getlist("account"))).first()
        kind, problems = request.POST.get("kind", ""), []
        uploads = request.FILES.getlist("upload")
        if account is None or kind not in Capability.values:
            problems.append(_("Choose an account and a kind of message first."))
        elif "add_card" in request.POST:
            try:
                files.append(attachments.add(*_card(request), files, account, kind))
            except ValidationError as error:
                problems += error.messages
        else:
            for upload in uploads:
                try:
                    files.append(attachments.add(*_read(upload), files, account, kind))
                except ValidationError as error:
                    problem = _("%(name)s was not added. %(why)s")
                    problems.append(problem % {"name": upload.name, "why": error.messages[0]})
        context = {"files": files, "problems": problems}
        response = TemplateResponse(request, "smsdesk/campaigns/attachments.html", context)
        response["HX-Trigger-After-Swap"] = "attached"
        return response

    @page("files/<int:file_id>/", VIEW)
    def file(self, request: HttpRequest, file_id: int) -> HttpResponseBase:
        return media.serve(get_object_or_404(media.uploads(), pk=file_id))


def _contact(request: HttpRequest, form: CampaignForm) -> Contact | None:
    if not form.has_audience():
        return None
    current = next(iter(whole_numbers(request.POST.getlist("contact"))), 0)
    return step(form.audience().contacts(), current, STEPS.get(request.POST.get("step", ""), 0))


def planned(preview: Preview) -> dict[str, Any]:
    try:
        return {"plan": preview.plan()}
    except ValidationError as error:
        # If only this contact is left out, the text can still be counted.
        with suppress(ValidationError):
            return {"plan": preview.plan_for_anyone(), "left_out": error.messages[0]}
        return {"problems": error.messages}


def _read(upload: UploadedFile) -> tuple[str, bytes]:
    if (upload.size or 0) > LARGEST_UPLOAD:
        raise ValidationError(_("At %s it is far too large.") % filesizeformat(upload.size or 0))
    return upload.name or "", upload.read()


def _card(request: HttpRequest) -> tuple[str, bytes]:
    form = CardForm(request.POST, prefix="card")
    if not form.is_valid():
        raise ValidationError(form.problems())
    if any(template.placeholders for template in form.templates().values()):
        raise ValidationError(_("A card among the files is the same for everyone: no fields."))
    card = VCard(**form.cleaned_data)
    return f"{card.name}.vcf", vcard.as_file(card)
