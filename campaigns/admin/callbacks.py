"""What gateways have sent that smsdesk could make nothing of."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from campaigns.admin import filters
from campaigns.admin.base import ReadOnlyAdmin
from campaigns.models import Callback, Report
from campaigns.reporting.explanations import explanation
from campaigns.reporting.story import callback_text


@admin.register(Callback)
class UnreadableCallbackAdmin(ReadOnlyAdmin):
    list_display = ["received_at", "account", "kind", "error"]
    fields = [*list_display, "content"]
    list_select_related = ["account"]
    list_filter = [filters.AccountFilter]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Callback]:
        return Callback.objects.exclude(error="")

    @admin.display(description=_("as it came"))
    def content(self, callback: Callback) -> str:
        return format_html('<pre class="sd-code">{}</pre>', callback_text(callback))


@admin.register(Report)
class UnmatchedReportAdmin(ReadOnlyAdmin):
    list_display = ["received_at", "account", "address", "gateway_id", "delivery", "meaning"]
    fields = [*list_display, "reference", "detail"]
    list_select_related = ["account"]
    list_filter = [filters.AccountFilter]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return Report.objects.filter(submission=None)

    @admin.display(description=_("explanation"))
    def meaning(self, report: Report) -> str:
        why = explanation(report.account.provider_key, "", report.code_table, report.code)
        return format_html('{} <code class="sd-code">{}</code>', why.text, report.code)
