"""The hot tables. Every index here is paid for on each step of every message."""

from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import BrinIndex, GinIndex
from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce, Now
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign
from campaigns.models.contacts import Contact
from campaigns.models.occasions import Occasion
from providers.codes import Billing, Delivery, Outcome, Reason
from providers.models import Account


class Message(models.Model):
    """One recipient of one campaign, or of one message sent on its own."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        SENDING = "sending", _("Sending")
        SENT = "sent", _("Sent")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Failed")
        UNKNOWN = "unknown", _("Unknown")
        SKIPPED = "skipped", _("Skipped")
        CANCELLED = "cancelled", _("Cancelled")

    class Kind(models.TextChoices):
        CAMPAIGN = "campaign", _("Campaign")
        SINGLE = "single", _("Single message")
        TEST = "test", _("Test")
        REPLY = "reply", _("Reply")
        AUTOMATIC = "automatic", _("Automatic reply")
        SIGN_UP = "sign_up", _("Sign-up code")
        # The only kind that goes to someone who has opted out: they have just asked for it.
        CONFIRMATION = "confirmation", _("Answer to STOP or HELP")

    # Networks keep trying for up to three days.
    REPORT_WAIT = timedelta(hours=72)
    # One that failed for any of these may be on the phone all the same, whole or in part.
    UNCLEAR = (Reason.INCOMPLETE, Reason.DUPLICATE, Reason.NO_ANSWER, Reason.INTERRUPTED)

    kind = models.CharField(_("kind"), max_length=12, choices=Kind, db_default=Kind.CAMPAIGN)
    campaign = models.ForeignKey(
        Campaign,
        models.PROTECT,
        verbose_name=_("campaign"),
        null=True,
        related_name="messages",
        db_index=False,
    )
    occasion = models.ForeignKey(
        Occasion,
        models.DO_NOTHING,
        null=True,
        related_name="messages",
        db_index=False,
        db_constraint=False,
    )
    # Only read to personalise the text. A message's history hangs on its address.
    contact = models.ForeignKey(
        Contact, models.DO_NOTHING, null=True, related_name="+", db_index=False, db_constraint=False
    )
    in_reply_to = models.ForeignKey(
        "InboundMessage",
        models.DO_NOTHING,
        null=True,
        related_name="replies",
        db_index=False,
        db_constraint=False,
    )
    # None once the person has been erased, which keeps the row unique within its campaign.
    address = models.CharField(_("to"), max_length=254, db_collation="C", null=True)  # noqa: DJ001
    country = models.CharField(_("country"), max_length=2, db_default="")
    account = models.ForeignKey(
        Account, models.PROTECT, verbose_name=_("account"), related_name="messages", db_index=False
    )
    sender = models.CharField(_("sender"), max_length=20, db_default="")
    text = models.TextField(_("text"), db_default="")
    parts = models.PositiveSmallIntegerField(_("parts"), db_default=0)
    # The capability that its content needs, or empty for a plain text.
    content_kind = models.CharField(max_length=12, db_default="")
    # Of a message outside any campaign, what `Features.stored` gave. None for a plain text.
    extras = models.JSONField(null=True)
    # What the program that sent it knows it by. Unlike a submission's, it never reaches a gateway.
    caller_reference = models.CharField(max_length=200, db_collation="C", null=True)  # noqa: DJ001
    # Of the latest attempt, in the account's currency.
    cost = models.DecimalField(_("cost"), max_digits=12, decimal_places=4, db_default=0)

    status = models.CharField(_("status"), max_length=10, choices=Status, db_default=Status.QUEUED)
    reason = models.CharField(_("reason"), max_length=20, choices=Reason, db_default="")
    code_table = models.CharField(max_length=20, db_default="")
    code = models.CharField(_("code"), max_length=40, db_default="")
    detail = models.TextField(_("detail"), db_default="")
    billing = models.CharField(_("billing"), max_length=10, choices=Billing, db_default="")

    # Counts claims. A result or a report acts on the message only if it is for the latest.
    attempt = models.PositiveSmallIntegerField(db_default=0)
    # Attempts in a row that the gateway did not take.
    retries = models.PositiveSmallIntegerField(db_default=0)
    # Times that it has been sent again after a temporary failure of delivery.
    resends = models.PositiveSmallIntegerField(db_default=0)
    # `delivery/moves.py` says what this means in each status.
    due_at = models.DateTimeField(null=True, db_default=Now())
    created_at = models.DateTimeField(_("created"), db_default=Now())
    sent_at = models.DateTimeField(_("sent"), null=True)
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        verbose_name = _("message")
        verbose_name_plural = _("messages")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                "address",
                "campaign",
                Coalesce("occasion", 0, output_field=models.BigIntegerField()),
                name="once_for_an_occasion",
            )
        ]
        indexes = [
            # The last three let the log pass over a large campaign without reading its rows.
            models.Index(
                fields=["campaign", "status", "id", "account", "country", "reason"],
                name="message_by_campaign",
            ),
            # For the log. A campaign's plain texts are not in it, and pay nothing for it.
            models.Index(
                fields=["id", "kind", "content_kind", "billing"],
                condition=~Q(kind="campaign") | ~Q(content_kind="") | ~Q(billing=""),
                name="message_unusual",
            ),
            models.Index(
                fields=["account", "campaign", "due_at", "id"],
                condition=Q(status="queued"),
                name="message_queue",
            ),
            # A campaign to lists is not in it, and pays nothing for it.
            models.Index(
                fields=["occasion"], condition=Q(occasion__isnull=False), name="message_by_occasion"
            ),
            # No campaign's message is in it.
            models.Index(
                fields=["caller_reference", "id"],
                condition=Q(caller_reference__isnull=False),
                name="message_by_reference",
            ),
            models.Index(
                fields=["due_at"],
                condition=Q(status__in=["sending", "sent", "unknown"], due_at__isnull=False),
                name="message_waiting",
            ),
        ]

    def __str__(self) -> str:
        return str(_("Message to %(address)s") % {"address": self.address or _("an erased person")})


class Exchange(models.Model):
    """A request and its reply in the wire log, with secrets masked."""

    # The reference of the first submission in it, which is known without asking the database.
    id = models.CharField(primary_key=True, max_length=30, db_collation="C")
    request = models.TextField()
    reply = models.TextField()
    duration_ms = models.PositiveIntegerField()
    at = models.DateTimeField(db_default=Now())

    class Meta:
        verbose_name = _("wire log")
        verbose_name_plural = _("wire log")
        default_permissions = ("view",)
        indexes = [BrinIndex(fields=["at"], name="exchange_at")]

    def __str__(self) -> str:
        return self.id


class Submission(models.Model):
    """One thing handed to a gateway: an attempt at a message, or at one of its parts."""

    PART_ID_LENGTH = 100

    # Written by the statement that claims its message, so a check of each row would add nothing.
    message = models.ForeignKey(
        Message, models.CASCADE, related_name="submissions", db_constraint=False
    )
    account = models.ForeignKey(
        Account, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    attempt = models.PositiveSmallIntegerField()
    part = models.PositiveSmallIntegerField(db_default=0)
    # More than one where the gateway splits the text and reports on each part.
    expected_reports = models.PositiveSmallIntegerField(db_default=1)
    reference = models.CharField(max_length=30, db_collation="C")
    gateway_id = models.CharField(max_length=200, db_collation="C", db_default="")
    # Where the gateway tells parts apart by ids. A report's `part` is a position in this.
    part_ids = ArrayField(models.TextField(), null=True)
    reply_number = models.CharField(max_length=20, db_default="")
    outcome = models.CharField(max_length=10, choices=Outcome, db_default="")
    code_table = models.CharField(max_length=20, db_default="")
    code = models.CharField(max_length=40, db_default="")
    detail = models.TextField(db_default="")
    exchange = models.ForeignKey(
        Exchange,
        models.DO_NOTHING,
        null=True,
        related_name="+",
        db_index=False,
        db_constraint=False,
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["reference"], name="reference_is_unique")]
        indexes = [
            models.Index(
                fields=["gateway_id"], condition=~Q(gateway_id=""), name="submission_gateway_id"
            ),
            GinIndex(
                fields=["part_ids"],
                condition=Q(part_ids__isnull=False),
                fastupdate=False,  # or every look-up would read the list of pending entries
                name="submission_part_ids",
            ),
        ]

    def __str__(self) -> str:
        return self.reference


class Report(models.Model):
    """What a gateway said of a submission. It waits here, without one, until it can be matched."""

    WHOLE = -1
    LAST_PART = 255

    account = models.ForeignKey(
        Account, models.PROTECT, verbose_name=_("account"), related_name="+", db_index=False
    )
    submission = models.ForeignKey(
        Submission, models.CASCADE, null=True, related_name="reports", db_index=False
    )
    callback = models.ForeignKey(
        "Callback",
        models.DO_NOTHING,
        null=True,
        related_name="reports",
        db_index=False,
        db_constraint=False,
    )
    reference = models.CharField(_("our reference"), max_length=200, db_default="")
    gateway_id = models.CharField(
        _("gateway's id"), max_length=200, db_collation="C", db_default=""
    )
    # What else the gateway may have meant by its id, such as the same number in hexadecimal.
    other_ids = ArrayField(models.CharField(max_length=200), db_default=[])
    # Two, with a comma between, where the report does not say which of them is the recipient's.
    address = models.CharField(_("number"), max_length=254, db_default="")
    part = models.SmallIntegerField(db_default=WHOLE)
    # Only until the report is matched, when it becomes `part`.
    part_id = models.TextField(db_default="")
    delivery = models.CharField(_("delivery"), max_length=10, choices=Delivery)
    code_table = models.CharField(max_length=20)
    code = models.CharField(_("code"), max_length=40)
    detail = models.TextField(_("detail"), db_default="")
    # The gateway's own time for the event, or else when its callback came.
    at = models.DateTimeField(_("time"))
    received_at = models.DateTimeField(_("received"), db_default=Now())

    class Meta:
        verbose_name = _("unmatched report")
        verbose_name_plural = _("unmatched reports")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["submission", "part", "delivery", "code_table", "code"],
                name="reported_once",
            ),
            models.UniqueConstraint(
                fields=[
                    "gateway_id",
                    "reference",
                    "account",
                    "part",
                    "delivery",
                    "code",
                    "address",
                    "part_id",
                ],
                condition=Q(submission=None),
                name="unmatched_once",
            ),
        ]

    def __str__(self) -> str:
        return self.get_delivery_display()


class Lane(models.Model):
    """Who is sending by an account just now, and whether its gateway is answering.

    One holder at a time is what makes an account's window hold across workers and machines.
    """

    account = models.OneToOneField(Account, models.CASCADE, primary_key=True, related_name="lane")
    holder = models.CharField(max_length=32, default="")
    held_until = models.DateTimeField(db_default=Now())
    # Turns in a row in which the gateway took nothing, and when to try it again.
    setbacks = models.PositiveIntegerField(default=0)
    rests_until = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.account)
