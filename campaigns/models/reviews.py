"""What is known of a draft as it was at one moment, which its fingerprint identifies."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from campaigns.models.campaigns import Campaign


class PreflightRun(models.Model):
    """A draft's latest pre-flight, finished or not."""

    campaign = models.OneToOneField(Campaign, models.CASCADE, primary_key=True, related_name="+")
    fingerprint = models.CharField(max_length=64)
    result = models.JSONField(null=True)
    checked_at = models.DateTimeField(db_default=Now())
    percent = models.PositiveSmallIntegerField(default=0)
    # A worker renews this as it goes. One that is unfinished and not held has lost its worker.
    held_until = models.DateTimeField(db_default=Now())
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.campaign)


class Approval(models.Model):
    """A request for a second person's yes, and that yes once it is given."""

    campaign = models.OneToOneField(
        Campaign, models.CASCADE, primary_key=True, related_name="approval"
    )
    fingerprint = models.CharField(max_length=64)
    # None for the command line.
    asked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    asked_at = models.DateTimeField(db_default=Now())
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    approved_at = models.DateTimeField(null=True)
    # The most that it covers.
    recipients = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.campaign)
