from django.db import models

from providers.models import Account


class ReachedLimit(models.Model):
    """One of an account's limits that has been reached in this day or month, and alerted of."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=30)  # of the account's field
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    until = models.DateTimeField()
    # The cost of a campaign's message that did not fit. None while nothing waits for room.
    wanted = models.DecimalField(max_digits=12, decimal_places=4, null=True)
    # Once there is room, the waiting messages are let go in steps. The id of the last so far.
    released_to = models.BigIntegerField(default=0)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["account", "name", "amount", "until"], name="limit_reached_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name}: {self.amount}"
