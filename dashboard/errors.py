"""What is answered when a request fails: a page for people, and their own formats for programs."""

from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import requires_csrf_token

from campaigns.admin.common.wording import CannotBeDone
from campaigns.api.errors import Problem, Refusal
from dashboard.access.middleware import step_owed

API_CODES = {400: "malformed", 403: "forbidden", 404: "not_found", 500: "server_error"}
FOR_PROGRAMS = ("/callbacks/", "/healthz", "/metrics")
FOR_RECIPIENTS = "/callbacks/unsubscribe/"


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("Check the address, or go back and try again. Nothing was changed.")
    return _bare(request, 400, _("This request could not be read"), advice)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, CannotBeDone):
        return _page(request, 403, _("This cannot be done"), str(exception))
    advice = _(
        "Either your role does not allow this, or it cannot be done at all. An administrator can "
        "change your role."
    )
    return _page(request, 403, _("Not allowed"), advice)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """For a failed CSRF check. Django logs the reason."""
    advice = _(
        "The page was out of date, perhaps because you logged in again in another tab. Go back, "
        "copy anything that you typed, reload the page and try again. If this keeps happening, "
        "allow cookies for this site and open it at its usual address."
    )
    return _bare(request, 403, _("Nothing was saved or sent"), advice)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    advice = _("Check that the address is whole. If it is, what was here may have been deleted.")
    return _page(request, 404, _("Page not found"), advice)


def server_error(request: HttpRequest) -> HttpResponse:
    advice = _(
        "It is not your fault. Wait a minute and try again, but first check whether what you were "
        "doing went through. If this keeps happening, tell whoever runs this site when it happened."
    )
    return _bare(request, 500, _("Something went wrong"), advice)


@requires_csrf_token
def _page(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    """With the sidebar, for those who are let in."""
    user = getattr(request, "user", None)
    if not (_is_admin(request) and isinstance(user, User) and user.is_staff) or step_owed(user):
        return _bare(request, status, title, advice)
    context = {"title": title, "content_title": title, "advice": advice}
    context |= admin.site.each_context(request)
    return render(request, "smsdesk/errors/page.html", context, status=status)


def _bare(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    """Needs neither the database nor a session, and tells nothing of the installation."""
    path = request.path_info
    if path.startswith("/api/"):
        return Refusal(status, Problem(API_CODES[status], f"{title}.")).response()
    if path.startswith(FOR_PROGRAMS) and not path.startswith(FOR_RECIPIENTS):
        return HttpResponse(title, status=status, content_type="text/plain; charset=utf-8")
    context = {"title": title, "advice": advice, "links_home": _is_admin(request)}
    return render(None, "smsdesk/errors/bare.html", context, status=status)


def _is_admin(request: HttpRequest) -> bool:
    return request.path_info.startswith("/admin/")
