from django.conf import settings
from django.db import models


class Conversation(models.Model):
    """Who looks after a number's texts, and whether they are done. Most numbers need no row."""

    address = models.CharField(max_length=254, db_collation="C", unique=True)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    # The id of the newest inbound message that was seen on closing. A later one thus reopens the
    # conversation without a write, and a STOP never waits for this row.
    closed_up_to = models.BigIntegerField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.address
