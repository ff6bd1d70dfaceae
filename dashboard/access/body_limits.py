"""How large a body each address takes, and from whom."""

from contextlib import ExitStack

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import is_valid_path

from campaigns.api import limits as api_limits
from campaigns.base import bodies
from campaigns.imports.files.reading import MAX_MEGABYTES
from campaigns.public import callbacks as callbacks
from dashboard.access.middleware import step_owed
from dashboard.access.transport import Handler

LARGEST_PUBLIC_FORM = 64_000
LARGEST_SIGN_UP = 16_000
BEFORE_LOGIN = ("/admin/login/", "/admin/forgot-password/", "/admin/password-link/")
# The pages that take files, and the permission for each. Their forms explain any lower limit.
UPLOADS = {
    "admin:campaigns_contactimport_add": "campaigns.add_contactimport",
    "admin:campaigns_campaign_attach": "campaigns.change_campaign",
    "admin:campaigns_campaign_add_sheet": "campaigns.add_campaign",
    "admin:campaigns_campaign_replace_sheet": "campaigns.change_campaign",
    "sandbox_phone": "campaigns.change_inboundmessage",
}


def largest_from_anyone(path: str) -> int:
    """What may be read before it is known who is calling."""
    if path.startswith("/api/"):
        return api_limits.LARGEST_BODY
    if path.startswith("/callbacks/") and path.split("/")[2].isdecimal():
        return callbacks.LARGEST_BODY
    if path.startswith("/admin/") and not path.startswith(BEFORE_LOGIN):
        return int(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    return LARGEST_SIGN_UP if path.startswith("/join/") else LARGEST_PUBLIC_FORM


def limit_bodies(get_response: Handler) -> Handler:
    """Middleware for pages. Callbacks never come this far, and the API first checks its token."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path_info.startswith("/api/"):
            return get_response(request)
        largest = largest_from_anyone(request.path_info)
        if _may_upload(request):
            largest = api_limits.LARGEST_UPLOAD
        with ExitStack() as stack:
            try:
                stack.enter_context(bodies.whole(request, largest))
            except bodies.Refused as refusal:
                return _refusal_page(request, refusal)
            return get_response(request)

    return middleware


def _may_upload(request: HttpRequest) -> bool:
    if request.method != "POST" or request.content_type != "multipart/form-data":
        return False
    route, user = is_valid_path(request.path_info), request.user
    if not route or route.view_name not in UPLOADS or not isinstance(user, User):
        return False
    return user.is_staff and user.has_perm(UPLOADS[route.view_name]) and not step_owed(user)


def _refusal_page(request: HttpRequest, refusal: bodies.Refused) -> HttpResponse:
    context = {
        "refusal": refusal,
        "megabytes": MAX_MEGABYTES,
        "is_logged_in": request.user.is_authenticated,
    }
    return render(None, "smsdesk/not_received.html", context, status=refusal.status)
