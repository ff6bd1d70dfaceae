"""How far an automation has come, with each time that it starts and with each person."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign
from campaigns.models.contacts import Contact
from campaigns.models.messages import Message


class Occurrence(models.Model):
    """A day on which a schedule or a date has come. No edit can make that day come again."""

    campaign = models.ForeignKey(
        Campaign, models.CASCADE, related_name="occurrences", db_index=False
    )
    day = models.DateField()  # in the campaign's zone
    at = models.DateTimeField(_("time"))
    # People are enrolled in the order of contact ids. This is the last id done, or None for all.
    cursor = models.BigIntegerField(null=True, default=0)
    # Those for whom it was too late. They have no message.
    skipped = models.PositiveIntegerField(_("skipped"), default=0)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["campaign", "day"], name="once_a_day")]
        indexes = [
            models.Index(
                fields=["campaign"], condition=Q(cursor__isnull=False), name="occurrence_open"
            )
        ]

    def __str__(self) -> str:
        return f"{self.campaign_id}: {self.day}"


class Enrolment(models.Model):
    """One person's way through an automation's steps, from one occurrence or one joining."""

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="enrolments")
    contact = models.ForeignKey(
        Contact, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    address = models.CharField(max_length=254, db_collation="C")
    day = models.DateField()  # in the campaign's zone
    # What stood in the contact's date field.
    value = models.TextField(db_default="")
    began_at = models.DateTimeField()
    # Ids from `Automation.known_steps`: those written so far, and the highest at the beginning.
    had = ArrayField(models.IntegerField(), db_default=[])
    newest_step = models.IntegerField()
    # The latest step's message and time. Before the first step, the trigger's time.
    message = models.ForeignKey(
        Message, models.DO_NOTHING, null=True, related_name="+", db_index=False, db_constraint=False
    )
    last_at = models.DateTimeField()
    # The next step comes no sooner than this. None once the sequence has ended.
    due_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["address", "campaign", "day"], name="enrolled_once")
        ]
        indexes = [
            models.Index(
                fields=["campaign", "due_at"],
                condition=Q(due_at__isnull=False),
                name="enrolment_due",
            )
        ]

    def __str__(self) -> str:
        return f"{self.campaign_id}: {self.day}"
