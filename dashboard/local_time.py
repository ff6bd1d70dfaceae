"""Pages show and read times in the organisation's zone."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

from campaigns.contacts import organisation
from campaigns.models import Preferences

Handler = Callable[[HttpRequest], HttpResponseBase]


def in_local_time(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        # The other addresses have answers of their own for a database that is away.
        if not request.path_info.startswith("/admin/"):
            return get_response(request)
        # The page after Save may come from another process, and must show the change.
        Preferences.forget_recent()
        with organisation.local_time():
            return get_response(request)

    return middleware
