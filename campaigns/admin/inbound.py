from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from campaigns.admin import filters
from campaigns.admin.base import ReadOnlyAdmin
from campaigns.admin.search import by_number_or_text
from campaigns.models import InboundMessage


@admin.register(InboundMessage)
class InboundMessageAdmin(ReadOnlyAdmin):
    list_display = fields = ["address", "text", "keyword", "account", "received_at"]
    list_select_related = ["keyword", "account"]
    list_filter = [filters.AccountFilter]
    search_fields = ["address"]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[InboundMessage], search_term: str
    ) -> tuple[QuerySet[InboundMessage], bool]:
        return by_number_or_text(queryset, search_term, "text"), False
