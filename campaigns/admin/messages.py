from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from campaigns.admin import filters
from campaigns.admin.base import ReadOnlyAdmin, badge, require
from campaigns.admin.search import by_number_or_text
from campaigns.models import Message
from campaigns.reporting import explanations
from campaigns.reporting.story import story


@admin.register(Message)
class MessageAdmin(ReadOnlyAdmin):
    list_display = ["to", "state", "why", "beginning", "source", "created_at"]
    list_filter = [
        filters.StatusFilter,
        filters.CampaignFilter,
        filters.AccountFilter,
        filters.KindFilter,
        filters.ReasonFilter,
    ]
    search_fields = ["address"]
    search_help_text = _("A number, or words in the text")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Message]:
        return Message.objects.prefetch_related("account", "campaign")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Message], search_term: str
    ) -> tuple[QuerySet[Message], bool]:
        return by_number_or_text(queryset, search_term, "text"), False

    @admin.display(description=_("to"))
    def to(self, message: Message) -> str:
        return message.address or str(_("Erased"))

    @admin.display(description=_("status"))
    def state(self, message: Message) -> str:
        return badge(message.status, message.get_status_display())

    @admin.display(description=_("explanation"))
    def why(self, message: Message) -> str:
        if not message.reason:
            return ""
        why = explanations.of_message(message)
        if why.code:
            return format_html('{} <code class="sd-code">{}</code>', why.text, why.code)
        return str(why.text)

    @admin.display(description=_("text"))
    def beginning(self, message: Message) -> str:
        return Truncator(message.text).chars(60)

    @admin.display(description=_("campaign"))
    def source(self, message: Message) -> str:
        return str(message.campaign or message.get_kind_display())

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.view_message")
        message = self.find(object_id)
        return self.render(
            request,
            "smsdesk/messages/message.html",
            title=str(message),
            original=message,
            sms=message,
            badge=self.state(message),
            why=explanations.of_message(message),
            story=story(message),
        )
