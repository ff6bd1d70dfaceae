"""Making, checking and revoking the tokens by which programs act as a user."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from campaigns.models import ApiToken
from campaigns.monitoring import audit

# Lets people and secret scanners tell what it is.
PREFIX = "smsdesk_"
# So that a busy token is not a write on every request.
USE_NOTED_EVERY = timedelta(minutes=1)
MOST_DAYS = 3650
# Home speaks of a token from this long before it expires until this long after.
WARNING = timedelta(days=14)


def create(user: User, name: str) -> str:
    """A token without limits, made by its own user."""
    return issue(user, name, by=user)[1]


@transaction.atomic
def issue(
    user: User,
    name: str,
    *,
    by: User | None,
    scope: str = ApiToken.Scope.ALL,
    days: int | None = None,
) -> tuple[ApiToken, str]:
    """Return the token and its secret, which cannot be had again."""
    if not (user.is_active and user.is_staff):
        raise ValidationError(_("%s cannot log in, so a token would not work.") % user)
    if scope == ApiToken.Scope.SEND and not user.has_perm("campaigns.send_campaign"):
        raise ValidationError(
            _("%s may not send, and a token cannot do more than its user.") % user
        )
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise ValidationError(_("A token can expire after 1 to %d days.") % MOST_DAYS)
    secret = PREFIX + secrets.token_hex(32)
    token = ApiToken(user=user, name=name.strip(), scope=scope, digest=_digest(secret))
    detail = [_("Made the API token “%s”.") % token]
    if scope != ApiToken.Scope.ALL:
        detail.append(f"{token.get_scope_display()}.")
    if days:
        token.expires_at = timezone.now() + timedelta(days=days)
        detail.append(
            ngettext("It expires after %d day.", "It expires after %d days.", days) % days
        )
    token.full_clean()
    token.save()
    audit.record(audit.Action.ACCESS, by, user, " ".join(detail))
    return token, secret


@transaction.atomic
def revoke(token: ApiToken, *, by: User) -> None:
    audit.record(audit.Action.ACCESS, by, token.user, _("Revoked the API token “%s”.") % token)
    token.delete()


def find(secret: str) -> ApiToken | None:
    """It may have expired, and its user may have been switched off."""
    return ApiToken.objects.select_related("user").filter(digest=_digest(secret)).first()


def note_use(token: ApiToken) -> None:
    now = timezone.now()
    if token.last_used_at is None or token.last_used_at < now - USE_NOTED_EVERY:
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)


def visible_to(user: User) -> QuerySet[ApiToken]:
    rows = ApiToken.objects.select_related("user")
    return rows if user.has_perm("auth.change_user") else rows.filter(user=user)


def expiring(user: User) -> QuerySet[ApiToken]:
    """Those to warn this user of."""
    now = timezone.now()
    return (
        visible_to(user)
        .filter(user__is_active=True, expires_at__range=(now - WARNING, now + WARNING))
        .order_by("expires_at")
    )


def _digest(secret: str) -> str:
    # 256 random bits need neither a salt nor a slow hash.
    return hashlib.sha256(secret.encode()).hexdigest()
