"""Sending a spreadsheet: a message for each row."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import File, Form, Query, UploadedFile
from pydantic import Field

from campaigns import models
from campaigns.api import idempotency
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.resources import campaigns, sending
from campaigns.api.resources.accounts import chosen_accounts
from campaigns.api.resources.campaigns import AccountIds, Clock, Sender, Text
from campaigns.api.resources.imports import Column
from campaigns.api.schemas import Amount, Answer, Body, Country, Name, Parameters, one_of, optional
from campaigns.base.requests import user_of
from campaigns.base.text import with_plain_line_ends
from campaigns.base.validation import about
from campaigns.content.placeholders import Template
from campaigns.imports.files.opening import check_encoding
from campaigns.imports.files.reading import SAMPLE_ROWS, check_file
from campaigns.lifecycle.control import SEND
from campaigns.preflight import approval
from campaigns.sheets import control
from campaigns.sheets.choices import LONGEST_STALE_HOURS, Choices

ONE = "/sheets/{int:sheet_id}"
VIEW = "campaigns.view_campaign"

Change = Annotated[str, one_of(models.SheetRow.Change.values)]
Header = Annotated[str, Field(max_length=300)]


def described(description: str) -> Any:
    """A field that may be left out."""
    return Field(default_factory=lambda: None, description=description)


class Reading(Parameters):
    """What is left out is as for the send's earlier file, or else is detected."""

    phone_column: Header = described("A header, or a position from 1.")
    time_column: Header = described("With each row's date or time. Without it, all go at once.")
    clock_column: Header = described("With the time of day, if that stands apart from the date.")
    offset: Header = described("Such as `the day before, at 10:00` or `2 hours before`.")
    date_order: Literal["", "day-first", "month-first"] = described("For dates like 03/04/2030.")
    region: Country = described("The country of numbers without a country code.")
    stale_hours: Annotated[int, Field(ge=1, le=LONGEST_STALE_HOURS)] = described(
        "How late a message may go, after a pause or downtime. 6 unless given."
    )
    header_row: Annotated[int, Field(ge=0, le=SAMPLE_ROWS)] = described("0 if there is none.")
    column: list[Column] = described("A header or a position, `=`, and its meaning, as in imports.")
    send_doubtful: bool = described("Also send this file's rows that may have gone already.")


class Writing(Parameters):
    name: Name = described("Recipients do not see this.")
    account_ids: AccountIds = optional()
    sender: Sender = described("The name or number that recipients see.")
    text: Text = described("`{{key}}` inserts the row's value in that column.")
    time_zone: str = described("Of the file's times. The organisation's unless given.")
    is_service: bool = described("Not marketing, such as a reminder.")
    track_links: bool = described("Replace each URL in the text with a personal short link.")
    cost_cap: Amount | None = described("It pauses rather than cost more.")
    opens: Clock | None = described("No message goes earlier in the day.")
    closes: Clock | None = described("No message goes later in the day.")


class SheetFile(Reading):
    sheet: str = Field("", max_length=255, description="Its name, in a workbook with several.")
    encoding: str = Field("", max_length=40, description="Of a CSV file, if it is misread.")


class NewSheet(SheetFile, Writing):
    name: Name
    account_ids: AccountIds
    sender: Sender
    text: Text


class SheetChanges(Body, Reading, Writing):
    pass


class StoredFile(Answer):
    file_name: str
    headers: list[str] = Field(description="As the file has them.")
    keys: list[str] = Field(description="How a text names each column. Empty if it is ignored.")
    choices: dict[str, Any] = Field(description="How it is read.")
    question: str = Field(description="What must be answered before its rows can be read.")
    needs: str = Field(description="The field that answers it, by `PATCH`.")
    created_at: datetime
    applied_at: datetime | None = Field(description="When it was confirmed.")

    @classmethod
    def of(cls, row: models.Sheet) -> "StoredFile":
        return cls(**vars(row), needs=_parameter(row.question_code))


class Sheet(campaigns.Campaign):
    file: StoredFile | None = Field(description="The one by which messages go.")
    waiting_file: StoredFile | None = Field(description="The one that is not yet confirmed.")


class RowBrief(Answer):
    row: int | None = Field(description="Null for a message that a newer file cancels or keeps.")
    to: str | None = Field(description="Null if the number cannot be read.")
    at: datetime | None = Field(description="When its message goes. Null means at once.")


class LeftOutRow(RowBrief):
    reason: str = Field(description="Why it gets no message, as a code. Empty if it gets one.")
    detail: str = Field(description="The same in words.")
    kept: bool = Field(description="It cannot be used, and its earlier message goes instead.")


class ChangedRow(RowBrief):
    change: Change = Field(description="What confirming does with it, as of the last pre-flight.")
    was_at: datetime | None = Field(description="Its time in the earlier file.")


class SheetRow(LeftOutRow, ChangedRow):
    cells: list[str] = Field(description="As they were uploaded.")

    @classmethod
    def of(cls, row: models.SheetRow) -> "SheetRow":
        return cls(**vars(row), row=row.number, to=row.address or None, kept=row.keeps)


class SheetPreflight(sending.Preflight):
    """The figures are of all that is still to go once the file is confirmed."""

    changes: dict[str, int] = Field(description="How many rows there are of each `change`.")
    extra_cost: dict[str, str] = Field(description="By currency. Below zero if the file saves.")
    left_out_rows: list[LeftOutRow] = Field(description="The first 1,000. `…/rows` has all.")
    changed_rows: list[ChangedRow] = Field(description="Of a newer file: 1,000 of each change.")


class RowQuery(Paging):
    change: Change = optional()


class SheetApproval(Body):
    fingerprint: str = Field(description="Of the pre-flight that you approve of.")


@operation("GET /sheets", VIEW, {200: Page[Sheet]})
def list_sheets(request: HttpRequest, query: Query[Paging]) -> Any:
    return page_of(_sends(), query, _shown)


@operation("POST /sheets", "campaigns.add_campaign", {201: Sheet})
def create_sheet(request: HttpRequest, file: File[UploadedFile], form: Form[NewSheet]) -> Any:
    """Makes a draft. Its id is a campaign's, by which it is paused, resumed and cancelled."""
    with about("name"):
        campaign = control.create(user=user_of(request), **_writing(form))
    _upload(request, campaign, file, form)
    return _shown(campaign)


@operation(f"GET {ONE}", VIEW, {200: Sheet})
def get_sheet(request: HttpRequest, sheet_id: int) -> Any:
    return _shown(_sends().get(pk=sheet_id))


@operation(f"PATCH {ONE}", control.CHANGE, {200: Sheet})
def change_sheet(request: HttpRequest, sheet_id: int, body: SheetChanges) -> Any:
    """How the waiting file is read. Name, text, sender and the like only while it is a draft."""
    campaign, user = _sends().get(pk=sheet_id), user_of(request)
    if writing := _writing(body):
        control.edit(campaign, user, **writing)
    if _given(body, Reading):
        control.choose(campaign, _choices(campaign, body, keeps_doubtful=True), user)
    return _shown(campaign)


@operation(f"POST {ONE}/file", control.CHANGE, {200: Sheet})
def upload_newer_file(
    request: HttpRequest, sheet_id: int, file: File[UploadedFile], form: Form[SheetFile]
) -> Any:
    """No message changes until it is confirmed. It takes the place of any file that waits."""
    campaign = _sends().get(pk=sheet_id)
    _upload(request, campaign, file, form)
    return _shown(campaign)


@operation(f"DELETE {ONE}/file", control.CHANGE, {200: Sheet})
def discard_waiting_file(request: HttpRequest, sheet_id: int) -> Any:
    campaign = _sends().get(pk=sheet_id)
    control.discard(campaign, user_of(request))
    return _shown(campaign)


@operation(f"GET {ONE}/preflight", VIEW, {200: SheetPreflight})
def get_sheet_preflight(request: HttpRequest, sheet_id: int) -> Any:
    """What confirming the waiting file would add, move and cancel, and at what cost."""
    seen = control.review(_sends().get(pk=sheet_id), afresh=True)
    state = seen.approval and ("given" if seen.approval.approved_at else "asked")
    return seen.as_json() | {"fingerprint": seen.shown, "approval": state}


@operation(f"GET {ONE}/rows", "campaigns.view_contact", {200: Page[SheetRow]})
def list_sheet_rows(request: HttpRequest, sheet_id: int, query: Query[RowQuery]) -> Any:
    """Of the waiting file, or else of the one in force, in the file's order."""
    campaign = _sends().get(pk=sheet_id)
    sheet = control.waiting(campaign) or control.in_force(campaign)
    rows = models.SheetRow.objects.filter(sheet=sheet).exclude(change="")
    if query.change:
        rows = rows.filter(change=query.change)
    return page_of(rows, query, SheetRow.of, "id")


@operation(f"POST {ONE}/ask-approval", SEND, {200: Sheet})
def ask_sheet_approval(request: HttpRequest, sheet_id: int, body: sending.Reviewed) -> Any:
    campaign = _sends().get(pk=sheet_id)
    control.ask_approval(campaign, user_of(request), shown=body.fingerprint)
    return _shown(campaign)


@operation(f"POST {ONE}/approve", approval.PERMISSION, {200: Sheet})
def approve_sheet(request: HttpRequest, sheet_id: int, body: SheetApproval) -> Any:
    """Not by the user who asked, or who last changed it. It still has to be confirmed."""
    campaign = _sends().get(pk=sheet_id)
    control.approve(campaign, user_of(request), shown=body.fingerprint)
    return _shown(campaign)


@operation(f"POST {ONE}/confirm", SEND, {200: Sheet})
def confirm_sheet(
    request: HttpRequest, sheet_id: int, body: sending.Reviewed, key: idempotency.Key
) -> Any:
    """Queues, moves and cancels what the waiting file says. What has gone is never repeated."""

    def confirm() -> Sheet:
        campaign = _sends().get(pk=sheet_id)
        control.confirm(campaign, user_of(request), shown=body.fingerprint)
        return _shown(campaign)

    return idempotency.once(request, key, body, 200, confirm)


def _sends() -> QuerySet[models.Campaign]:
    return models.Campaign.objects.filter(kind=models.Campaign.Kind.SHEET)


def _shown(campaign: models.Campaign) -> Sheet:
    in_force, waiting = control.in_force(campaign), control.waiting(campaign)
    return Sheet(
        **dict(campaigns.shown(campaign.pk)),
        file=StoredFile.of(in_force) if in_force else None,
        waiting_file=StoredFile.of(waiting) if waiting else None,
    )


def _given(parameters: Parameters, part: type[Parameters]) -> dict[str, Any]:
    return parameters.model_dump(include=set(part.model_fields), exclude_unset=True)


def _writing(parameters: Writing) -> dict[str, Any]:
    given = _given(parameters, Writing)
    if "account_ids" in given:
        given["accounts"] = chosen_accounts(given.pop("account_ids"), "account_ids")
    if "text" in given:
        given["text"] = with_plain_line_ends(given["text"])
        with about("text"):
            Template(given["text"]).check_braces()
    return given


def _choices(campaign: models.Campaign, reading: Reading, *, keeps_doubtful: bool) -> Choices:
    given, sheet = _given(reading, Reading), control.waiting(campaign)
    if "column" in given:
        given["columns"] = dict(each.rsplit("=", 1) for each in given.pop("column"))
    so_far = Choices(**sheet.choices) if sheet and keeps_doubtful else control.choices_of(campaign)
    choices = replace(so_far, **given)
    try:
        choices.check()
    except ValidationError as error:
        raise ValidationError({_parameter(error.code or ""): error.messages}) from None
    return choices


def _upload(
    request: HttpRequest, campaign: models.Campaign, file: UploadedFile, form: SheetFile
) -> None:
    with about("file"):
        check_file(file.open())
    with about("encoding"):
        check_encoding(form.encoding or "utf-8")
    choices = _choices(campaign, form, keeps_doubtful=False)
    name, user = file.name or _("Spreadsheet"), user_of(request)
    try:
        control.upload(
            campaign, file, name, choices, user, worksheet=form.sheet, encoding=form.encoding
        )
    except ValidationError as error:
        code = getattr(error, "code", None)
        if code in ("wrong_status", "messages_removed"):
            raise
        field = code if code in ("sheet", "encoding") else "file"
        raise ValidationError({field: error.messages}) from None


def _parameter(code: str) -> str:
    return "column" if code == "columns" else code
