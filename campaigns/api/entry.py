"""The one view behind /api/: token, limits and errors. The operations have their own URLconf.

So django-ninja and pydantic are loaded by the first API request, and never by a worker or a
command, which load the main URLconf to make links or to run checks.
"""

from contextlib import suppress
from fnmatch import fnmatchcase

from django.contrib.auth.models import User
from django.core.exceptions import (
    BadRequest,
    ObjectDoesNotExist,
    PermissionDenied,
    RequestDataTooBig,
    SuspiciousOperation,
    ValidationError,
)
from django.db import IntegrityError, InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.urls import Resolver404, resolve
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from campaigns import tokens
from campaigns.api import limits, scopes
from campaigns.api.calls import NAMES, call_of
from campaigns.api.errors import Problem, Refusal
from campaigns.base import bodies
from campaigns.contacts import organisation

URLCONF = "campaigns.api.urls"
PUBLIC = {"/api/v1/docs", "/api/v1/openapi.json"}
# The addresses that take a file, and the permission for each.
UPLOADS = {
    "/api/v1/imports": "campaigns.add_contactimport",
    "/api/v1/sheets": "campaigns.add_campaign",
    "/api/v1/sheets/*/file": "campaigns.change_campaign",
}


@csrf_exempt
@never_cache
def serve(request: HttpRequest) -> HttpResponse:
    try:
        return _answer(request)
    except Exception as error:
        refusal = _refusal_for(error)
        call_of(request).log(refusal, error)
        response = refusal.response()
        # Or Django would add a line of its own, which names only this view's route.
        response._has_been_logged = True  # type: ignore[attr-defined]
        return response


def _answer(request: HttpRequest) -> HttpResponse:
    path = request.path_info
    if path in PUBLIC:
        return _dispatch(request)
    _identify(request)
    user = _authenticate(request)
    limits.count_request(user)
    largest = limits.LARGEST_BODY
    for pattern, permission in UPLOADS.items():
        if request.method == "POST" and fnmatchcase(path, pattern):
            if not user.has_perm(permission):
                raise PermissionDenied
            scopes.check(request)
            largest = limits.LARGEST_UPLOAD
    with bodies.whole(request, largest), organisation.local_time():
        request.user, request.encoding = user, "utf-8"
        return _dispatch(request)


def _dispatch(request: HttpRequest) -> HttpResponse:
    match = resolve(request.path_info, URLCONF)
    response: HttpResponse = match.func(request, **match.kwargs)
    if response.status_code == 405:
        allowed = ", ".join(sorted(response["Allow"].split(", ")))
        problem = Problem("method_not_allowed", _("This address takes %s.") % allowed)
        raise Refusal(405, problem, headers={"Allow": allowed})
    return response


def _identify(request: HttpRequest) -> None:
    call = call_of(request)
    with suppress(Resolver404):
        match = resolve(request.path_info, URLCONF)
        route = match.route.removeprefix("api/v1")
        call.operation = NAMES.get((request.method or "", route), "")


def _authenticate(request: HttpRequest) -> User:
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    token = tokens.find(secret.strip()) if scheme.lower() == "bearer" else None
    call_of(request).token = token
    if not (token and token.user.is_active and token.user.is_staff):
        message = _("Give an active user's API token in the header “Authorization: Bearer TOKEN”.")
        raise Refusal(401, Problem("unauthorized", message), headers={"WWW-Authenticate": "Bearer"})
    if token.expires_at and token.has_expired:
        message = _("This token expired at %s. Make a new one under Settings → API tokens.")
        problem = Problem("token_expired", message % token.expires_at.isoformat(timespec="seconds"))
        raise Refusal(401, problem, headers={"WWW-Authenticate": 'Bearer error="invalid_token"'})
    tokens.note_use(token)
    return token.user


def _refusal_for(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case bodies.Refused(status=status):
            return Refusal(
                status, Problem("too_large" if status == 413 else "malformed", str(error))
            )
        case ValidationError():
            return Refusal.of(error)
        case PermissionDenied():
            return Refusal(403, Problem("forbidden", _("The token's user may not do this.")))
        case Http404() | ObjectDoesNotExist():
            return Refusal(404, Problem("not_found", _("There is nothing at this address.")))
        case RequestDataTooBig():
            return Refusal(413, Problem("too_large", _("The fields of the form are too large.")))
        case BadRequest() | SuspiciousOperation() | MultiPartParserError() | UnreadablePostError():
            return Refusal(400, Problem("malformed", _("The request cannot be read.")))
        case IntegrityError():
            message = _("Another request changed the same thing just now. Try again.")
            return Refusal(409, Problem("conflict", message))
        case OperationalError() | InterfaceError():
            problem = Problem("unavailable", _("The database is not available. Try again."))
            return Refusal(503, problem, headers={"Retry-After": "5"})
    return Refusal(500, Problem("server_error", _("Something went wrong. The log says what.")))
