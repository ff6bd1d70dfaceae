"""Adding, changing and removing users. `by` is None on the command line."""

import secrets

from axes.utils import reset as lift_lockouts
from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.monitoring import audit
from dashboard.access import password_links, roles, second_factor, sessions, usernames
from dashboard.access.models import PasswordLink
from dashboard.access.roles import Role


@transaction.atomic
def save(
    user: User, role: Role, *, charging: bool = False, password: str = "", by: User | None
) -> None:
    # Or two administrators could each switch the other off at the same moment.
    Group.objects.select_for_update().get(name=Role.ADMINISTRATOR)
    was_administrator = roles.administrators().filter(pk=user.pk).exists()
    stored = User.objects.filter(pk=user.pk).first()
    before = _facts(stored) if stored else [_("Active.")]
    if password:
        user.set_password(password)
        lift_lockouts(username=user.username)
    roles.assign(user, role, charging=charging)
    if password:
        PasswordLink.objects.filter(user=user).delete()
    elif not user.is_active or (stored and stored.email != user.email):
        # Or undoing the change would revive the link.
        PasswordLink.objects.filter(user=user).update(expires_at=Now())
    if not user.is_active:
        sessions.end_all(user)
    if was_administrator and not roles.administrators().exists():
        raise ValidationError(
            _("This is the only administrator. Make someone else an administrator first.")
        )
    changes = [fact for fact in _facts(user) if fact not in before]
    if stored is None:
        changes = [_("Added."), *changes]
    elif password:
        changes.append(_("New password."))
    if changes:
        audit.record(audit.Action.ACCESS, by, user, " ".join(changes))


@transaction.atomic
def invite(name: str, email: str, role: Role, *, charging: bool, by: User) -> PasswordLink:
    """Add a user who has no password yet. Their address is their username."""
    Group.objects.select_for_update().get(name=Role.ADMINISTRATOR)
    username = usernames.from_address(email)
    if other := User.objects.filter(Q(email__iexact=email) | Q(username__iexact=username)).first():
        text = _("The user %s already has this address. Open their page to send a new link.")
        raise ValidationError(text % other)
    user = User(username=username, first_name=name, email=email)
    user.set_unusable_password()
    save(user, role, charging=charging, by=by)
    audit.record(audit.Action.INVITED, by, user, _("Invited."))
    return password_links.make(user, is_invitation=True)


@transaction.atomic
def withdraw_invitation(user: User, *, by: User) -> None:
    user = User.objects.select_for_update().get(pk=user.pk)
    if not password_links.invitation_of(user):
        raise ValidationError(_("This user has no open invitation. Switch them off instead."))
    audit.record(audit.Action.INVITED, by, user, _("Withdrew the invitation."))
    delete(user, by=by)


@transaction.atomic
def delete(user: User, *, by: User | None) -> None:
    if user.last_login or user == by:
        raise ValidationError(
            _("Someone who has logged in stays, so that history can name them. Switch them off.")
        )
    audit.record(audit.Action.ACCESS, by, user, _("Deleted."))
    user.delete()


@transaction.atomic
def reset_login(user: User, role: Role | None = None) -> str:
    """Undo whatever keeps a user out, and return their new password."""
    password, user.is_active = secrets.token_urlsafe(12), True
    role = role or roles.role_of(user) or Role.VIEWER
    charging = user.user_permissions.filter(codename=roles.CHARGING).exists()
    save(user, role, charging=charging, password=password, by=None)
    second_factor.remove(user, by=None)
    return password


def _facts(user: User) -> list[str]:
    role = roles.role_of(user)
    return [
        _("Username: %s.") % user.username,
        _("Name: %s.") % (user.first_name or "–"),
        _("E-mail: %s.") % (user.email or "–"),
        _("Role: %s.") % (role.label if role else "–"),
        _("May charge recipients.") if roles.may_charge(user) else _("May not charge recipients."),
        _("Active.") if user.is_active else _("Switched off."),
    ]
