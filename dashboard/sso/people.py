"""Which user a person from the provider is, and what they may do."""

import re
from itertools import count

from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from campaigns.monitoring import audit
from dashboard.access import roles, sessions
from dashboard.access.roles import Role
from dashboard.sso import claims
from dashboard.sso.claims import Claims
from dashboard.sso.config import Config
from dashboard.sso.errors import LocalUserExists, Refused
from dashboard.sso.models import Identity

# Django's columns hold 150 characters, and a username may get a number.
LONGEST_NAME = 140


def admit(person: Claims, config: Config) -> User:
    role = claims.role(person, config)
    with transaction.atomic():
        user = _lock_and_find(person, config)
        if user and not user.is_active:
            raise Refused(_("Your user is switched off. An administrator can switch it on."))
        if role:
            user = user or _add(person, config)
            _follow(user, person, role)
            return user
        if user:
            _remove_role(user)
    # Outside the transaction, which it would undo.
    raise _without_role(person, config)


@transaction.atomic
def connect(user: User, person: Claims, config: Config) -> User:
    """Let someone who has given their password log in as this person from now on."""
    role = claims.role(person, config)
    if role is None:
        raise _without_role(person, config)
    if other := _lock_and_find(person, config):
        raise Refused(_("That login already belongs to the user %s.") % other)
    if is_connected(user, config):
        raise Refused(_("Your user already has single sign-on."))
    was_administrator = roles.role_of(user) == Role.ADMINISTRATOR
    Identity.objects.create(user=user, issuer=config.issuer, subject=person["sub"])
    _record(user, _("Connected to single sign-on."))
    _follow(user, person, role)
    if was_administrator and not roles.administrators().exists():
        raise Refused(
            _("You are the only administrator, and your organisation gives you a lower role.")
        )
    return user


def is_connected(user: User, config: Config) -> bool:
    return Identity.objects.filter(user=user, issuer=config.issuer).exists()


def name_of(person: Claims) -> str:
    wanted = (
        claims.text(person, "preferred_username") or _email(person) or claims.text(person, "sub")
    )
    return re.sub(r"[^\w.@+-]+", "-", User.normalize_username(wanted))[:LONGEST_NAME] or "user"


def find(person: Claims, config: Config) -> User | None:
    known = Q(identities__issuer=config.issuer, identities__subject=person["sub"])
    return User.objects.filter(known).first()


def _lock_and_find(person: Claims, config: Config) -> User | None:
    # The lock that every change of a user takes. Two tabs would otherwise add a person twice.
    Group.objects.select_for_update().get(name=Role.ADMINISTRATOR)
    return find(person, config)


def _add(person: Claims, config: Config) -> User:
    email = _email(person)
    name = name_of(person)
    alike = Q(username__iexact=name)
    if email:
        alike |= Q(email__iexact=email)
    if User.objects.filter(alike).exclude(identities__issuer=config.issuer).exists():
        raise LocalUserExists(
            _(
                "smsdesk already has a user with your username or e-mail address. If that is you, "
                "log in with its password once, and connect it. If not, ask an administrator to "
                "change that user's name or address."
            )
        )
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    free = next(each for each in names if not User.objects.filter(username__iexact=each).exists())
    user = User.objects.create_user(free)
    Identity.objects.create(user=user, issuer=config.issuer, subject=person["sub"])
    _record(user, _("Added by single sign-on."))
    return user


def _follow(user: User, person: Claims, role: Role) -> None:
    user.first_name = claims.text(person, "name")[:LONGEST_NAME] or user.first_name
    # Alerts and password links go there. Some providers send the flag as text, and some not at all.
    if str(person.get("email_verified")).lower() != "false":
        user.email = _email(person) or user.email
    # A password would go on working after the provider has shut them out.
    if user.has_usable_password():
        user.set_unusable_password()
        _record(user, _("Password removed by single sign-on."))
    if roles.role_of(user) != role:
        audit.record(audit.Action.ROLE, user, user, str(role.label))
    charging = user.user_permissions.filter(codename=roles.CHARGING).exists()
    roles.assign(user, role, charging=charging)


def _remove_role(user: User) -> None:
    """This also stops their API tokens."""
    if user.is_staff:
        _record(user, _("Role removed, as single sign-on gives none."))
    user.is_staff = user.is_superuser = False
    user.save()
    user.groups.clear()
    user.user_permissions.clear()
    sessions.end_all(user)


def _without_role(person: Claims, config: Config) -> Refused:
    if claims.role_values(person, config):
        cause = _("None of your values in the claim “%s” gives one.")
    elif claims.find(person, config.roles_claim):
        cause = _("The claim “%s” is neither a string nor a list of strings.")
    else:
        cause = _("The claim “%s” is missing or empty.")
    advice = _("Your organisation has given you no role in smsdesk. Ask whoever manages logins.")
    return Refused(f"{advice} {cause % config.roles_claim}")


def _email(person: Claims) -> str:
    address = claims.text(person, "email")
    try:
        validate_email(address)
    except ValidationError:
        return ""
    return address if len(address) <= 254 else ""


def _record(user: User, detail: str) -> None:
    audit.record(audit.Action.ACCESS, user, user, detail)
