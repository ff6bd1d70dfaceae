from uuid import uuid4

from django.conf import settings
from django.db import models

from campaigns.models.campaigns import Campaign


class WorkingCopy(models.Model):
    """What stands in the composer, valid or not. Nothing is planned or sent from it."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    # None until it has passed Review once.
    campaign = models.OneToOneField(
        Campaign, models.CASCADE, null=True, related_name="working_copy"
    )
    # The form as it was posted: a list of strings for each name.
    typed = models.JSONField(default=dict)
    has_changes = models.BooleanField(default=True)
    # Of the campaign that was typed over.
    fingerprint = models.CharField(max_length=64, default="")
    version = models.PositiveIntegerField(default=0)
    # The page that wrote last, and how many edits it had seen by then.
    tab = models.UUIDField(null=True)
    edits = models.PositiveIntegerField(default=0)
    saved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        default_permissions = ()
        ordering = ["-saved_at"]

    def __str__(self) -> str:
        return self.value("name") or self.text

    def value(self, name: str) -> str:
        return str(next(iter(self.typed.get(name, ())), ""))

    @property
    def text(self) -> str:
        return self.value("text")
