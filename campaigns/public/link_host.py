"""The host in LINK_URL, on which nothing but recipients' links is served."""

from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase, HttpResponseNotFound
from django.http.request import split_domain_port

from campaigns.content import opt_out_links, tracked_links

Handler = Callable[[HttpRequest], HttpResponseBase]

PATHS = (tracked_links.PATH, opt_out_links.PATH)


def is_asked(meta: Mapping[str, Any]) -> bool:
    """Whether a request names that host, with any port and in any spelling."""
    host, _port = split_domain_port(meta.get("HTTP_HOST", ""))
    return bool(host) and host == settings.LINK_HOST


def only_links(get_response: Handler) -> Handler:
    """Middleware. It comes first, or a redirect to https would give PUBLIC_URL away."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if is_asked(request.META) and not request.path_info.startswith(PATHS):
            return HttpResponseNotFound("Not found", content_type="text/plain")
        return get_response(request)

    return middleware
