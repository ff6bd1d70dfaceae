"""The three roles. Their permissions follow from rules, so a new model needs no entry here."""

from typing import Any

from django.apps import apps as installed_apps
from django.apps.registry import Apps
from django.contrib.auth.models import Group, Permission, User
from django.db.models import Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from dashboard.access.models import PasswordLink


class Role(TextChoices):
    VIEWER = "viewer", _("Viewer")
    OPERATOR = "operator", _("Operator")
    ADMINISTRATOR = "administrator", _("Administrator")


# These hold secrets or raw traffic, or govern what operators do.
ADMINISTRATORS_MODELS = [
    "auditevent",
    "callback",
    "exchange",
    "preferences",
    "webhook",
    "webhookdelivery",
]
CHARGING = "send_premium"
# A person's export has the wire log in it, and erasure removes history.
ADMINISTRATORS_ACTS = [CHARGING, "export_person", "erase_person"]


def permissions_of(role: Role) -> QuerySet[Permission]:
    if role == Role.ADMINISTRATOR:
        return Permission.objects.all()
    daily_work = (
        Q(content_type__app_label="campaigns")
        & ~Q(content_type__model__in=ADMINISTRATORS_MODELS)
        & ~Q(codename__in=ADMINISTRATORS_ACTS)
    )
    found = Permission.objects.filter(
        daily_work | Q(content_type__app_label="providers", codename="view_account")
    )
    # A viewer's own token is how a program gets to read and no more.
    reading = Q(codename__startswith="view_") | Q(content_type__model="apitoken")
    return found.filter(reading) if role == Role.VIEWER else found


def update_groups(apps: Apps = installed_apps, **kwargs: Any) -> None:
    """Run after each `migrate`."""
    try:
        apps.get_model("auth", "Group")
    except LookupError:  # migrated only part of the way
        return
    for role in Role:
        group, _created = Group.objects.get_or_create(name=role.value)
        group.permissions.set(permissions_of(role))


def role_of(user: User) -> Role | None:
    """A superuser is an administrator, and the other way round."""
    if user.is_superuser:
        return Role.ADMINISTRATOR
    names = {group.name for group in user.groups.all()}
    return next((role for role in reversed(Role) if role in names), None)


def may_charge(user: User) -> bool:
    """Unlike `has_perm`, this also holds for someone who is switched off."""
    granted = (each.codename for each in user.user_permissions.all())
    return role_of(user) == Role.ADMINISTRATOR or CHARGING in granted


def assign(user: User, role: Role, *, charging: bool = False) -> None:
    """`charging` matters only for an operator."""
    user.is_staff, user.is_superuser = True, role == Role.ADMINISTRATOR
    user.save()
    user.groups.set(Group.objects.filter(name=role))
    granted = [CHARGING] if charging and role == Role.OPERATOR else []
    user.user_permissions.set(Permission.objects.filter(codename__in=granted))


def administrators() -> QuerySet[User]:
    """Those who can log in."""
    is_one = Q(is_superuser=True) | Q(groups__name=Role.ADMINISTRATOR)
    invited = PasswordLink.objects.filter(is_invitation=True).values("user")
    return User.objects.filter(is_one, is_active=True, is_staff=True).exclude(pk__in=invited)
