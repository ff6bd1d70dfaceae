"""Asks for the second factor after the password, on every route that is not named here."""

from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from campaigns.models import Preferences
from dashboard.access import second_factor

OPEN = {"api", "sign_up", "healthz", "metrics", "admin:login", "admin:logout", "second_step"}
# A new password logs nobody in.
OPEN |= {"forgot_password", "choose_password"}
# The second factor is asked for after these.
OPEN |= {"sso_start", "sso_callback"}


class SecondFactorMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *args: Any) -> HttpResponse | None:
        assert request.resolver_match
        route = request.resolver_match.view_name
        if route in OPEN or request.path_info.startswith(("/callbacks/", "/l/", "/u/")):
            return None
        user = request.user
        if not isinstance(user, User):
            return None
        if (step := step_owed(user)) and step != route:
            return redirect_to_login(request.get_full_path(), step)
        return None


def step_owed(user: User) -> str:
    if user.is_verified():  # type: ignore[attr-defined]
        return ""
    if second_factor.is_set_up(user):
        return "second_step"
    return "second_factor" if Preferences.load().requires_second_factor else ""
