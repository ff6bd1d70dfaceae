"""When a login ends."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db.models.functions import Now
from django.http import HttpRequest
from django_otp import DEVICE_ID_SESSION_KEY


def begin(request: HttpRequest, **kwargs: Any) -> None:
    """Run at each login."""
    # Django would count from the session's last change, which its user can make at will.
    request.session.set_expiry(timedelta(seconds=settings.SESSION_COOKIE_AGE))
    # Django keeps an open session of the same user, and with it the code that they once gave.
    request.session.pop(DEVICE_ID_SESSION_KEY, None)


def end_all(user: User) -> None:
    """Django only ignores the sessions of someone who is shut out, until they are let in again."""
    for session in Session.objects.filter(expire_date__gt=Now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
