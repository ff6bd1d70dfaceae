from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.conf import settings as django_settings
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models.functions import Lower, Now
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from providers import registry
from providers.content import Capability
from providers.contract import Config, Interface, Kind, Provider
from providers.forms import SettingsForm
from providers.internal import sandbox
from providers.internal.sealing import SealedWithAnotherKey, seal, unseal
from providers.link import is_linked


def new_callback_secret() -> str:
    return get_random_string(32)


def price_field(label: StrOrPromise) -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(
        label,
        max_digits=8,
        decimal_places=4,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )


def cost_limit_field(label: StrOrPromise) -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(
        label,
        max_digits=12,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )


class AccountQuerySet(models.QuerySet["Account"]):
    def running(self) -> "AccountQuerySet":
        """Without the sandbox's accounts while it is off, as nothing answers them then."""
        return self.all() if sandbox.is_on() else self.filter(is_sandbox=False)

    def usable(self) -> "AccountQuerySet":
        """Those that may be chosen for something new."""
        return self.running().filter(retired_at=None, provider_key__in=registry.installed())


class Account(models.Model):
    """A contract with a gateway."""

    name = models.CharField(_("name"), max_length=100)
    provider_key = models.CharField(_("gateway"), max_length=30)
    settings = models.JSONField(default=dict, editable=False)
    sealed_secrets = models.TextField(default="", editable=False)
    # Not sealed: gateways must be able to report even while the secret key is wrong.
    callback_secret = models.CharField(max_length=32, default=new_callback_secret, editable=False)
    sender = models.CharField(
        _("default sender"),
        max_length=20,
        blank=True,
        help_text=_("The name or number that new campaigns and test messages come from."),
    )
    countries = ArrayField(
        models.CharField(max_length=2),
        verbose_name=_("countries"),
        default=list,
        blank=True,
        help_text=_("Send only to these countries. Leave empty to send everywhere."),
    )
    currency = models.CharField(
        _("currency"),
        max_length=3,
        blank=True,
        validators=[RegexValidator(r"^[A-Z]{3}\Z", _("Give a three-letter code like NOK or EUR."))],
        help_text=_("What the gateway bills you in, as a code like NOK or EUR."),
    )
    price = price_field(_("price of an SMS part"))
    # By country, the price of an SMS part where it differs, as text.
    country_prices = models.JSONField(default=dict, blank=True)
    mms_price = price_field(_("price of an MMS"))
    email_price = price_field(_("price of an e-mail"))
    daily_message_limit = models.PositiveIntegerField(
        _("daily message limit"), null=True, blank=True
    )
    monthly_message_limit = models.PositiveIntegerField(
        _("monthly message limit"), null=True, blank=True
    )
    daily_cost_limit = cost_limit_field(_("daily cost limit"))
    monthly_cost_limit = cost_limit_field(_("monthly cost limit"))
    # Where callbacks may come from, in CIDR notation. Empty for anywhere.
    callback_networks = ArrayField(models.CharField(max_length=49), default=list, blank=True)
    is_sandbox = models.BooleanField(_("sandbox"), default=False, editable=False)
    paused_at = models.DateTimeField(null=True, editable=False)
    pause_reason = models.TextField(default="", editable=False)
    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    retired_at = models.DateTimeField(null=True, editable=False)

    objects = AccountQuerySet.as_manager()

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        ordering = ["is_sandbox", "name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="account_name_is_unique",
                violation_error_message=_("There is already an account with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        prices = (self.price, self.mms_price, self.email_price)
        if not self.currency and (self.country_prices or any(each is not None for each in prices)):
            raise ValidationError({"currency": _("Say which currency the prices are in.")})
        is_priced = all(self.price_in(each) is not None for each in self.countries or [""])
        if self.has_cost_limit and not is_priced:
            problem = _("A cost limit needs prices. Give the price of an SMS part, or remove it.")
            raise ValidationError({"price": problem})

    @property
    def has_cost_limit(self) -> bool:
        return self.daily_cost_limit is not None or self.monthly_cost_limit is not None

    @property
    def has_limits(self) -> bool:
        on_messages = (self.daily_message_limit, self.monthly_message_limit)
        return self.has_cost_limit or on_messages != (None, None)

    @property
    def is_installed(self) -> bool:
        """Without its provider, an account has no `provider`, `interface` or `config`."""
        return self.provider_key in registry.installed()

    @property
    def is_usable(self) -> bool:
        return self.is_installed and not self.retired_at and not self.lacks_sandbox

    @property
    def lacks_sandbox(self) -> bool:
        return self.is_sandbox and not sandbox.is_on()

    def check_sandbox(self) -> None:
        if self.lacks_sandbox:
            problem = _(
                "%s is a sandbox account, and the sandbox is not running. Choose a real account, "
                "or start smsdesk with --sandbox."
            )
            raise ValidationError(problem % self)

    def check_usable(self) -> None:
        self.check_sandbox()
        if not self.is_usable:
            problem = _("The account %s is retired, or its gateway is no longer installed.")
            raise ValidationError(problem % self)

    @property
    def has_callbacks(self) -> bool:
        """A gateway that we stay connected to reports over that connection instead."""
        return not is_linked(self.provider)

    @property
    def tells_balance(self) -> bool:
        return self.provider.has_balance(self.settings)

    @property
    def registers_callbacks(self) -> bool:
        return type(self.provider).register_callbacks is not Provider.register_callbacks

    @property
    def provider(self) -> Provider:
        return registry.get(self.provider_key)

    @property
    def interface(self) -> Interface:
        return self.provider.interfaces[self.settings["interface"]]

    def price_in(self, country: str, content_kind: str = "") -> Decimal | None:
        """What the gateway bills for one part, if an administrator has said."""
        if content_kind == Capability.MMS:
            return self.mms_price
        if content_kind == Capability.EMAIL:
            return self.email_price
        own = self.country_prices.get(country)
        return self.price if own is None else Decimal(own)

    def callback_url(self, kind: Kind) -> str:
        # The sandbox's simulators run on this machine, and need no way in from outside.
        base = django_settings.SERVED_URL if self.is_sandbox else django_settings.PUBLIC_URL
        return f"{base}/callbacks/{self.pk}/{self.callback_secret}/{kind}"

    def settings_form(self, data: Mapping[str, Any] | None = None) -> SettingsForm:
        return self.provider.settings_form(data, provider=self.provider)

    def store_settings(self, form: SettingsForm) -> None:
        """Take the values of a valid settings form, sealing the secret ones."""
        values = dict(form.cleaned_data)
        self.sealed_secrets = seal({key: values.pop(key) for key in form.secret_keys()})
        self.settings = values

    def secrets(self) -> dict[str, str]:
        """The secret settings, or none if they were sealed under a key that is gone."""
        try:
            return unseal(self.sealed_secrets)
        except SealedWithAnotherKey:
            return {}

    def secrets_are_lost(self) -> bool:
        return bool(self.sealed_secrets) and not self.secrets()

    def config(self) -> Config:
        secrets = self.secrets()
        # Defaults stand in for settings that the provider gained after this account was saved.
        values = self.settings_form().defaults() | self.settings | secrets
        return Config(
            interface=values["interface"],
            endpoint=values.get("endpoint", ""),
            username=values.get("username", ""),
            password=values.get("password", ""),
            timeout=values["timeout"],
            report_url=self.callback_url(Kind.REPORT),
            inbound_url=self.callback_url(Kind.INBOUND),
            settings=values,
            secrets=tuple(filter(None, [*secrets.values(), self.callback_secret])),
        )


class AccountBalance(models.Model):
    """What is left at the gateway. Not on the account, as a change there restarts its sending."""

    account = models.OneToOneField(
        Account, models.CASCADE, primary_key=True, related_name="balance"
    )
    amount = models.DecimalField(max_digits=20, decimal_places=6, null=True)
    currency = models.CharField(max_length=20, default="")
    fetched_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField(db_default=Now())
    problem = models.TextField(default="")  # with the latest fetch
    alert_below = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    has_alerted = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.amount} {self.currency}"

    @property
    def is_low(self) -> bool:
        if self.amount is None or self.alert_below is None:
            return False
        return self.amount < self.alert_below

    @property
    def is_in_currency_of_prices(self) -> bool:
        return self.currency.upper() == self.account.currency


class FailedCheck(models.Model):
    """Kept until the same step succeeds."""

    class Step(models.TextChoices):
        CONNECTION = "connection", _("Checking the connection")
        CALLBACKS = "callbacks", _("Giving the gateway the callback URLs")

    account = models.ForeignKey(
        Account, models.CASCADE, related_name="failed_checks", db_index=False
    )
    step = models.CharField(max_length=10, choices=Step)
    problem = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["account", "step"], name="failed_once")]

    def __str__(self) -> str:
        return self.get_step_display()


def check_unmixed(accounts: Sequence[Account]) -> None:
    """As a fallback, a simulator would swallow real messages, or a gateway send a trial."""
    simulated = [each for each in accounts if each.is_sandbox]
    real = [each for each in accounts if not each.is_sandbox]
    if simulated and real:
        problem = _(
            "%(simulated)s is a sandbox account and %(real)s is a real one. A campaign can use "
            "only one kind, so take one of them off."
        )
        raise ValidationError(problem % {"simulated": simulated[0], "real": real[0]})
