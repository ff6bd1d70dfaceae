from django.conf import settings
from django.db import models
from django.db.models.functions import Lower, Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList
from providers.models import Account


class Campaign(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SCHEDULED = "scheduled", _("Scheduled")
        RUNNING = "running", _("Running")
        PAUSED = "paused", _("Paused")
        FINISHED = "finished", _("Finished")
        CANCELLED = "cancelled", _("Cancelled")

    name = models.CharField(_("name"), max_length=100, help_text=_("Recipients do not see this."))
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.DRAFT, editable=False
    )
    lists = models.ManyToManyField(ContactList, verbose_name=_("lists"), related_name="campaigns")
    sender = models.CharField(
        _("sender"), max_length=20, help_text=_("The name or number that recipients see.")
    )
    text = models.TextField(
        _("text"),
        max_length=5000,
        help_text=_("{{name}} inserts a contact's field. {{name|friend}} has a fallback."),
    )

    # Message rows are written in steps, in the order of contact ids. This is the last id done,
    # and None once every recipient has a row.
    audience_cursor = models.BigIntegerField(null=True, default=0, editable=False)

    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)
    started_at = models.DateTimeField(_("started"), null=True, editable=False)
    finished_at = models.DateTimeField(_("finished"), null=True, editable=False)

    class Meta:
        verbose_name = _("campaign")
        verbose_name_plural = _("campaigns")
        ordering = ["-id"]
        permissions = [("send_campaign", _("Can send campaigns and messages"))]
        indexes = [models.Index(fields=["status"], name="campaign_status")]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="campaign_name_is_unique",
                violation_error_message=_("There is already a campaign with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def accounts(self) -> list[Account]:
        """The account to send by, then its fallbacks."""
        return [route.account for route in self.routes.select_related("account__lane")]

    def set_accounts(self, accounts: list[Account]) -> None:
        self.routes.all().delete()
        Route.objects.bulk_create(
            Route(campaign=self, account=account, position=position)
            for position, account in enumerate(dict.fromkeys(accounts))
        )


class Route(models.Model):
    """An account's place in the order that a campaign tries them."""

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="routes", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="routes")
    position = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["position"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["campaign", "account"], name="routed_once")]

    def __str__(self) -> str:
        return str(self.account)
