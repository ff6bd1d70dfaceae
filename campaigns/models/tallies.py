"""Running totals of the messages, so that no page has to count them.

Triggers on the message table append each statement's net change, in its own transaction. The
totals therefore always agree with the messages, and writers never wait for each other here.
`campaigns.reporting.folding` adds the rows up from time to time.
"""

from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign
from providers.models import Account


class Total(models.Model):
    campaign = models.ForeignKey(
        Campaign, models.DO_NOTHING, null=True, related_name="+", db_constraint=False
    )
    period = models.DateTimeField(db_index=True)
    messages = models.BigIntegerField()
    is_folded = models.BooleanField(db_default=False)

    class Meta:
        abstract = True
        default_permissions: ClassVar[tuple[str, ...]] = ()
        indexes = [
            models.Index(fields=["period"], condition=Q(is_folded=False), name="%(class)s_unfolded")
        ]

    def __str__(self) -> str:
        return f"{self.period}: {self.messages}"


class Tally(Total):
    """Messages by state, and by the quarter of an hour in which they were sent, or else made."""

    account = models.ForeignKey(
        Account, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    country = models.CharField(max_length=2)
    status = models.CharField(max_length=10)
    reason = models.CharField(max_length=20)
    # Only of messages that have a reason.
    code_table = models.CharField(max_length=20)
    code = models.CharField(max_length=40)


class DeliveryTally(Total):
    """Campaigns' delivered messages, by the minute they arrived in and by how long they took."""

    # In seconds. The triggers have the same.
    LIMITS = (5, 15, 60, 300, 3600, 21600)

    # The first of the limits that the delivery took less than, or 0.
    within = models.PositiveIntegerField()


class Usage(Total):
    """What gateways may bill, by the quarter of an hour in which it was handed over.

    Every attempt is added when it is claimed, and taken off again if the gateway certainly did not
    take it. Unlike the other totals, this does not follow later changes to the messages.
    """

    account = models.ForeignKey(
        Account, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    country = models.CharField(max_length=2)
    content_kind = models.CharField(max_length=12)
    currency = models.CharField(max_length=3)
    parts = models.BigIntegerField()
    cost = models.DecimalField(max_digits=18, decimal_places=4)

    class Meta(Total.Meta):
        verbose_name = _("usage")
        verbose_name_plural = _("usage")
        default_permissions = ("view",)
