"""Logins in the audit trail. What strangers can cause is recorded only so often."""

from datetime import timedelta
from typing import Any

from axes.signals import user_locked_out
from django.contrib.auth import user_logged_in, user_logged_out, user_login_failed
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.models import AuditEvent
from campaigns.monitoring import audit
from dashboard.access import second_factor

PERIOD = timedelta(hours=1)
MOST_IN_PERIOD = 10


def connect() -> None:
    user_logged_in.connect(_logged_in)
    user_logged_out.connect(_logged_out)
    user_login_failed.connect(_failed)
    user_locked_out.connect(_locked_out)


def record_login(request: HttpRequest, user: User, detail: str = "") -> None:
    if origin := _origin(request):
        audit.record(audit.Action.LOGGED_IN, user, user, f"{origin} {detail}".strip())


def record_stranger(
    action: AuditEvent.Action, request: HttpRequest, user: User | None, detail: str
) -> None:
    """An act of someone who is not logged in, about `user`. The caller limits how often."""
    AuditEvent.objects.create(
        action=action,
        username=_("(not logged in)"),
        subject=user.username if user else _("An unknown username"),
        subject_model=User._meta.label_lower if user else "",
        subject_id=user.pk if user else None,
        detail=_with_origin(request, detail),
    )


def recent(action: AuditEvent.Action, user: User | None) -> QuerySet[AuditEvent]:
    events = AuditEvent.objects.filter(action=action, at__gt=timezone.now() - PERIOD)
    return events.filter(subject_id=user.pk) if user else events.filter(subject_id=None)


def _logged_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    if not second_factor.is_set_up(user):
        record_login(request, user)
    elif origin := _origin(request):
        audit.record(audit.Action.ASKED_FOR_CODE, user, user, origin)


def _logged_out(request: HttpRequest, user: User | None, **kwargs: Any) -> None:
    if user and (origin := _origin(request)):
        audit.record(audit.Action.LOGGED_OUT, user, user, origin)


def _failed(credentials: dict[str, str], request: HttpRequest | None = None, **kwargs: Any) -> None:
    if request and not getattr(request, "axes_locked_out", False):
        is_code = request.resolver_match and request.resolver_match.view_name == "second_step"
        detail = _("Wrong code.") if is_code else _("Password refused.")
        _record_failure(request, credentials.get("username"), detail)


def _locked_out(request: HttpRequest, username: str | None, **kwargs: Any) -> None:
    _record_failure(request, username, _("Locked out."))


def _record_failure(request: HttpRequest, username: str | None, detail: str) -> None:
    # What names no user may be a password, typed in the wrong field.
    record_refusal(request, User.objects.filter(username=username or "").first(), detail)


def record_refusal(request: HttpRequest, user: User | None, detail: str) -> None:
    earlier = list(recent(audit.Action.LOGIN_FAILED, user).values_list("detail", flat=True))
    if len(earlier) < MOST_IN_PERIOD and _with_origin(request, detail) not in earlier:
        record_stranger(audit.Action.LOGIN_FAILED, request, user, detail)


def _with_origin(request: HttpRequest, detail: str) -> str:
    return f"{_origin(request)} {detail}".strip()


def _origin(request: HttpRequest) -> str:
    """Empty for a session that code has made, with no client."""
    if "REQUEST_METHOD" not in request.META:
        return ""
    return _("From %s.") % (request.META.get("REMOTE_ADDR") or _("an unknown address"))
