"""A user's authenticator app and recovery codes."""

import re

from django.apps import apps
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils.crypto import constant_time_compare, get_random_string
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.monitoring import audit
from dashboard.access import plain_keys
from dashboard.access.models import SecondFactor
from providers.internal.sealing import SealedWithAnotherKey, seal, unseal

APP_CODE = re.compile("[0-9]{6}")
RECOVERY_CODES = 10
# Nothing that can be misread from paper.
RECOVERY_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"


def has_app() -> Q:
    """A condition on users. A key that is yet to be sealed guards its user too."""
    sealed = SecondFactor.objects.filter(user=OuterRef("pk"))
    plain = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
    return Q(Exists(sealed)) | Q(Exists(plain))


def is_set_up(user: User) -> bool:
    return User.objects.filter(has_app(), pk=user.pk).exists()


def is_app_code(code: str) -> bool:
    return bool(APP_CODE.fullmatch(_plain(code)))


def recovery_codes_left(user: User) -> int:
    factor = SecondFactor.objects.filter(user=user).first()
    try:
        return len(factor.recovery_codes) if factor else 0
    except SealedWithAnotherKey:
        return 0


@transaction.atomic
def set_up(user: User, key: str, code: str) -> tuple[SecondFactor, list[str]]:
    """Save an app's key once it has shown a right code. Also returns the recovery codes."""
    factor = SecondFactor(user=user, sealed_secrets=seal({"key": key}))
    if not (is_app_code(code) and factor.use_app_code(int(_plain(code)))):
        raise ValidationError(
            _("That is not the app's code. Try the next one, and check the phone's clock.")
        )
    if is_set_up(User.objects.select_for_update(no_key=True).get(pk=user.pk)):
        raise ValidationError(_("You have a second factor already. Reload this page."))
    audit.record(audit.Action.ACCESS, user, user, _("Set up a second factor."))
    return factor, _new_recovery_codes(factor)


@transaction.atomic
def verify(user: User, code: str) -> SecondFactor | None:
    """The user's second factor, if this is its code. Each code works once."""
    factor = _locked(user)
    if factor is None:
        return None
    # The wait doubles with each wrong code, from whichever address it comes.
    if not factor.verify_is_allowed()[0]:
        raise ValidationError(_("That was too soon after a wrong code. Wait, then try again."))
    if not _use(factor, _plain(code)):
        factor.throttle_increment()
        return None
    factor.throttle_reset(commit=False)
    factor.save()
    return factor


@transaction.atomic
def replace_recovery_codes(user: User) -> list[str]:
    factor = _locked(user)
    if factor is None:
        raise ValidationError(_("You have no second factor. Reload this page."))
    audit.record(audit.Action.ACCESS, user, user, _("Replaced the recovery codes."))
    return _new_recovery_codes(factor)


@transaction.atomic
def remove(user: User, *, by: User | None) -> None:
    if is_set_up(user):
        audit.record(audit.Action.ACCESS, by, user, _("Removed the second factor."))
    for model in (SecondFactor, TOTPDevice, StaticDevice):
        model.objects.filter(user=user).delete()


def _locked(user: User) -> SecondFactor | None:
    # The migration leaves them if it doubts the secret key, so only this user's is put at risk.
    plain_keys.seal_those(apps, user_id=user.pk)
    factor: SecondFactor | None = SecondFactor.objects.select_for_update().filter(user=user).first()
    try:
        unseal(factor.sealed_secrets if factor else "")
    except SealedWithAnotherKey:
        text = _(
            "No code can be checked, because smsdesk's secret key has changed. Ask an "
            "administrator to reset your second factor, or whoever runs smsdesk to run "
            "“smsdesk reset_login %s”."
        )
        raise ValidationError(text % user.username) from None
    return factor


def _use(factor: SecondFactor, code: str) -> bool:
    if is_app_code(code):
        return factor.use_app_code(int(code))
    codes = factor.recovery_codes
    factor.recovery_codes = [each for each in codes if not constant_time_compare(each, code)]
    return factor.recovery_codes != codes


def _new_recovery_codes(factor: SecondFactor) -> list[str]:
    codes = [get_random_string(10, RECOVERY_ALPHABET) for _each in range(RECOVERY_CODES)]
    factor.recovery_codes = codes
    factor.save()
    return [f"{code[:5]}-{code[5:]}" for code in codes]


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()
