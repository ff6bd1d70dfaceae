from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList
from providers.models import Account


class SignUpForm(models.Model):
    """A list's public page. `campaigns.signup.opening` opens and closes it."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")
        AT_LIMIT = "at_limit", _("Closed at its daily limit")

    contact_list = models.OneToOneField(
        ContactList, models.CASCADE, verbose_name=_("list"), related_name="sign_up_form"
    )
    slug = models.SlugField(
        _("end of the address"),
        unique=True,
        help_text=_("With “news” here, the page is at /join/news."),
    )
    heading = models.CharField(
        _("heading"),
        max_length=100,
        blank=True,
        help_text=_("If empty, the page says “Sign up for text messages”."),
    )
    wording = models.TextField(
        _("what people agree to"),
        max_length=2000,
        help_text=_("Say what you will send, how often, and how to stop it."),
    )
    # What is asked for beside the number, all of it optional: [{"key": "name", "label": "Name"}]
    fields = models.JSONField(_("fields"), default=list, blank=True)
    countries = ArrayField(
        models.CharField(max_length=2),
        verbose_name=_("countries"),
        default=list,
        blank=True,
        help_text=_("Only their mobile numbers can sign up. If empty, your organisation's."),
    )
    account = models.ForeignKey(
        Account, models.SET_NULL, verbose_name=_("account"), null=True, related_name="+"
    )
    sender = models.CharField(
        _("sender"), max_length=20, blank=True, help_text=_("If empty, the account's.")
    )
    number_limit = models.PositiveSmallIntegerField(
        _("codes for one number in 24 hours"),
        default=3,
        validators=[MinValueValidator(1), MaxValueValidator(10)],
        help_text=_("Codes from your other sign-up pages count too."),
    )
    client_limit = models.PositiveSmallIntegerField(
        _("sign-ups from one network address in 24 hours"),
        default=10,
        validators=[MinValueValidator(1)],
        help_text=_("Raise it for an event where everyone is on the same Wi-Fi."),
    )
    daily_limit = models.PositiveIntegerField(
        _("sign-ups in a day"),
        default=100,
        validators=[MinValueValidator(1)],
        help_text=_("Each can cost one text. At the limit, the page closes until you open it."),
    )
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.CLOSED, editable=False
    )
    state_since = models.DateTimeField(_("since"), default=timezone.now, editable=False)
    # When it was last opened after reaching the daily limit, which starts the day's count anew.
    counts_from = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("sign-up page")
        verbose_name_plural = _("sign-up pages")

    def __str__(self) -> str:
        return self.slug

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN


class PendingSignUp(models.Model):
    """What a visitor has asked for, until they type the code or it expires."""

    form = models.ForeignKey(SignUpForm, models.CASCADE, related_name="pending")
    ticket_hash = models.CharField(max_length=64, unique=True)
    code_hash = models.CharField(max_length=64)
    tries = models.PositiveSmallIntegerField(default=0)
    address = models.CharField(max_length=16, db_collation="C", db_index=True)
    values = models.JSONField(default=dict)
    wording = models.TextField()
    is_sandbox = models.BooleanField(default=False)
    is_confirmed = models.BooleanField(default=False)
    expires_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.address


class SignUpAttempt(models.Model):
    """What the limits count. Number and client are keyed hashes."""

    form = models.ForeignKey(SignUpForm, models.SET_NULL, null=True, related_name="attempts")
    number = models.CharField(max_length=64, db_index=True)
    client = models.CharField(max_length=64, db_index=True)
    # False if the number was past its limit.
    counts_for_number = models.BooleanField(default=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.at)
