from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, ReadOnlyAdmin, badge, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts.numbers import country_name
from campaigns.imports import undoing
from campaigns.imports.exporting import rejected_table
from campaigns.imports.forms import UndoForm, UploadForm
from campaigns.imports.importing import (
    draft_import,
    percent_done,
    revise_draft,
    start_check,
    start_draft,
)
from campaigns.imports.options import Options
from campaigns.imports.previewing import preview
from campaigns.imports.reading_form import ReadingForm
from campaigns.models import ContactImport

REJECTED_SHOWN = 100
SEPARATOR_NAMES = {",": _("comma"), ";": _("semicolon"), "\t": _("tab"), "|": _("bar")}


@admin.register(ContactImport)
class ContactImportAdmin(ReadOnlyAdmin):
    list_display = [
        "file_name",
        "list_name",
        "state",
        "created",
        "updated",
        "rejected",
        "created_at",
    ]
    search_fields = ["file_name", "list_name"]
    ordering = ["-pk"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("campaigns.add_contactimport")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_add_permission(request) or super().has_view_permission(request, obj)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        if request.method == "POST":
            form = UploadForm(request.POST, request.FILES)
        else:
            form = UploadForm(initial={"contact_list": request.GET.get("list")})
        if form.is_valid():
            data = form.cleaned_data
            target = data["contact_list"] or data["list_name"]
            if data["do_not_contact"]:
                require(request, "campaigns.add_suppression")
            options = Options(
                data["region"],
                accept_possible=data["accept_possible"],
                do_not_contact=data["do_not_contact"],
            )
            return redirect(url_of(draft_import(data["file"], target, options)))
        return self.render_form(
            request,
            form,
            title=_("Upload contacts"),
            button=_("Preview"),
            intro=_(
                "You will see what the file does before anything is imported. "
                "Contacts you already have are updated, and those who opted out stay opted out."
            ),
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        if record.status == ContactImport.Status.DRAFT:
            return self.preview_view(request, record)
        separator = record.layout.get("separator")
        return self.render(
            request,
            "smsdesk/contacts/import.html",
            title=record.file_name,
            original=record,
            state=self.state(record),
            can_undo=undoing.can_undo(record),
            percent=percent_done(record) if record.is_pending else 100,
            rejected_rows=record.rejected_rows.all()[:REJECTED_SHOWN],
            separator=SEPARATOR_NAMES.get(separator, separator),
            country=country_name(record.region),
        )

    def preview_view(self, request: HttpRequest, record: ContactImport) -> HttpResponse:
        require(request, "campaigns.add_contactimport")
        if record.do_not_contact:
            require(request, "campaigns.add_suppression")
        seen = preview(record, without_country="without_country" in request.GET)
        form = ReadingForm(posted(request), record, seen)
        if form.is_valid():
            # A change is shown first, so that nothing is imported unseen.
            if changes := form.changes():
                revise_draft(record, changes)
                if "start" in request.POST:
                    self.message_user(
                        request,
                        _("Check the preview with your changes, then press the button again."),
                    )
            elif "start" in request.POST and seen.is_ready:
                if form.starts_automations:
                    require(request, "campaigns.send_campaign")
                revise_draft(record, {"start_automations": form.starts_automations})
                start_draft(record, user_of(request))
            return redirect(request.get_full_path())
        return self.render(
            request,
            "smsdesk/contacts/preview.html",
            title=record.file_name,
            original=record,
            form=styled(form),
            seen=seen,
        )

    @page("<int:pk>/checking/", "campaigns.add_contactimport")
    def checking(self, request: HttpRequest, record: ContactImport) -> HttpResponse:
        """Has the preview load again once the whole file has been checked."""
        if record.status == ContactImport.Status.DRAFT and record.check_result is None:
            start_check(record)
            return HttpResponse(status=204)
        return HttpResponse(headers={"HX-Refresh": "true"})

    @page("<int:pk>/undo/", "campaigns.add_contactimport", FORM)
    def undo(self, request: HttpRequest, record: ContactImport) -> HttpResponse:
        if not undoing.can_undo(record):
            raise ValidationError(_("Only a finished import can be undone: once, within a week."))
        made_opt_outs = bool(record.created if record.do_not_contact else record.opted_out)
        may_lift = made_opt_outs and request.user.has_perm("campaigns.delete_suppression")
        form = UndoForm(posted(request), may_lift=may_lift)

        def act(record: ContactImport) -> None:
            self.message_user(
                request, str(undoing.undo(record, user_of(request), form.lifts_opt_outs))
            )

        intro = _(
            "The contacts that this file made are deleted, and the list and the fields go back "
            "to what they were. Whatever has been changed since stays as it is."
        )
        return self.confirm(
            request,
            record,
            act,
            form,
            title=_("Undo the import of %s") % record,
            intro="" if record.do_not_contact else intro,
            button=_("Undo the import"),
            danger=True,
        )

    @page("<int:pk>/rejected/", "campaigns.view_contact")
    def download_rejected(self, request: HttpRequest, record: ContactImport) -> HttpResponseBase:
        file_format = request.GET.get("format", "csv")
        name = _("Rejected rows of %s") % record
        return exported(request, name, file_format, *rejected_table(record))

    @admin.display(description=_("status"), ordering="status")
    def state(self, record: ContactImport) -> str:
        if record.undone_at:
            return badge("undone", _("Undone"))
        return badge(record.status, record.get_status_display())
