"""What an installation keeps about itself, for all the machines that share its database."""

from django.db import models
from django.db.models.functions import Now

from dashboard.access.models import PasswordLink as PasswordLink
from dashboard.access.models import SecondFactor as SecondFactor
from dashboard.sso.models import Identity as Identity


class FileChunk(models.Model):
    """A piece of a file in `dashboard.storage.DatabaseStorage`."""

    name = models.CharField(max_length=255, db_collation="C")
    position = models.PositiveIntegerField()
    data = models.BinaryField()
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["name", "position"], name="chunk_once")]

    def __str__(self) -> str:
        return self.name


class KeyCheck(models.Model):
    """One row, which only the installation's secret key opens."""

    sealed = models.TextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return "key check"


class SampleRemoval(models.Model):
    """One row, which keeps the sandbox from adding sample data that has been removed."""

    at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return "sample removal"
