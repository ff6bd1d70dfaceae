import re
from decimal import Decimal
from zoneinfo import available_timezones

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower, Now
from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList
from campaigns.models.preferences import Preferences
from campaigns.models.segments import Segment
from providers.content import Capability
from providers.models import Account

# The kinds of content that go in place of a text.
WITHOUT_TEXT = (Capability.BINARY, Capability.VCARD)
LONGEST_TAG = 100


def installation_zone() -> str:
    if settings.TIME_ZONE_IS_SET:
        return settings.TIME_ZONE
    return Preferences.recent().time_zone or settings.TIME_ZONE


class Campaign(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SCHEDULED = "scheduled", _("Scheduled")
        RUNNING = "running", _("Running")
        PAUSED = "paused", _("Paused")
        FINISHED = "finished", _("Finished")
        CANCELLED = "cancelled", _("Cancelled")

    class Kind(models.TextChoices):
        LISTS = "lists", _("Campaign")
        SHEET = "sheet", _("Spreadsheet")
        AUTOMATION = "automation", _("Automation")

    # The last two get their messages over time, each for an `Occasion`.
    kind = models.CharField(
        _("kind"),
        max_length=10,
        choices=Kind,
        default=Kind.LISTS,
        db_default=Kind.LISTS,
        editable=False,
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("Recipients do not see this."))
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.DRAFT, editable=False
    )
    lists = models.ManyToManyField(ContactList, verbose_name=_("lists"), related_name="campaigns")
    excluded_lists = models.ManyToManyField(
        ContactList, verbose_name=_("leave out anyone on"), blank=True, related_name="excluded_by"
    )
    segments = models.ManyToManyField(
        Segment, verbose_name=_("segments"), blank=True, related_name="campaigns"
    )
    excluded_segments = models.ManyToManyField(
        Segment, verbose_name=_("leave out anyone in"), blank=True, related_name="excluded_by"
    )
    countries = ArrayField(models.CharField(max_length=2), default=list, blank=True)
    # Mappings of `field`, `test` and `value`, all of which a contact has to meet.
    conditions = models.JSONField(default=list, blank=True)
    sender = models.CharField(
        _("sender"), max_length=20, help_text=_("The name or number that recipients see.")
    )
    text = models.TextField(
        _("text"),
        max_length=5000,
        blank=True,
        help_text=_("{{name}} inserts a contact's field. {{name|friend}} has a fallback."),
    )

    start_at = models.DateTimeField(
        _("start at"), null=True, blank=True, help_text=_("Leave empty to start when you confirm.")
    )
    deadline = models.DateTimeField(
        _("deadline"), null=True, blank=True, help_text=_("What is unsent by then is skipped.")
    )
    # Of those two times, and of recipients whose own zone cannot be told.
    time_zone = models.CharField(_("time zone"), max_length=64, default=installation_zone)
    opens = models.TimeField(
        _("send from"), null=True, blank=True, help_text=_("In each recipient's own time zone.")
    )
    closes = models.TimeField(_("send until"), null=True, blank=True)
    weekdays = ArrayField(
        models.PositiveSmallIntegerField(validators=[MinValueValidator(1), MaxValueValidator(7)]),
        default=list,
        blank=True,
    )
    pace = models.PositiveIntegerField(
        _("messages an hour"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_("Spreads the campaign out, so that answers do not all come at once."),
    )
    resends = models.PositiveSmallIntegerField(
        _("resends after a temporary failure"),
        default=0,
        blank=True,
        validators=[MaxValueValidator(3)],
        help_text=_("Such as a phone that is switched off. Each is paid for, and waits an hour."),
    )
    # By provider key, what has been chosen in that provider's options form.
    options = models.JSONField(default=dict, blank=True)
    # Empty for a plain text. `campaigns.content` reads it.
    content = models.JSONField(default=dict, blank=True)
    price = models.DecimalField(
        _("price for the recipient"),
        max_digits=8,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.01"))],
        help_text=_("Makes this a premium message, charged to each phone bill. VAT is included."),
    )
    currency = models.CharField(_("currency"), max_length=3, blank=True)
    is_service = models.BooleanField(
        _("service message"),
        default=False,
        help_text=_("Not marketing, so it also goes to people who refuse direct marketing."),
    )
    waits_at_gateway = models.BooleanField(
        _("let the gateway hold it until then"),
        default=False,
        help_text=_(
            "The messages are handed over when you confirm. A later opt-out or cancellation is "
            "honoured only where the gateway lets us withdraw them."
        ),
    )
    track_links = models.BooleanField(
        _("shorten and count links"),
        default=False,
        db_default=False,
        help_text=_("Each recipient gets their own short link. The report shows clicks."),
    )
    # Added to the query of each tracked link, such as {"utm_source": "sms"}.
    link_tags = models.JSONField(default=dict, db_default={}, blank=True)
    # In the currency that the campaign's accounts share.
    cost_cap = models.DecimalField(
        _("cost cap"),
        max_digits=12,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.01"))],
        help_text=_("The campaign pauses rather than cost more than this."),
    )

    pause_reason = models.TextField(default="", editable=False)
    # The counts at which the stretch of messages began that is being watched for failures.
    attempts_judged = models.PositiveIntegerField(default=0, editable=False)
    failures_judged = models.PositiveIntegerField(default=0, editable=False)
    # Message rows are written in steps, in the order of contact ids. This is the last id done,
    # and None once every recipient has a row.
    audience_cursor = models.BigIntegerField(null=True, default=0, editable=False)

    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    edited_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)
    started_at = models.DateTimeField(_("started"), null=True, editable=False)
    finished_at = models.DateTimeField(_("finished"), null=True, editable=False)
    # Set by retention before the first message goes. From then on it can send nothing.
    messages_removed_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("campaign")
        verbose_name_plural = _("campaigns")
        ordering = ["-id"]
        permissions = [
            ("send_campaign", _("Can send campaigns and messages")),
            ("approve_campaign", _("Can approve other people's campaigns")),
            ("send_premium", _("Can charge recipients, and refund them")),
        ]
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

    def clean(self) -> None:
        if self.time_zone != settings.TIME_ZONE and self.time_zone not in available_timezones():
            raise ValidationError({"time_zone": _("Give a time zone like Europe/Oslo.")})
        self.check_times()
        self.check_choices()
        self._check_link_tags()

    def check_choices(self) -> None:
        """Raise for choices that do not go together."""
        problems = {}
        if self.content_kind in WITHOUT_TEXT:
            if self.text:
                problems["text"] = _("This kind of message has no text, so leave it empty.")
        elif not self.text.strip() and not self._has_media():
            problems["text"] = _("Write a text.")
            if self.content_kind == Capability.MMS:
                problems["text"] = _("Write a text or add a file.")
        if self.price and not re.fullmatch("[A-Z]{3}", self.currency):
            problems["currency"] = _("Give the price's currency as three capitals, like NOK.")
        if self.price and self.content_kind == Capability.EMAIL:
            problems["price"] = _("An e-mail cannot be charged to a phone bill.")
        if self.waits_at_gateway and not self.start_at:
            problems["waits_at_gateway"] = _("Give the gateway a time to start at.")
        elif self.waits_at_gateway and (self.opens or self.closes or self.weekdays or self.pace):
            problems["waits_at_gateway"] = _(
                "The gateway sends everything at that time, so it cannot keep to hours or a pace."
            )
        if problems:
            raise ValidationError(problems)

    def _check_link_tags(self) -> None:
        for name, value in self.link_tags.items():
            if not re.fullmatch("utm_[a-z_]{1,30}", name):
                problem = _("“%s” is not a tag. Write it like utm_source.") % name
            elif not (value.strip() and value.isprintable() and len(value) <= LONGEST_TAG):
                problem = _("Give %(tag)s one line of up to %(most)d characters.") % {
                    "tag": name,
                    "most": LONGEST_TAG,
                }
            else:
                continue
            raise ValidationError(problem)

    def _has_media(self) -> bool:
        return self.content_kind == Capability.MMS and bool(self.content.get("attachments"))

    @property
    def content_kind(self) -> str:
        """The capability that its content needs, or empty for a plain text."""
        return str(self.content.get("kind", "")) if isinstance(self.content, dict) else ""

    def check_times(self) -> None:
        if self.start_at and self.start_at <= timezone.now():
            problem = _("The time to start at has passed. Change it, or clear it to start at once.")
            raise ValidationError({"start_at": problem})
        if self.deadline and self.deadline <= (self.start_at or timezone.now()):
            raise ValidationError({"deadline": _("The deadline must come after the start.")})

    @property
    def is_past_deadline(self) -> bool:
        return self.deadline is not None and self.deadline <= timezone.now()

    def weekday_names(self) -> list[str]:
        return [str(WEEKDAYS_ABBR[day - 1]) for day in sorted(self.weekdays)]

    def counts_clicks(self) -> bool:
        """An automation may have sent tracked links before it was edited."""
        return self.track_links or (self.kind != self.Kind.LISTS and self.links.exists())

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
