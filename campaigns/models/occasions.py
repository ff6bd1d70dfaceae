from django.db import models
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign


class Occasion(models.Model):
    """One cause to text people: a row of a spreadsheet, or a step of an automation at one time.

    A campaign to lists has none. In the others, a person gets at most one message for each.
    """

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="occasions", db_index=False)
    # Follows from the cause alone, so that no cause can be written down twice.
    key = models.CharField(max_length=100, db_collation="C")
    at = models.DateTimeField(_("time"))
    # What has not gone by then is skipped. None if it may go at any time.
    stale_at = models.DateTimeField(null=True)

    # Of a spreadsheet's row: its number, and its cells by their fields' keys.
    address = models.CharField(_("to"), max_length=254, db_collation="C", db_default="")
    values = models.JSONField(null=True)
    # The time that the row gives, before any offset. None if it gives none.
    appointment = models.DateTimeField(null=True)
    # A newer file no longer had the row.
    is_removed = models.BooleanField(db_default=False)
    # In place of the number of someone who has been erased. See `privacy.erased_rows`.
    address_hash = models.CharField(max_length=64, db_default="")

    # Of an automation's step: its position from 0, and its text in place of the campaign's.
    step = models.PositiveSmallIntegerField(null=True)
    text = models.TextField(_("text"), db_default="")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["campaign", "key"], name="occasion_once")]
        indexes = [
            models.Index(
                fields=["address"], condition=~models.Q(address=""), name="occasion_address"
            )
        ]

    def __str__(self) -> str:
        return f"{self.campaign_id}: {self.at}"
