"""django-rq lets any staff user empty its queues, so its pages are kept to superusers."""

from collections.abc import Callable

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]


def superusers_only(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith("/admin/django_rq/"):
            user = request.user
            if user.is_authenticated and not user.is_superuser:
                raise PermissionDenied
        return get_response(request)

    return middleware
