from django.db import models
from django.db.models.functions import Now


class OptOutLink(models.Model):
    """Whom a code opts out. It has no tie to a contact, message or account, so as to outlive them.

    Once the person is erased, `code` is a hash of the code, and only the code opens the address.
    """

    code = models.CharField(primary_key=True, max_length=64, db_collation="C")
    address = models.CharField(max_length=254, db_collation="C", blank=True)
    locked_address = models.BinaryField(null=True)
    sender = models.CharField(max_length=254, blank=True)
    is_sandbox = models.BooleanField(default=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["address"], name="opt_out_link_by_address")]

    def __str__(self) -> str:
        return "opt-out link"
