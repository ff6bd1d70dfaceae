from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign
from campaigns.models.occasions import Occasion


class Sheet(models.Model):
    """A file uploaded to a spreadsheet send, which keeps the one in force and one that waits."""

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="sheets")
    file_name = models.CharField(_("file"), max_length=255)
    # `sheets.choices.Choices`, and a new value whenever the rows are read by them.
    choices = models.JSONField(default=dict)
    version = models.CharField(max_length=32, default="")
    hidden_columns = models.JSONField(default=list)
    headers = models.JSONField(default=list)
    # For each column, the key by which a text refers to it. Empty if it is ignored.
    keys = models.JSONField(default=list)
    is_day_first = models.BooleanField(null=True)
    # What must be answered before the rows can be read, and the choice that answers it.
    question = models.TextField(default="")
    question_code = models.CharField(max_length=20, default="")
    # What `sheets.reviewing` found, and when. A row is past if its time came before that.
    review = models.JSONField(null=True)
    reviewed_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(_("uploaded"), db_default=Now())
    applied_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["campaign"], condition=models.Q(applied_at=None), name="one_sheet_waits"
            )
        ]

    def __str__(self) -> str:
        return self.file_name


class SheetRow(models.Model):
    """A row as it was uploaded, how it was read, and what confirming its file does with it."""

    class Change(models.TextChoices):
        ADDED = "added", _("Added")
        MOVED = "moved", _("Moved")
        CHANGED = "changed", _("Corrected")
        UNCHANGED = "unchanged", _("Unchanged")
        KEPT = "kept", _("Kept from the earlier file")
        CANCELLED = "cancelled", _("Cancelled")
        GONE = "gone", _("Already sent")
        ENDED = "ended", _("Already skipped or cancelled")
        DOUBTFUL = "doubtful", _("May have been sent already")
        PAST = "past", _("Its time has passed")
        REPEATED = "repeated", _("Repeats another row")
        REJECTED = "rejected", _("Cannot be used")

    sheet = models.ForeignKey(Sheet, models.CASCADE, related_name="rows", db_index=False)
    # As a spreadsheet shows it. None for a waiting message that is cancelled or kept.
    number = models.PositiveIntegerField(_("row"), null=True)
    cells = models.JSONField(db_default=[])
    # By position, what a workbook's date cells hold, which may be more than they show.
    dates = models.JSONField(db_default={})
    is_hidden = models.BooleanField(db_default=False)

    address = models.CharField(_("to"), max_length=254, db_collation="C", db_default="")
    country = models.CharField(max_length=2, db_default="")
    values = models.JSONField(null=True)
    # As on `Occasion`, but all three are None for a row that is to go at once.
    appointment = models.DateTimeField(null=True)
    at = models.DateTimeField(_("time"), null=True)
    stale_at = models.DateTimeField(null=True)

    # Empty for the header, and for what stands above it.
    change = models.CharField(max_length=10, choices=Change, db_default="")
    # Why it gets no message, as a code and in words.
    reason = models.CharField(max_length=20, db_default="")
    detail = models.TextField(db_default="")
    # The row of an earlier file that this one is taken to be, and the time which that had.
    occasion = models.ForeignKey(
        Occasion,
        models.DO_NOTHING,
        null=True,
        related_name="+",
        db_index=False,
        db_constraint=False,
    )
    was_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["sheet", "number"], name="sheet_row_number")]

    def __str__(self) -> str:
        return f"{self.sheet_id}: {self.number}"

    @property
    def keeps(self) -> bool:
        """Whether it cannot be used, and its message from an earlier file goes instead."""
        return self.change == self.Change.REJECTED and self.occasion_id is not None
