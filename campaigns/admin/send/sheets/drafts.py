"""The pages on which a spreadsheet is uploaded, and its message is written."""

from dataclasses import asdict, replace
from itertools import chain, count
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from campaigns.admin.common.base import FORM, POST, Admin, page, url_of
from campaigns.admin.common.permissions import CHANGE, SEND
from campaigns.admin.common.widgets import styled
from campaigns.admin.send.previews import STEPS, TestForm, planned
from campaigns.admin.send.sheets.forms import ColumnsForm, FileForm, MessageForm, insertable, place
from campaigns.admin.send.stamps import StampForm, as_posted, stamp_in, typed_in
from campaigns.base.requests import posted, user_of
from campaigns.base.text import whole_numbers
from campaigns.base.validation import about
from campaigns.lifecycle import autosaving
from campaigns.lifecycle.autosaving import Conflict, Stamp
from campaigns.lifecycle.kinds import require_kind
from campaigns.models import Campaign, Sheet, SheetRow, WorkingCopy
from campaigns.planning.planner import Recipient
from campaigns.preflight import dry_run
from campaigns.preflight.previewing import Preview, step
from campaigns.preflight.straightening import straightened
from campaigns.sheets import control
from campaigns.sheets.choices import Choices

FIRST_ROWS = 4


class SheetDraftPages(Admin):
    @page("sheet/", "campaigns.add_campaign", FORM)
    def add_sheet(self, request: HttpRequest) -> HttpResponse:
        form = FileForm(posted(request), request.FILES or None)
        if campaign := _take_file(request, form, None):
            return redirect(url_of(campaign, "write_sheet"))
        return self.render_form(
            request,
            form,
            title=_("Send a spreadsheet"),
            intro=_(
                "Each row gets one message, with that row's own values, now or at a time that the "
                "row gives. It makes no contacts, and nothing is sent until you confirm."
            ),
            button=_("Upload"),
        )

    @page("<int:pk>/sheet/file/", CHANGE, FORM)
    def replace_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require_kind(campaign, Campaign.Kind.SHEET)
        form = FileForm(posted(request), request.FILES or None)
        is_draft = campaign.status == Campaign.Status.DRAFT
        if _take_file(request, form, campaign):
            return redirect(url_of(campaign, "write_sheet" if is_draft else "review_sheet"))
        newer = _(
            "Upload the whole file, as messages whose rows are missing are cancelled. You see what "
            "is added, moved and cancelled before you confirm. What has gone is not sent again."
        )
        return self.render_form(
            request,
            form,
            original=campaign,
            title=_("Use another file") if is_draft else _("Upload a newer file"),
            intro=_("The text and your choices are kept.") if is_draft else newer,
            button=_("Upload"),
        )

    @page("<int:pk>/sheet/", CHANGE, FORM)
    def write_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        """Once it has been confirmed, only how a newer file is read can be changed."""
        require_kind(campaign, Campaign.Kind.SHEET)
        data, sheet = posted(request), control.waiting(campaign)
        is_draft = campaign.status == Campaign.Status.DRAFT
        if data and "text" in data and not is_draft:
            problem = _("Nothing was changed, as this was confirmed meanwhile. You wrote: %s")
            raise ValidationError(problem % data["text"])
        if sheet is None:
            return redirect(url_of(campaign, "replace_sheet"))
        if data is None:
            return self._open_sheet(request, sheet, is_draft=is_draft)
        columns = ColumnsForm(data, sheet)
        form = MessageForm(data, campaign) if is_draft else None
        copy = None
        if form:
            stamp = replace(stamp_in(data), campaign=campaign.pk)
            outcome = autosaving.save(stamp, typed_in(data), user_of(request))
            if isinstance(outcome, Conflict):
                return self._show_sheet(request, sheet, columns, form, stamp, conflict=outcome)
            copy = outcome.copy
        if columns.is_valid() and (form is None or form.is_valid()):
            try:
                sheet = _save(request, sheet, columns, form)
            except ValidationError as error:
                place(error, form if form and hasattr(error, "error_dict") else columns)
            else:
                if copy:
                    autosaving.mark_reviewed(copy, campaign)
                if not sheet.question:
                    return redirect(url_of(campaign, "review_sheet"))
                # The columns may have changed with the row of headings.
                columns = ColumnsForm(data, sheet)
                place(ValidationError(sheet.question, sheet.question_code), columns)
        if copy is None:
            return self._show_sheet(request, sheet, columns)
        stamp = autosaving.stamp_for(copy)
        return self._show_sheet(request, sheet, columns, form, stamp, is_saved=copy.has_changes)

    def _open_sheet(self, request: HttpRequest, sheet: Sheet, *, is_draft: bool) -> HttpResponse:
        if not is_draft:
            return self._show_sheet(request, sheet, ColumnsForm(None, sheet))
        campaign = sheet.campaign
        copy = WorkingCopy.objects.filter(campaign=campaign).first()
        copy = copy or WorkingCopy(campaign=campaign, has_changes=False)
        typed = as_posted(copy.typed) if copy.has_changes else None
        columns, form = ColumnsForm(typed, sheet), MessageForm(typed, campaign)
        # Only Review points out mistakes.
        columns.errors.clear()
        form.errors.clear()
        stamp = autosaving.stamp_for(copy)
        return self._show_sheet(request, sheet, columns, form, stamp, is_saved=copy.has_changes)

    def _show_sheet(
        self,
        request: HttpRequest,
        sheet: Sheet,
        columns: ColumnsForm,
        form: MessageForm | None = None,
        stamp: Stamp | None = None,
        **context: object,
    ) -> HttpResponse:
        campaign = sheet.campaign
        return self.render(
            request,
            "smsdesk/sheets/write.html",
            title=campaign.name,
            original=campaign,
            campaign=campaign,
            sheet=sheet,
            keys=insertable(sheet),
            first_rows=sheet.rows.exclude(number=None).order_by("number")[:FIRST_ROWS],
            form=form and styled(form),
            columns=styled(columns),
            stamp_form=stamp and StampForm(initial=asdict(stamp)),
            test_form=styled(TestForm(initial={"test_number": request.session.get("test_number")})),
            **context,
        )

    @page("<int:pk>/sheet/preview/", CHANGE, POST)
    def preview_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        sheet, form = _waiting(campaign), MessageForm(request.POST, campaign)
        problems, row = form.message_problems(), _row(request, sheet)
        context: dict[str, Any] = {"row": row, "campaign": form.instance}
        if (plain := straightened(form.instance.text)) != form.instance.text:
            context["straightened"] = plain
        if form["text"].value():
            context |= {"problems": problems} if problems else planned(_preview(form, row))
        return TemplateResponse(request, "smsdesk/sheets/preview.html", context)

    @page("<int:pk>/sheet/test/", SEND, POST)
    def test_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        sheet, form = _waiting(campaign), MessageForm(request.POST, campaign)
        try:
            number = TestForm.base_fields["test_number"].clean(request.POST.get("test_number"))
            if not number:
                raise ValidationError(_("Say where to send the test."))
            request.session["test_number"] = number
            if problems := form.message_problems():
                raise ValidationError(problems)
            preview = _preview(form, _row(request, sheet))
            context: dict[str, Any] = {"sent": preview.send_test(number, user_of(request))}
        except ValidationError as error:
            context = {"problems": error.messages}
        return TemplateResponse(request, "smsdesk/campaigns/tested.html", context)

    @page("<int:pk>/sheet/discard/", CHANGE, POST)
    def discard_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.discard(campaign, user_of(request))
        messages.success(request, _("The file is discarded. No message has changed."))
        return redirect(url_of(campaign))


def _take_file(request: HttpRequest, form: FileForm, campaign: Campaign | None) -> Campaign | None:
    """The send that now has the file, or None if the form says why not."""
    if not form.is_valid():
        return None
    user, file = user_of(request), form.cleaned_data["file"]
    try:
        with transaction.atomic():
            campaign = campaign or control.create(user=user, name=_name_after(file.name))
            typed_over = WorkingCopy.objects.filter(
                campaign=campaign, fingerprint=autosaving.fingerprint(campaign)
            )
            control.upload(
                campaign, file, file.name, user=user, worksheet=form.cleaned_data["sheet"]
            )
            # What has been typed holds for this file too, but for meanings, which go by position.
            for copy in typed_over:
                copy.typed = {k: v for k, v in copy.typed.items() if not k.startswith("meaning-")}
                copy.fingerprint = autosaving.fingerprint(campaign)
                copy.save()
    except ValidationError as error:
        if getattr(error, "code", None) == "sheet":
            form.add_error("sheet", [*error.messages, _("Name one, and choose the file again.")])
        else:
            form.add_error("file", error.messages)
        return None
    return campaign


def _name_after(file_name: str) -> str:
    stem = PurePath(file_name).stem[:90].strip() or _("Spreadsheet")
    names = chain([stem], (f"{stem} ({number})" for number in count(2)))
    return next(name for name in names if not Campaign.objects.filter(name__iexact=name))


@transaction.atomic
def _save(
    request: HttpRequest, sheet: Sheet, columns: ColumnsForm, form: MessageForm | None
) -> Sheet:
    campaign, user = sheet.campaign, user_of(request)
    if form:
        with about("text"):
            control.edit(campaign, user, **form.chosen())
    # Reading the rows again would make an approval void.
    if columns.chosen() != Choices(**sheet.choices):
        control.choose(campaign, columns.chosen(), user)
    sheet = _waiting(campaign)
    if form and not sheet.question:
        with about("text"):
            dry_run.check_columns(campaign)
    return sheet


def _waiting(campaign: Campaign) -> Sheet:
    if sheet := control.waiting(campaign):
        return sheet
    raise ValidationError(_("Nothing was done, as no file is waiting. Upload one."))


def _row(request: HttpRequest, sheet: Sheet) -> SheetRow | None:
    current = next(iter(whole_numbers(request.POST.getlist("row"))), 0)
    rows = sheet.rows.exclude(address="").exclude(number=None)
    return step(rows, current, STEPS.get(request.POST.get("step", ""), 0))


def _preview(form: MessageForm, row: SheetRow | None) -> Preview:
    recipient = Recipient(row.address, row.country, row.values or {}) if row else None
    return Preview(form.instance, form.accounts(), None, recipient)
