"""The second step of a login, and each user's own second factor."""

from base64 import b32encode
from contextlib import suppress
from textwrap import wrap
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.models import Device
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, user_of
from campaigns.models import Preferences
from dashboard.access import second_factor, throttling, trail
from providers.internal.sealing import SealedWithAnotherKey, seal, unseal

# In the session, so that a key that was shown and never confirmed ends with it.
PENDING_KEY = "sealed_second_factor_key"


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=30,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class PasswordForm(forms.Form):
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


def user_menu(request: HttpRequest) -> list[dict[str, Any]]:
    links = [(_("Second factor"), "second_factor")]
    if isinstance(request.user, User) and request.user.has_usable_password():
        links.insert(0, (_("Change password"), "admin:password_change"))
        if settings.OIDC:
            links.append((_("Connect single sign-on"), "sso_connect"))
    return [{"title": title, "link": reverse(route)} for title, route in links]


@sensitive_post_parameters()
def second_step(request: HttpRequest) -> HttpResponse:
    user, form = user_of(request), CodeForm(posted(request))
    if user.is_verified() or not second_factor.is_set_up(user):  # type: ignore[attr-defined]
        return redirect(_next(request))
    if throttling.is_locked_out(request):
        return throttling.locked_out(request)
    if form.is_valid():
        try:
            device = second_factor.verify(user, form.cleaned_data["code"])
        except ValidationError as error:
            form.add_error("code", error)
        else:
            if device:
                _let_in(request, device)
                _note_code(request, form.cleaned_data["code"])
                return redirect(_next(request))
            throttling.count_failure(request)
            form.add_error("code", _("That code is wrong, or has been used. Try the next one."))
    return _render(request, "second_step", title=_("Enter your code"), form=styled(form))


@sensitive_post_parameters()
def own_second_factor(request: HttpRequest) -> HttpResponse:
    return _manage(request) if second_factor.is_set_up(user_of(request)) else _set_up(request)


def _set_up(request: HttpRequest) -> HttpResponse:
    key = _pending_key(request)
    # Never saved: it only writes the address for the QR code.
    app = TOTPDevice(user=user_of(request), name="authenticator app", key=key)
    form = CodeForm(posted(request))
    if form.is_valid():
        try:
            factor, codes = second_factor.set_up(user_of(request), key, form.cleaned_data["code"])
        except ValidationError as error:
            form.add_error("code", error)
        else:
            del request.session[PENDING_KEY]
            _let_in(request, factor)
            return _show_codes(request, codes)
    return _render(
        request,
        "set_up",
        title=_("Set up a second factor"),
        form=styled(form),
        qr_code=segno.make(app.config_url).svg_data_uri(scale=4, light="white"),
        key=" ".join(wrap(b32encode(app.bin_key).decode(), 4)),
        is_required=Preferences.load().requires_second_factor,
    )


def _pending_key(request: HttpRequest) -> str:
    with suppress(KeyError, SealedWithAnotherKey):
        return unseal(request.session[PENDING_KEY])["key"]
    key: str = default_key()
    request.session[PENDING_KEY] = seal({"key": key})
    return key


def _manage(request: HttpRequest) -> HttpResponse:
    user, form = user_of(request), PasswordForm(posted(request))
    if form.is_valid():
        if not authenticate(request, username=user.username, **form.cleaned_data):
            form.add_error("password", _("That is not your password."))
        elif "remove" in request.POST:
            second_factor.remove(user, by=user)
            messages.success(request, _("The app and its recovery codes no longer work."))
            return redirect("second_factor")
        else:
            try:
                return _show_codes(request, second_factor.replace_recovery_codes(user))
            except ValidationError as error:
                form.add_error("password", error)
    return _render(
        request,
        "second_factor",
        title=_("Second factor"),
        form=styled(form),
        codes_left=second_factor.recovery_codes_left(user),
    )


def _let_in(request: HttpRequest, device: Device) -> None:
    request.session.cycle_key()
    django_otp.login(request, device)


def _note_code(request: HttpRequest, code: str) -> None:
    if second_factor.is_app_code(code):
        trail.record_login(request, user_of(request), gettext("With the app's code."))
    else:
        trail.record_login(request, user_of(request), gettext("With a recovery code."))
        left = second_factor.recovery_codes_left(user_of(request))
        text = _("Recovery codes left: %d. “Second factor” in your menu makes new ones.")
        messages.warning(request, text % left)


def _show_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    title = _("Save your recovery codes")
    return _render(request, "recovery_codes", title=title, codes=codes, next=_next(request))


def _next(request: HttpRequest) -> str:
    url = request.GET.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return url if is_ours else reverse("admin:index")


def _render(request: HttpRequest, name: str, **context: Any) -> HttpResponse:
    template = f"smsdesk/access/{name}.html"
    return TemplateResponse(request, template, admin.site.each_context(request) | context)
