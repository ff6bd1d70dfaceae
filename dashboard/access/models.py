"""A user's second factor, and the link with which they may choose a password."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_otp.models import Device, ThrottlingMixin
from django_otp.oath import TOTP

from providers.internal.sealing import seal, unseal

# Steps of 30 seconds by which a phone's clock may differ from the last time.
TOLERANCE = 1


class SecondFactor(ThrottlingMixin, Device):  # type: ignore[misc]
    """An authenticator app and its recovery codes. django-otp's own devices encrypt nothing."""

    sealed_secrets: "models.TextField[str, str]" = models.TextField()
    last_step: "models.BigIntegerField[int, int]" = models.BigIntegerField(default=-1)
    drift: "models.SmallIntegerField[int, int]" = models.SmallIntegerField(default=0)

    class Meta:
        verbose_name = _("second factor")
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user"], name="one_second_factor")]

    def __str__(self) -> str:
        return str(self.user)

    @property
    def recovery_codes(self) -> list[str]:
        return unseal(self.sealed_secrets)["codes"].split()

    @recovery_codes.setter
    def recovery_codes(self, codes: list[str]) -> None:
        self.sealed_secrets = seal(unseal(self.sealed_secrets) | {"codes": " ".join(codes)})

    def use_app_code(self, code: int) -> bool:
        totp = TOTP(bytes.fromhex(unseal(self.sealed_secrets)["key"]), drift=self.drift)
        if not totp.verify(code, TOLERANCE, self.last_step + 1):
            return False
        self.last_step, self.drift = totp.t(), totp.drift
        return True

    def get_throttle_factor(self) -> int:
        return getattr(settings, "OTP_TOTP_THROTTLE_FACTOR", 1)


class PasswordLink(models.Model):
    """The one link that a user has open. Its token is worked out, and never stored."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    is_invitation = models.BooleanField(default=False)
    expires_at = models.DateTimeField()
    # Set while a worker has yet to mail it.
    mail_due_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.user)

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()
