from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.messages import Submission
from providers.codes import Reason


class Withdrawal(models.Model):
    """Taking back a submission that a gateway holds for later."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Being withdrawn from the gateway")
        DONE = "done", _("Withdrawn from the gateway")
        FAILED = "failed", _("Could not be withdrawn from the gateway")

    submission = models.OneToOneField(
        Submission, models.CASCADE, primary_key=True, related_name="withdrawal"
    )
    reason = models.CharField(max_length=20, choices=Reason)
    status = models.CharField(max_length=10, choices=Status, db_default=Status.WAITING)
    problem = models.TextField(db_default="")
    # While waiting, when to try. Afterwards, when it ended.
    at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["at"], condition=Q(status="waiting"), name="withdrawal_waiting")
        ]

    def __str__(self) -> str:
        return self.get_status_display()
