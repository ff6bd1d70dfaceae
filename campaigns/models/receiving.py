from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.keywords import Keyword
from providers import contract
from providers.models import Account


class Callback(models.Model):
    """A request from a gateway, stored as it came before it is acknowledged."""

    account = models.ForeignKey(
        Account, models.PROTECT, verbose_name=_("account"), related_name="+", db_index=False
    )
    kind = models.CharField(_("kind"), max_length=10, choices=contract.Kind)
    method = models.CharField(max_length=10)
    query = models.BinaryField(default=b"")
    body = models.BinaryField(default=b"")
    content_type = models.TextField(default="")
    received_at = models.DateTimeField(_("received"), db_default=Now())
    applied_at = models.DateTimeField(_("applied"), null=True)
    error = models.TextField(_("problem"), default="")

    class Meta:
        verbose_name = _("callback")
        verbose_name_plural = _("unreadable callbacks")
        default_permissions = ("view",)
        indexes = [
            models.Index(fields=["kind", "id"], condition=Q(applied_at=None), name="callback_new"),
            models.Index(fields=["id"], condition=~Q(error=""), name="callback_unreadable"),
            BrinIndex(fields=["received_at"], name="callback_received_at"),
        ]

    def __str__(self) -> str:
        return str(_("Callback %(number)s") % {"number": self.pk})

    def as_received(self) -> contract.Callback:
        return contract.Callback(
            kind=contract.Kind(self.kind),
            method=self.method,
            query=bytes(self.query),
            body=bytes(self.body),
            content_type=self.content_type,
        )


class Poll(models.Model):
    """How far the fetching of an account's reports, or of its inbound messages, has come."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="polls", db_index=False)
    kind = models.CharField(max_length=10, choices=contract.Kind)
    cursor = models.TextField(default="")
    sweeps = models.PositiveIntegerField(default=0)
    due_at = models.DateTimeField(db_default=Now())
    problem = models.TextField(default="")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["account", "kind"], name="polled_once")]

    def __str__(self) -> str:
        return self.get_kind_display()


class InboundMessage(models.Model):
    account = models.ForeignKey(
        Account, models.PROTECT, verbose_name=_("account"), related_name="+", db_index=False
    )
    callback = models.ForeignKey(
        Callback,
        models.DO_NOTHING,
        null=True,
        related_name="inbound_messages",
        db_index=False,
        db_constraint=False,
    )
    # A digest of what identifies the message at the gateway, by which a repeat is recognised.
    key = models.CharField(max_length=64, db_collation="C")
    address = models.CharField(_("from"), max_length=254, db_collation="C", db_index=True)
    to = models.CharField(_("to"), max_length=50, default="")
    text = models.TextField(_("text"))
    operator = models.CharField(_("mobile operator"), max_length=50, default="")
    keyword = models.ForeignKey(
        Keyword, models.SET_NULL, verbose_name=_("keyword"), null=True, related_name="+"
    )
    received_at = models.DateTimeField(_("received"), db_default=Now())

    class Meta:
        verbose_name = _("inbound message")
        verbose_name_plural = _("inbound messages")
        default_permissions = ("view",)
        constraints = [models.UniqueConstraint(fields=["account", "key"], name="received_once")]

    def __str__(self) -> str:
        return str(_("Message from %(address)s") % {"address": self.address})
