from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign
from campaigns.models.keywords import Keyword
from campaigns.models.messages import Message
from campaigns.models.receiving import Callback
from providers.models import Account


class InboundMessage(models.Model):
    class Effect(models.TextChoices):
        KEYWORD = "keyword", _("Keyword")
        CONFIRMED = "confirmed", _("Confirmed")
        OPTED_OUT = "opted_out", _("Opted out")
        OPTED_IN = "opted_in", _("Subscribed again")
        HELP = "help", _("Asked for help")

    # A first poll fetches a gateway's whole history. This is well past any error of time zone.
    OLD = timedelta(hours=6)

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
    # What the gateway wants back with a reply, such as its id for this message.
    context = models.JSONField(default=dict)
    address = models.CharField(_("from"), max_length=254, db_collation="C")
    to = models.CharField(_("to"), max_length=50, default="")
    text = models.TextField(_("text"))
    # The gateway's own keyword, at the start of the text.
    routed_by = models.CharField(max_length=100, default="", db_default="")
    is_mms = models.BooleanField(_("MMS"), default=False, db_default=False)
    subject = models.TextField(_("subject"), default="", db_default="")
    is_incomplete = models.BooleanField(_("a part never came"), default=False)
    operator = models.CharField(_("mobile operator"), max_length=50, default="")
    # By the gateway's clock, where it says.
    sent_at = models.DateTimeField(null=True)
    received_at = models.DateTimeField(_("received"), db_default=Now())
    # Where `address` is a national number that could be any of these.
    candidates = ArrayField(models.CharField(max_length=16), default=list, db_default=[])
    # When to try again to act on it, after something else held the rows that it has to change.
    due_at = models.DateTimeField(null=True)

    # The message that it answers: certainly, with a reply number, and otherwise probably.
    answers = models.ForeignKey(
        Message, models.DO_NOTHING, null=True, related_name="answers", db_constraint=False
    )
    campaign = models.ForeignKey(
        Campaign, models.SET_NULL, verbose_name=_("campaign"), null=True, related_name="answers"
    )
    keyword = models.ForeignKey(
        Keyword, models.SET_NULL, verbose_name=_("keyword"), null=True, related_name="+"
    )
    effect = models.CharField(_("effect"), max_length=10, choices=Effect, default="")
    # It may be an opt-out, and an operator has not yet decided.
    is_doubtful = models.BooleanField(_("needs a look"), default=False)
    read_at = models.DateTimeField(_("read"), null=True)

    class Meta:
        verbose_name = _("received text")
        verbose_name_plural = _("received texts")
        default_permissions = ("view", "change")
        constraints = [models.UniqueConstraint(fields=["account", "key"], name="received_once")]
        indexes = [
            models.Index(fields=["address", "id"], name="inbound_by_address"),
            models.Index(fields=["id"], condition=Q(due_at__isnull=False), name="inbound_due"),
            models.Index(fields=["address"], condition=Q(read_at=None), name="inbound_unread"),
            models.Index(
                fields=["address"], condition=Q(is_doubtful=True), name="inbound_doubtful"
            ),
        ]

    def __str__(self) -> str:
        return str(_("Message from %(address)s") % {"address": self.address})

    @property
    def is_old(self) -> bool:
        """Fetched so long after it was sent that it gets no answer, and starts no keyword."""
        return self.callback_id is None and self.received_at < timezone.now() - self.OLD


class Hold(models.Model):
    """Keeps messages from a number until it is settled whether an inbound message opts it out."""

    class Kind(models.TextChoices):
        DOUBT = "doubt", _("The text may be an opt-out")  # holds campaigns
        STOP = "stop", _("The text is an opt-out, and may be from this number")  # holds everything

    inbound = models.ForeignKey(InboundMessage, models.CASCADE, related_name="holds")
    address = models.CharField(max_length=254, db_collation="C", db_index=True)
    kind = models.CharField(max_length=20, choices=Kind)
    is_sandbox = models.BooleanField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.address


class AwaitedFile(models.Model):
    """A file of an inbound MMS that is still at the gateway. Once fetched, it is a `Media`."""

    inbound = models.ForeignKey(InboundMessage, models.CASCADE, related_name="awaited_files")
    name = models.CharField(_("name"), max_length=100)
    url = models.TextField()
    is_text = models.BooleanField(default=False)
    tries = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, db_default=Now())  # None once given up
    problem = models.TextField(_("problem"), default="")

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["due_at"], condition=Q(due_at__isnull=False), name="file_due")
        ]

    def __str__(self) -> str:
        return self.name
