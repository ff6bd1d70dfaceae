"""Leaving for the identity provider and coming back. The second factor is asked for afterwards."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import admin, auth, messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET

from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, user_of
from dashboard.access import trail
from dashboard.access.views import PasswordForm
from dashboard.sso import people
from dashboard.sso.claims import Claims
from dashboard.sso.config import Config
from dashboard.sso.errors import LocalUserExists, ProviderFailed, Refused

logger = logging.getLogger(__name__)

BACKEND = "django.contrib.auth.backends.ModelBackend"


def sso_view(
    view: Callable[[HttpRequest, Config], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Exists only if single sign-on is set up, and answers a failure with a page."""

    @never_cache
    @wraps(view)
    def wrapper(request: HttpRequest) -> HttpResponse:
        if settings.OIDC is None:
            raise Http404
        try:
            return view(request, settings.OIDC)
        except Refused as error:
            can_connect = isinstance(error, LocalUserExists)
            title = _("You cannot log in this way")
            return _page(request, "refused", title, 403, reason=error, can_connect=can_connect)
        except ProviderFailed as error:
            logger.warning("Single sign-on failed: %s", str(error))
            return _page(request, "failed", _("Single sign-on did not work"), 502, reason=error)

    return wrapper


@require_GET
@sso_view
def start(request: HttpRequest, config: Config) -> HttpResponse:
    """Reached by a link, since the content security policy lets no form lead to another host."""
    from dashboard.sso import provider

    url = request.GET.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    purpose = provider.Purpose(url if is_ours else reverse("admin:index"))
    return redirect(provider.begin(request, config, purpose))


@require_GET
@sso_view
def callback(request: HttpRequest, config: Config) -> HttpResponse:
    from dashboard.sso import provider

    person, purpose = provider.finish(request, config)
    try:
        _let_in(request, config, person, purpose.connecting_user_id)
    except Refused as error:
        name = people.name_of(person)
        logger.warning("Single sign-on refused %s: %s", name, str(error))
        detail = _("Single sign-on refused %(name)s: %(cause)s") % {"name": name, "cause": error}
        trail.record_refusal(request, people.find(person, config), detail)
        raise
    return redirect(purpose.next_url)


def _let_in(
    request: HttpRequest, config: Config, person: Claims, connecting_user_id: int | None
) -> None:
    if connecting_user_id is None:
        auth.login(request, people.admit(person, config), BACKEND)
    elif connecting_user_id == request.user.pk:
        user = people.connect(user_of(request), person, config)
        auth.update_session_auth_hash(request, user)
        messages.success(request, _("From now on you log in by single sign-on."))
    else:
        raise Refused(_("You were logged out meanwhile. Log in with your password and try again."))


@sensitive_post_parameters()
@sso_view
def connect(request: HttpRequest, config: Config) -> HttpResponse:
    from dashboard.sso import provider

    user, form = user_of(request), PasswordForm(posted(request))
    title = _("Connect to single sign-on")
    if people.is_connected(user, config):
        messages.info(request, _("Your user already has single sign-on."))
        return redirect("admin:index")
    if form.is_valid():
        if auth.authenticate(request, username=user.username, **form.cleaned_data):
            url = provider.begin(request, config, provider.Purpose(reverse("admin:index"), user.pk))
            # The content security policy would stop a redirect that answers a form.
            response = _page(request, "leaving", title, url=url)
            response["Refresh"] = f"0; url={url}"
            return response
        form.add_error("password", _("That is not your password."))
    return _page(request, "connect", title, form=styled(form))


def _page(
    request: HttpRequest, name: str, title: str, status: int = 200, **context: Any
) -> HttpResponse:
    context = admin.site.each_context(request) | context | {"title": title}
    return render(request, f"smsdesk/sso/{name}.html", context, status=status)
