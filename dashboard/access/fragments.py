"""Keeps the login page out of the parts of a page that scripts fetch."""

from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse

from dashboard.access.transport import Handler

DOORS = ("admin:login", "second_step", "second_factor")


def report_logging_out(get_response: Handler) -> Handler:
    """The page stays as it is, with all that was typed, and `forms.js` says what to do."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if "HX-Request" in request.headers and _asks_for_login(request, response):
            headers = {"HX-Trigger": "loggedOut", "Cache-Control": "no-store"}
            return HttpResponse(status=204, headers=headers)
        return response

    return middleware


def _asks_for_login(request: HttpRequest, response: HttpResponseBase) -> bool:
    # With its cookies gone, a POST fails the check against forgery before it is redirected.
    if response.status_code == 403:
        return not request.user.is_authenticated
    return urlsplit(response.get("Location", "")).path in map(reverse, DOORS)
