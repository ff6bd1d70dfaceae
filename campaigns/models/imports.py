from datetime import timedelta
from uuid import uuid4

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList


def upload_path(instance: models.Model, filename: str) -> str:
    return f"imports/{uuid4().hex}"


class ContactImport(models.Model):
    """An uploaded file on its way into a list, and afterwards what came of it."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Not started")
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Importing")
        FINISHED = "finished", _("Finished")
        FAILED = "failed", _("Failed")

    class HiddenRows(models.TextChoices):
        SKIP = "skip", _("Leave them out")
        IMPORT = "import", _("Import them too")

    UNDO_LIFE = timedelta(days=7)
    COUNTS = (
        *("created", "updated", "duplicates", "conflicts", "opted_out", "not_opted_in"),
        *("hidden", "removed", "rejected"),
    )

    file = models.FileField(_("file"), upload_to=upload_path, blank=True)
    file_name = models.CharField(_("file"), max_length=255)
    # A new list is made together with its contacts, so that a failed import leaves none behind.
    list_name = models.CharField(_("list"), max_length=100, blank=True)
    contact_list = models.ForeignKey(
        ContactList, models.SET_NULL, null=True, blank=True, related_name="imports"
    )
    region = models.CharField(_("country"), max_length=2, blank=True)
    sheet = models.CharField(_("sheet"), max_length=255, blank=True)
    accept_possible = models.BooleanField(default=False)
    encoding = models.CharField(_("encoding"), max_length=40, blank=True)
    # Meanings by position or header. These two overrule what is detected; row 0 is no header.
    columns = models.JSONField(default=dict, blank=True)
    header_row = models.PositiveSmallIntegerField(_("header row"), null=True, blank=True)
    do_not_contact = models.BooleanField(default=False)
    # "yes" or "no" by a consent column's value, case-folded.
    values = models.JSONField(default=dict, db_default={}, blank=True)
    hidden_rows = models.CharField(
        _("hidden rows"), max_length=10, choices=HiddenRows, blank=True, default="", db_default=""
    )
    replace = models.BooleanField(_("replace the members"), default=False, db_default=False)
    start_automations = models.BooleanField(_("start automations"), default=False, db_default=False)
    # What a draft would do. See `imports.checking`.
    check_result = models.JSONField(null=True, blank=True, editable=False)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    layout = models.JSONField(default=dict, blank=True)
    created = models.PositiveIntegerField(_("new"), default=0)
    updated = models.PositiveIntegerField(_("updated"), default=0)
    duplicates = models.PositiveIntegerField(_("repeats"), default=0)
    rejected = models.PositiveIntegerField(_("rejected"), default=0)
    opted_out = models.PositiveIntegerField(_("opted out"), default=0, db_default=0)
    not_opted_in = models.PositiveIntegerField(_("not opted in"), default=0, db_default=0)
    hidden = models.PositiveIntegerField(_("hidden"), default=0, db_default=0)
    removed = models.PositiveIntegerField(_("removed"), default=0, db_default=0)
    conflicts = models.PositiveIntegerField(_("repeats that disagree"), default=0, db_default=0)
    # The first of the conflicts, as {"row": the one left out, "kept": the one used}.
    conflicting_rows = models.JSONField(default=list, db_default=[], blank=True)
    made_list = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField(_("uploaded"), db_default=Now(), editable=False)
    undo_until = models.DateTimeField(null=True, blank=True, editable=False)
    undone_at = models.DateTimeField(_("undone"), null=True, blank=True, editable=False)

    class Meta:
        verbose_name = _("upload")
        verbose_name_plural = _("uploads")

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_pending(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def is_lenient(self) -> bool:
        # Whatever another import could accept must be possible to opt out.
        return self.accept_possible or self.do_not_contact


class RejectedRow(models.Model):
    contact_import = models.ForeignKey(
        ContactImport, models.CASCADE, related_name="rejected_rows", db_index=False
    )
    row = models.PositiveIntegerField(_("row"))
    reason = models.TextField(_("reason"))
    cells = models.JSONField(default=list)

    class Meta:
        verbose_name = _("rejected row")
        verbose_name_plural = _("rejected rows")
        ordering = ["row"]
        default_permissions = ()
        indexes = [models.Index(fields=["contact_import", "row"], name="rejected_by_row")]

    def __str__(self) -> str:
        return f"{self.row}: {self.reason}"


class ImportedNumber(models.Model):
    """What an import did about one number, for as long as that can be undone.

    There may be millions, so nothing is checked row by row: the ids are of rows that may be gone.
    """

    contact_import = models.ForeignKey(
        ContactImport, models.CASCADE, related_name="numbers", db_constraint=False
    )
    address = models.CharField(max_length=16, db_collation="C")
    contact_id = models.BigIntegerField(null=True)
    # Of a contact that the import made: a hash that tells whether it has changed since.
    fingerprint = models.BigIntegerField(null=True)
    # Of one that it changed: the fields and details that differ. Null stands for a missing key.
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)
    # The rows that it added. A later file that says the same takes these away.
    membership_id = models.BigIntegerField(null=True)
    suppression_id = models.BigIntegerField(null=True)
    was_removed = models.BooleanField(db_default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.address
