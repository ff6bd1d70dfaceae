"""The question whether a field's dates have the day first, and the dates that cannot be read.

Any page can ask it: include `smsdesk/dates/notice.html` with `dates`, from `date_orders.findings`.
"""

from django import forms
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from campaigns.admin.common.base import POST, Admin, page
from campaigns.base.requests import user_of
from campaigns.contacts import date_orders
from campaigns.contacts.names import name_of
from campaigns.models import Contact


class DatePages(Admin):
    @page("dates/", "campaigns.view_contact")
    def dates(self, request: HttpRequest) -> HttpResponse:
        key = _key(request)
        found = date_orders.findings(Contact.objects.all(), key)
        shown = Paginator(found.unreadable, self.list_per_page).get_page(request.GET.get("p"))
        return self.render(
            request,
            "smsdesk/dates/page.html",
            title=_("Dates in “%s”") % key,
            dates=found,
            page=shown,
            rows=[(each, name_of(each.fields), each.fields[key]) for each in shown],
        )

    @page("dates/order/", "campaigns.change_contact", POST)
    def date_order(self, request: HttpRequest) -> HttpResponse:
        order = request.GET.get("first")
        if order not in ("day", "month"):
            raise ValidationError(_("Choose whether the day or the month comes first."))
        date_orders.answer(_key(request), user_of(request), is_day_first=order == "day")
        # A form that is being filled in must not be loaded afresh.
        headers = {"HX-Trigger": "recount"} if "in_form" in request.GET else {"HX-Refresh": "true"}
        return HttpResponse(status=204, headers=headers)


def _key(request: HttpRequest) -> str:
    field = forms.CharField(error_messages={"required": _("The address names no field.")})
    return str(field.clean(request.GET.get("field")))
