from datetime import timedelta

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class ApiToken(models.Model):
    """Lets a program act as its user. Revoking one deletes it."""

    class Scope(models.TextChoices):
        ALL = "all", _("All that its user can do")
        SEND = "send", _("Only sending single texts")
        READ = "read", _("Only reading")

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, verbose_name=_("user"), related_name="+"
    )
    name = models.CharField(_("name"), max_length=100)
    digest = models.CharField(max_length=64, db_collation="C", unique=True, editable=False)
    scope = models.CharField(_("may do"), max_length=10, choices=Scope, db_default=Scope.ALL.value)
    expires_at = models.DateTimeField(_("expires"), null=True, blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)
    last_used_at = models.DateTimeField(_("last used"), null=True, editable=False)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        default_permissions = ("view", "add", "delete")

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class IdempotencyKey(models.Model):
    """A request that sent something, and the answer that a repeat of it gets."""

    LIFE = timedelta(hours=24)

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False
    )
    # Both are digests: a caller may well have made its key of a phone number.
    key = models.CharField(max_length=64, db_collation="C")
    request = models.CharField(max_length=64)
    # Emptied with `request` when a person is erased. The key stays, to stop a second send.
    answer = models.TextField(default="")
    created_at = models.DateTimeField(db_default=Now(), db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="key_used_once")]

    def __str__(self) -> str:
        return self.key
