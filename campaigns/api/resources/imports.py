from datetime import datetime
from typing import Annotated, Any, Literal

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import File, Form, Query, UploadedFile
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.resources.periods import Period
from campaigns.api.schemas import Answer, Body, Country, Id, Parameters, chosen, one_of, optional
from campaigns.base.requests import require, user_of
from campaigns.base.validation import about
from campaigns.contacts import organisation
from campaigns.imports import importing, undoing
from campaigns.imports.files.opening import check_encoding
from campaigns.imports.files.reading import SAMPLE_ROWS, check_file
from campaigns.imports.meanings.layout import MEANINGS
from campaigns.imports.options import Options, answers

ONE = "/imports/{int:import_id}"
# By the code of the error that the parameter settles.
PARAMETERS = {"columns": "column", "values": "value"} | {
    name: name for name in ("region", "sheet", "encoding", "header_row", "hidden_rows")
}

Column = Annotated[str, Field(pattern=f"^.+=({'|'.join(MEANINGS)})$", max_length=300)]
Value = Annotated[str, Field(pattern="^.*=(yes|no)$", max_length=300)]


class Conflict(Answer):
    row: int
    kept: int


class Import(Answer):
    id: int
    status: Annotated[str, one_of(models.ContactImport.Status.values)]
    error: str
    needs: str = Field(description="The parameter that would settle the error, if there is one.")
    file_name: str
    list_id: int | None
    do_not_contact: bool
    created: int
    updated: int
    duplicates: int
    conflicts: int
    conflicting_rows: list[Conflict]
    opted_out: int
    not_opted_in: int
    hidden: int
    removed: int
    rejected: int
    created_at: datetime
    undo_until: datetime | None
    undone_at: datetime | None

    @classmethod
    def of(cls, row: models.ContactImport) -> "Import":
        needs = PARAMETERS.get(row.layout.get("question_code"), "")
        return cls(**vars(row), list_id=row.contact_list_id, needs=needs)


class RejectedRow(Answer):
    row: int
    reason: str
    cells: list[str]


class Upload(Parameters):
    list_id: Id = optional()
    do_not_contact: bool = Field(False, description="Opt the numbers out. Takes no list.")
    region: Country = optional()
    accept_possible: bool = False
    sheet: str = Field("", max_length=255)
    encoding: str = Field("", max_length=40)
    header_row: Annotated[int, Field(ge=0, le=SAMPLE_ROWS)] = optional()
    column: list[Column] = Field([], description="A header or a position, `=`, and its meaning.")
    value: list[Value] = Field([], description="A consent column's value, `=`, and yes or no.")
    hidden_rows: Literal["", "skip", "import"] = ""
    replace: bool = Field(False, description="Take members who are not in the file off the list.")
    start_automations: bool = Field(
        False, description="Start the list's join automations for those who are new to it."
    )


class Undo(Body):
    lift_opt_outs: bool = Field(False, description="Those that this file alone made.")


class Undone(Answer):
    deleted: int
    restored: int
    removed: int
    returned: int
    lifted: int


@operation("GET /imports", "campaigns.view_contactimport", {200: Page[Import]})
def list_imports(request: HttpRequest, query: Query[Period]) -> Any:
    return page_of(models.ContactImport.objects.filter(query.on("created_at")), query, Import.of)


@operation("POST /imports", "campaigns.add_contactimport", {202: Import})
def create_import(request: HttpRequest, file: File[UploadedFile], form: Form[Upload]) -> Any:
    """A worker imports the file. The options are those of `smsdesk import_contacts`."""
    if form.do_not_contact == bool(form.list_id):
        raise ValidationError({"list_id": _("Give either a list, or do_not_contact.")})
    if form.do_not_contact and form.replace:
        raise ValidationError({"replace": _("Only a list's members can be replaced.")})
    if form.start_automations:
        if form.do_not_contact:
            raise ValidationError({"start_automations": _("Only a list has automations to start.")})
        require(request, "campaigns.send_campaign")
    target: models.ContactList | str = ""
    if form.do_not_contact:
        require(request, "campaigns.add_suppression")
    else:
        [target] = chosen(models.ContactList.objects.all(), [form.list_id], "list_id")
    with about("file"):
        check_file(file.open())
    with about("encoding"):
        check_encoding(form.encoding or "utf-8")
    options = Options(
        **form.model_dump(exclude={"list_id", "region", "column", "value"}),
        region=form.region or organisation.country(),
        columns=dict(each.rsplit("=", 1) for each in form.column),
        values=answers(form.value),
    )
    record = importing.start_import(file, target, options, user_of(request))
    record.refresh_from_db()
    return Import.of(record)


@operation(f"GET {ONE}", "campaigns.view_contactimport", {200: Import})
def get_import(request: HttpRequest, import_id: int) -> Any:
    return Import.of(models.ContactImport.objects.get(pk=import_id))


@operation(f"GET {ONE}/rejected-rows", "campaigns.view_contact", {200: Page[RejectedRow]})
def list_rejected_rows(request: HttpRequest, import_id: int, query: Query[Paging]) -> Any:
    """In the order of the file."""
    rows = models.ContactImport.objects.get(pk=import_id).rejected_rows.all()
    return page_of(rows, query, RejectedRow.model_validate, "row")


@operation(f"POST {ONE}/undo", "campaigns.add_contactimport", {200: Undone})
def undo_import(request: HttpRequest, import_id: int, body: Undo) -> Any:
    """Within seven days. What has changed since the import stays."""
    if body.lift_opt_outs:
        require(request, "campaigns.delete_suppression")
    record = models.ContactImport.objects.get(pk=import_id)
    return Undone.model_validate(undoing.undo(record, user_of(request), body.lift_opt_outs))
