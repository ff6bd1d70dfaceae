"""One-time links for choosing a password: invitations and resets."""

import logging
from datetime import timedelta
from smtplib import SMTPRecipientsRefused, SMTPResponseException

from axes.utils import reset as lift_lockouts
from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from campaigns.base import leases
from campaigns.base.queues import wake
from campaigns.base.side_jobs import side_job, waiting
from campaigns.monitoring import audit
from dashboard.access import trail
from dashboard.access.models import PasswordLink

logger = logging.getLogger(__name__)

RESET_LASTS = timedelta(hours=2)
RESETS_AN_HOUR = 3
RETRY = timedelta(minutes=5)


class Tokens(PasswordResetTokenGenerator):
    """Django's tokens, which also end when their link expires or is replaced or withdrawn."""

    def check_token(self, user: User | None, token: str | None) -> bool:
        link = link_of(user) if user else None
        if not user or not link or link.has_expired or why_not(user):
            return False
        return super().check_token(user, token)

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        link = link_of(user)
        return f"{super()._make_hash_value(user, timestamp)}{link and link.expires_at.timestamp()}"


tokens = Tokens()


def link_of(user: User) -> PasswordLink | None:
    return PasswordLink.objects.filter(user=user).first()


def invitation_of(user: User) -> PasswordLink | None:
    link = link_of(user)
    return link if link and link.is_invitation and not user.has_usable_password() else None


def why_not(user: User) -> str:
    """Why this user can have no link, if so."""
    if not (user.is_active and user.is_staff):
        return _("This user is switched off or has no role. Change that first.")
    if not user.has_usable_password() and not invitation_of(user):
        return _("This user logs in by single sign-on, and has no password here.")
    return ""


def make(user: User, *, is_invitation: bool) -> PasswordLink:
    """Any earlier link stops working."""
    lasts = timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT) if is_invitation else RESET_LASTS
    link, _created = PasswordLink.objects.update_or_create(
        user=user,
        defaults={
            "is_invitation": is_invitation,
            "expires_at": timezone.now() + lasts,
            "mail_due_at": None,
        },
    )
    return link


@transaction.atomic
def renew(user: User, *, by: User) -> PasswordLink:
    if reason := why_not(user):
        raise ValidationError(reason)
    if invitation_of(user):
        audit.record(audit.Action.INVITED, by, user, _("Invited again."))
        return make(user, is_invitation=True)
    audit.record(audit.Action.PASSWORD_RESET, by, user, _("Made a link for a new password."))
    return make(user, is_invitation=False)


def url(link: PasswordLink) -> str:
    arguments = [urlsafe_base64_encode(str(link.user_id).encode()), tokens.make_token(link.user)]
    return settings.PUBLIC_URL + reverse("choose_password", args=arguments)


@transaction.atomic
def use(user: User, token: str, password: str) -> bool:
    """The new password ends the user's sessions. Their second factor stays."""
    user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if not tokens.check_token(user, token):
        return False
    if invitation_of(user):
        audit.record(audit.Action.INVITED, user, user, _("Accepted the invitation."))
    else:
        audit.record(audit.Action.PASSWORD_RESET, user, user, _("Chose a new password."))
    user.set_password(password)
    user.save(update_fields=["password"])
    PasswordLink.objects.filter(user=user).delete()
    lift_lockouts(username=user.username)
    return True


def mail(link: PasswordLink) -> str:
    """Return why it was not sent, or nothing if it was."""
    if not settings.EMAIL_HOST:
        return _("smsdesk has no mail server (EMAIL_URL is not set).")
    if not link.user.email:
        return _("This user has no e-mail address.")
    subject = _("You are invited") if link.is_invitation else _("Choose a new password")
    address = url(link)
    context = {"link": link, "url": address, "name": link.user.username}
    body = render_to_string("smsdesk/access/link_mail.txt", context)
    try:
        with waiting():
            send_mail(f"[smsdesk] {subject}", body, None, [link.user.email])
    except (OSError, ValueError) as error:
        # A spam filter may quote the link that it objects to.
        cause = _cause(error).replace(address.split("/")[-2], "…")
        return _("The e-mail could not be sent: %s") % cause
    return ""


@transaction.atomic
def ask_for_reset(request: HttpRequest, email: str) -> None:
    """A worker sends the mail, so that a slow or failing server gives nobody away."""
    for user in User.objects.filter(email__iexact=email).select_for_update(no_key=True):
        asked = trail.recent(audit.Action.PASSWORD_RESET, user).filter(user=None)
        if why_not(user) or invitation_of(user) or asked.count() >= RESETS_AN_HOUR:
            continue
        link = make(user, is_invitation=False)
        link.mail_due_at = timezone.now()
        link.save()
        trail.record_stranger(audit.Action.PASSWORD_RESET, request, user, _("Asked for a link."))
        wake("external", mail_next)


def wake_mail() -> None:
    if settings.EMAIL_HOST and _unexpired().filter(mail_due_at__lte=Now()).exists():
        wake("external", mail_next)


@side_job(threads=1)
def mail_next() -> None:
    """A job: mail one reset. A failure is tried again until the link expires."""
    lease = leases.take(_unexpired().filter(mail_due_at__isnull=False), "mail_due_at", RETRY)
    if lease is None:
        return
    if not why_not(lease.row.user) and (failure := mail(lease.row)):
        logger.warning("A password reset will be tried again. %s", failure)
    else:
        lease.held().update(mail_due_at=None)
    wake_mail()


def _unexpired() -> QuerySet[PasswordLink]:
    return PasswordLink.objects.filter(expires_at__gt=Now()).order_by("pk")


def _cause(error: Exception) -> str:
    if isinstance(error, SMTPRecipientsRefused):
        error = SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, SMTPResponseException):
        text = error.smtp_error
        text = text.decode(errors="replace") if isinstance(text, bytes) else text
        return f"{error.smtp_code} {text}"
    return str(error) or type(error).__name__
