"""What the next days will send."""

from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from campaigns.admin.common.base import Admin, page
from campaigns.automations import calendar
from campaigns.models import Campaign

VIEW = "campaigns.view_campaign"
TABLE = "smsdesk/calendar/table.html"


class CalendarPages(Admin):
    @page("calendar/", VIEW)
    def calendar(self, request: HttpRequest) -> HttpResponse:
        coming = calendar.of(calendar.sending())
        if "HX-Request" in request.headers:
            return TemplateResponse(request, TABLE, {"calendar": coming})
        title = _("Calendar")
        return self.render(request, "smsdesk/calendar/page.html", title=title, calendar=coming)

    @page("<int:pk>/forecast/", VIEW)
    def forecast(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        """The part of a page that `smsdesk/calendar/forecast.html` loads."""
        context = {"calendar": calendar.of([campaign]), "is_of_one": True}
        return TemplateResponse(request, TABLE, context)
