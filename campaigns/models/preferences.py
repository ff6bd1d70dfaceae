from functools import lru_cache
from time import monotonic
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.utils.translation import gettext_lazy as _

# These hold until an administrator writes others.
STOP_WORDS = (
    "STOP, STOPP, STOPPA, STOPALL, PLEASE STOP, UNSUBSCRIBE, OPT OUT, OPT-OUT, OPTOUT, "
    "AVMELD, MELD AV, AFMELD, FRAMELD, AVREGISTRERA, AVANMÄL"
)
LONE_STOP_WORDS = "END, QUIT, CANCEL, REVOKE, SLUTT, SLUT, SLUTA, AVSLUTT, AVSLUTA, AFSLUT"
START_WORDS = "START, UNSTOP, STARTA"
HELP_WORDS = "HELP, HJELP, HJÄLP, HJÆLP"
YES_WORDS = "YES, Y, JA, OK"
FREQUENCY_DAYS = 7


class Preferences(models.Model):
    """The installation's one row of choices that an administrator makes in the browser."""

    organisation_name = models.CharField(
        _("organisation's name"),
        max_length=100,
        blank=True,
        default="",
        db_default="",
        help_text=_("As the people whom you text know it."),
    )
    country = models.CharField(
        _("country"),
        max_length=2,
        blank=True,
        default="",
        db_default="",
        help_text=_("A number without a country code is read as one of this country."),
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        blank=True,
        default="",
        db_default="",
        help_text=_("For the times on all pages, and for new campaigns."),
    )

    log_days = models.PositiveSmallIntegerField(
        _("days to keep what was sent to and from gateways"),
        default=14,
        validators=[MinValueValidator(1)],
        help_text=_("Requests, replies and callbacks. Messages and their statuses stay."),
    )
    text_days = models.PositiveSmallIntegerField(
        _("days to keep message texts"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_(
            "Older texts, sent and received, are removed for good within an hour. "
            "Numbers, statuses and totals stay. Leave empty to keep all texts."
        ),
    )
    message_days = models.PositiveSmallIntegerField(
        _("days to keep sent messages"),
        null=True,
        blank=True,
        # Replies are matched to recent messages, and late reports still come.
        validators=[MinValueValidator(30)],
        help_text=_(
            "Older messages are removed for good, with their numbers and statuses. Campaigns' "
            "totals, usage and revenue stay. At least 30. Leave empty to keep all messages."
        ),
    )
    rejected_row_days = models.PositiveSmallIntegerField(
        _("days to keep rejected rows"),
        default=90,
        validators=[MinValueValidator(1)],
        help_text=_("The rows that an import could not use."),
    )

    stop_words = models.TextField(
        _("words that opt out"),
        default=STOP_WORDS,
        help_text=_("At the start of a text. Further in, they flag it for a look in the inbox."),
    )
    lone_stop_words = models.TextField(
        _("words that opt out only on their own"),
        default=LONE_STOP_WORDS,
        blank=True,
        help_text=_("CANCEL opts out, while “Cancel my booking” is flagged for a look."),
    )
    start_words = models.TextField(_("words that opt in again"), default=START_WORDS)
    help_words = models.TextField(_("words that ask for help"), default=HELP_WORDS, blank=True)
    yes_words = models.TextField(
        _("words that confirm"),
        default=YES_WORDS,
        help_text=_("The answers to a keyword that asks first."),
    )
    stop_reply = models.TextField(_("answer to STOP"), max_length=1000, blank=True)
    start_reply = models.TextField(_("answer to START"), max_length=1000, blank=True)
    help_reply = models.TextField(_("answer to HELP"), max_length=1000, blank=True)
    reply_cap = models.PositiveSmallIntegerField(
        _("most automatic replies to one number in 24 hours"),
        default=20,
        validators=[MinValueValidator(1)],
        help_text=_("Keeps two machines from answering each other at your cost. STOP still works."),
    )

    frequency_cap = models.PositiveSmallIntegerField(
        _("most marketing messages to one person"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_("Whoever has had this many is left out. Leave empty for no cap."),
    )
    frequency_days = models.PositiveSmallIntegerField(
        _("within this many days"),
        default=FREQUENCY_DAYS,
        db_default=FREQUENCY_DAYS,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(366)],
        help_text=_("Counted back from the moment of sending."),
    )

    approval_size = models.PositiveIntegerField(
        _("ask a second person above this many recipients"),
        null=True,
        blank=True,
        help_text=_("Leave empty to send campaigns of any size without approval."),
    )
    approval_cost = models.DecimalField(
        _("ask a second person above this cost"),
        max_digits=12,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("In the currency of the campaign's accounts."),
    )
    requires_second_factor = models.BooleanField(
        _("require a second factor"),
        default=False,
        help_text=_("Everyone has to set up an authenticator app before they can go on."),
    )

    class Meta:
        verbose_name = _("preferences")
        verbose_name_plural = _("preferences")
        default_permissions = ("change",)
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row")]

    def __str__(self) -> str:
        return str(_("Preferences"))

    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        transaction.on_commit(self.forget_recent)
        self.forget_recent()

    def clean(self) -> None:
        if self.frequency_cap and not self.frequency_days:
            raise ValidationError({"frequency_days": _("Say within how many days.")})
        self.frequency_days = self.frequency_days or FREQUENCY_DAYS
        if self.frequency_cap and self.message_days and self.message_days < self.frequency_days:
            raise ValidationError(
                _("The cap cannot count further back than sent messages are kept: %d days.")
                % self.message_days
            )

    @classmethod
    def load(cls) -> "Preferences":
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @staticmethod
    def recent() -> "Preferences":
        """To read only. It is at most a second old, so that a loop may ask at every step."""
        return _as_of(int(monotonic()))

    @staticmethod
    def forget_recent() -> None:
        _as_of.cache_clear()


@lru_cache(maxsize=1)
def _as_of(second: int) -> Preferences:
    return Preferences.load()
