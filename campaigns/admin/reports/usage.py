"""The monthly usage report."""

import re
from datetime import date, timedelta

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.admin.common.base import ReadOnlyAdmin, page
from campaigns.admin.common.downloads import exported
from campaigns.models import Usage
from campaigns.reporting import exports, usage

VIEW = "campaigns.view_usage"


@admin.register(Usage)
class UsageAdmin(ReadOnlyAdmin):
    def get_urls(self) -> list[URLPattern]:
        """A row of running totals has no page of its own."""
        return [self._pattern("changelist"), self._pattern("export")]

    @page("", VIEW)
    def changelist(self, request: HttpRequest) -> HttpResponse:
        month = _month(request)
        return self.render(
            request,
            "smsdesk/usage.html",
            title=_("Usage"),
            month=month,
            last_day=usage.month_after(month) - timedelta(days=1),
            months=sorted({month, *usage.months()}, reverse=True),
            statements=usage.statements(month),
            zone=timezone.get_current_timezone_name(),
        )

    @page("export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        month = _month(request)
        subject = _("Usage %s") % f"{month:%Y-%m}"
        rows = exports.usage_rows(month)
        return exported(request, subject, file_format, exports.USAGE_HEADER, rows)


def _month(request: HttpRequest) -> date:
    text = request.GET.get("month") or f"{timezone.localdate():%Y-%m}"
    if not re.fullmatch(r"2[0-9]{3}-(0[1-9]|1[0-2])", text):
        raise ValidationError(_("Write a month like 2030-01."))
    return date.fromisoformat(f"{text}-01")
