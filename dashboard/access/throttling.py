"""What django-axes is told about a client, and what a client that it stops is told."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import user_login_failed
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from redis import RedisError

from campaigns.base.networks import subscriber
from campaigns.base.queues import redis

RESETS_AN_HOUR = 10


def client_address(request: HttpRequest) -> str | None:
    return subscriber(request.META.get("REMOTE_ADDR", ""))


def is_locked_out(request: HttpRequest) -> bool:
    """For someone who has given their password, and is asked for a code."""
    return not AxesProxyHandler.is_allowed(request, _credentials(request))


def count_failure(request: HttpRequest) -> None:
    user_login_failed.send(__name__, credentials=_credentials(request), request=request)


def may_ask_for_reset(request: HttpRequest) -> bool:
    """Counts every request, whether or not it names a user."""
    key = f"smsdesk:resets:{client_address(request)}"
    try:
        with redis().pipeline() as steps:
            _is_first, count = steps.set(key, 0, ex=3600, nx=True).incr(key).execute()  # type: ignore[union-attr]
    except RedisError:
        return True  # Each user's own limit still holds.
    return bool(count <= RESETS_AN_HOUR)


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    context = {"title": _("Too many attempts"), "minutes": seconds // 60}
    context |= admin.site.each_context(request)
    response = render(request, "smsdesk/access/locked_out.html", context, status=429)
    response["Retry-After"] = seconds
    return response


def _credentials(request: HttpRequest) -> dict[str, str]:
    return {"username": request.user.get_username()}
