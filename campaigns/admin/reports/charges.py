from datetime import datetime
from functools import partial
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common import filters
from campaigns.admin.common.base import FORM, ReadOnlyAdmin, badge, page
from campaigns.admin.common.downloads import exported
from campaigns.base import money
from campaigns.base.requests import require, user_of
from campaigns.billing import charging, refunding
from campaigns.contacts.numbers import search_form
from campaigns.models import Campaign, Charge
from campaigns.reporting import exports, revenue
from providers.codes import Billing

VIEW = "campaigns.view_charge"
# Each takes the colour of a message's status.
COLOURS: dict[str, str] = {
    Billing.BILLED: "delivered",
    Billing.PENDING: "sent",
    Billing.FAILED: "failed",
}


class BillingFilter(filters.ExactFilter):
    title, parameter_name, options = _("billing"), "billing", Billing.choices
    field = "message__billing"


class CampaignFilter(filters.ExactFilter):
    title, parameter_name, field = _("campaign"), "campaign", "message__campaign"

    def lookups(self, request: HttpRequest, model_admin: Any) -> filters.Choices:
        premium = Campaign.objects.filter(started_at__isnull=False, price__isnull=False)
        return premium.values_list("pk", "name")


class MonthFilter(filters.ExactFilter):
    title, parameter_name = _("month"), "month"

    def lookups(self, request: HttpRequest, model_admin: Any) -> filters.Choices:
        months = Charge.objects.datetimes("created_at", "month", order="DESC")
        return [(f"{month:%Y-%m}",) * 2 for month in months]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (value := self.value()):
            return queryset
        try:
            month = datetime.fromisoformat(f"{value}-01")
            return queryset.filter(created_at__year=month.year, created_at__month=month.month)
        except ValueError as error:
            raise IncorrectLookupParameters from error


@admin.register(Charge)
class ChargeAdmin(ReadOnlyAdmin):
    list_display = ["to", "price", "billing", "source", "created_at"]
    list_filter = [BillingFilter, MonthFilter, CampaignFilter, "keyword", "currency"]
    list_select_related = ["message__campaign"]
    search_fields = ["message__address"]
    search_help_text = _("A number")
    ordering = ["-pk"]
    list_after_template = "smsdesk/charges/below_list.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Charge]:
        return revenue.charges()

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Charge], search_term: str
    ) -> tuple[QuerySet[Charge], bool]:
        number = search_form(search_term) or search_term.strip()
        return queryset.filter(message__address__contains=number) if number else queryset, False

    @admin.display(description=_("to"))
    def to(self, charge: Charge) -> str:
        return charge.message.address or str(_("Erased"))

    @admin.display(description=_("amount"))
    def price(self, charge: Charge) -> str:
        return money.written(charge.amount, charge.currency)

    @admin.display(description=_("billing"))
    def billing(self, charge: Charge) -> str:
        return badge(COLOURS.get(charge.message.billing, ""), charge.message.get_billing_display())

    @admin.display(description=_("campaign or keyword"))
    def source(self, charge: Charge) -> str:
        return str(charge.message.campaign or charge.keyword or charge.message.get_kind_display())

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        charge = self.find(object_id)
        return self.render(
            request,
            "smsdesk/charges/charge.html",
            title=_("Charge of %s") % self.price(charge),
            original=charge,
            to=self.to(charge),
            badge=self.billing(charge),
            source=self.source(charge),
            obstacle=refunding.obstacle(charge),
        )

    @page("<int:pk>/refund/", charging.PERMISSION, FORM)
    def refund(self, request: HttpRequest, charge: Charge) -> HttpResponse:
        names = {"amount": self.price(charge), "number": self.to(charge)}
        return self.confirm(
            request,
            charge,
            partial(refunding.refund, user=user_of(request)),
            title=_("Refund the charge?"),
            intro=_("%(number)s gets %(amount)s back. This cannot be undone.") % names,
            button=_("Refund %(amount)s") % names,
            danger=True,
        )

    @page("export.<str:file_format>", VIEW)
    def export_list(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        rows, header = exports.charge_rows(self.listed(request)), exports.CHARGE_HEADER
        chosen = request.GET.get("campaign")
        campaign = Campaign.objects.filter(pk=chosen).first() if chosen else None
        return exported(request, _("Charges"), file_format, header, rows, of=campaign)

    @page("revenue/", VIEW)
    def revenue(self, request: HttpRequest) -> HttpResponse:
        context = {"title": _("Revenue"), "lines": revenue.lines(), "columns": revenue.ORDER}
        return self.render(request, "smsdesk/charges/revenue.html", **context)

    @page("revenue/export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        return exported(request, _("Revenue"), file_format, revenue.HEADER, revenue.rows())
