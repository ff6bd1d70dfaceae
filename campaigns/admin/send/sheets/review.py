"""Looking over what a spreadsheet, or a newer one, would do, and confirming it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from campaigns.admin.common.base import POST, Admin, page, url_of
from campaigns.admin.common.permissions import CHANGE, SEND, VIEW
from campaigns.admin.send.review import link
from campaigns.base.requests import require, user_of
from campaigns.lifecycle.kinds import require_kind
from campaigns.models import Approval, Campaign, Sheet, SheetRow, WorkingCopy
from campaigns.preflight import approval
from campaigns.preflight.sheet_rows import outcomes_of
from campaigns.sheets import control, reviewing
from campaigns.sheets.comparing import ACTED_ON
from campaigns.sheets.reviewing import FAR_OFF, MOVED_TO_PAST, TO_SEND, Review

Change = SheetRow.Change

FIRST_ROWS, PAGE_SIZE = 5, 100
TO_GO, LEFT_OUT, NO_MESSAGE = "to_send", "left_out", "no_message"
SUSPECT = (MOVED_TO_PAST, FAR_OFF)
NOT_SENT = (Change.PAST, Change.REJECTED, Change.DOUBTFUL, Change.REPEATED)


class Line(NamedTuple):
    row: SheetRow
    text: str  # if it is to go
    cells: str


class Group(NamedTuple):
    """Rows that are listed together."""

    key: str
    title: str
    total: int
    lines: list[Line]


class SheetReviewPages(Admin):
    @page("<int:pk>/sheet/review/", VIEW)
    def review_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require_kind(campaign, Campaign.Kind.SHEET)
        sheet, is_draft = control.waiting(campaign), campaign.status == Campaign.Status.DRAFT
        if sheet is None and not is_draft:
            return redirect(url_of(campaign))
        if (not sheet or sheet.question or not campaign.text) and request.user.has_perm(CHANGE):
            return redirect(url_of(campaign, "write_sheet"))
        try:
            context = _reviewed(request, control.review(campaign))
        except ValidationError as error:
            context = {"problem": " ".join(error.messages)}
        return self.render(
            request,
            "smsdesk/sheets/review.html",
            title=campaign.name,
            original=campaign,
            campaign=campaign,
            sheet=sheet,
            is_draft=is_draft,
            has_unreviewed=is_draft
            and WorkingCopy.objects.filter(campaign=campaign, has_changes=True).exists(),
            **context,
        )

    @page("<int:pk>/sheet/rows/", VIEW)
    def sheet_rows(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        require(request, "campaigns.view_contact")
        require_kind(campaign, Campaign.Kind.SHEET)
        key = request.GET.get("show", TO_GO)
        # The report links to these, and is about the file in force even while a newer one waits.
        waiting = None if key == NO_MESSAGE else control.waiting(campaign)
        sheet = waiting or control.in_force(campaign)
        if sheet is None or key not in (TO_GO, LEFT_OUT, NO_MESSAGE, *SUSPECT, *Change.values):
            raise Http404
        title, rows = _rows(sheet, key)
        shown = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
        return self.render(
            request,
            "smsdesk/sheets/rows.html",
            title=campaign.name,
            original=campaign,
            campaign=campaign,
            sheet=sheet,
            shown=shown,
            group=Group(key, title, shown.paginator.count, _lines(sheet, list(shown))),
        )

    @page("<int:pk>/sheet/recheck/", VIEW, POST)
    def recheck_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        control.review(campaign, afresh=True)
        return redirect(url_of(campaign, "review_sheet"))

    @page("<int:pk>/sheet/ask-approval/", SEND, POST)
    def ask_sheet_approval(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return _act(control.ask_approval, request, campaign)

    @page("<int:pk>/sheet/approve/", approval.PERMISSION, POST)
    def approve_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return _act(control.approve, request, campaign)

    @page("<int:pk>/sheet/confirm/", SEND, POST)
    def confirm_sheet(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return _act(control.confirm, request, campaign)


def _act(act: Callable[..., object], request: HttpRequest, campaign: Campaign) -> HttpResponse:
    """Back to the review, which leads on to the report once no file waits."""
    require_kind(campaign, Campaign.Kind.SHEET)
    try:
        act(campaign, user_of(request), shown=request.POST.get("shown", ""))
    except ValidationError as error:
        if control.waiting(campaign):
            messages.error(request, " ".join(error.messages))
        else:  # such as the second half of a double click
            messages.info(request, _("No file is waiting any more, so nothing more was done."))
    return redirect(url_of(campaign, "review_sheet"))


def _reviewed(request: HttpRequest, seen: Review) -> dict[str, Any]:
    sheet, asked, result = seen.sheet, seen.approval, seen.forecast.preflight
    campaign = sheet.campaign
    keys = [*SUSPECT, *(ACTED_ON if seen.is_newer else [TO_GO]), *NOT_SENT, LEFT_OUT]
    groups = []
    for key in keys:
        title, rows = _rows(sheet, key)
        if total := rows.count():
            groups.append(Group(key, title, total, _lines(sheet, list(rows[:FIRST_ROWS]))))
    try:
        control.require_usable(seen)
        unusable = ""
    except ValidationError as error:
        unusable = " ".join(error.messages)
    return {
        "review": seen,
        "forecast": seen.forecast,
        "preflight": result,
        "changes": [(each, seen.counts[each]) for each in (*ACTED_ON, Change.GONE)],
        "groups": groups,
        "unusable": unusable,
        "warnings": [
            (each, result.count(each.groups), [link(lead) for lead in each.leads])
            for each in seen.warnings
        ],
        "lacks_approval": "" if asked and asked.approved_at else seen.why_approval,
        "approval": asked,
        "is_void": not asked
        and Approval.objects.filter(campaign=campaign).exists()
        and not seen.is_newer,
        "may_approve": asked and approval.may_approve(asked, user_of(request)),
    }


def _rows(sheet: Sheet, key: str) -> tuple[str, QuerySet[SheetRow]]:
    rows = sheet.rows.order_by("number", "was_at", "id")
    if key == TO_GO:
        return _("To be sent"), rows.filter(change__in=TO_SEND, reason="")
    if key == LEFT_OUT:
        return _("Left out"), rows.filter(change__in=[*TO_SEND, Change.ENDED]).exclude(reason="")
    if key == NO_MESSAGE:
        return _("Rows that got no message"), rows & reviewing.without_message(sheet)
    if key == MOVED_TO_PAST:
        return _("Moved into the past"), rows & reviewing.moved_to_past(sheet)
    if key == FAR_OFF:
        return _("The year may be mistyped"), rows & reviewing.far_off(sheet)
    return str(Change(key).label), rows.filter(change=key)


def _lines(sheet: Sheet, rows: list[SheetRow]) -> list[Line]:
    to_go = sheet.rows.filter(pk__in=[row.pk for row in rows], change__in=TO_SEND, reason="")
    outcomes = outcomes_of(sheet.campaign, to_go) if sheet.review else ()
    texts = {pk: plan.message.text for pk, _to, _group, plan, _why in outcomes if plan}
    return [
        Line(row, texts.get(row.pk, ""), " · ".join(row.cells or (row.values or {}).values()))
        for row in rows
    ]
