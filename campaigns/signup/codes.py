"""Which code a page takes. Past a number's limit, a page borrows the newest code that was sent.

Each page shows tries and a lifetime of its own, so that all look alike. The code keeps one count
of tries over all its pages, and ends with the page that it was sent for. Hold `limits.lock`.
"""

from django.db.models import QuerySet, Sum
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from campaigns.models import PendingSignUp, SignUpForm
from campaigns.signup.hashes import keyed

TRIES = 5
# A `code_hash` is one of these marks and the digest, or empty if no code fits.
SENT, BORROWED = "s", "b"


def sent(address: str, code: str) -> str:
    return SENT + _digest(address, code)


def borrowed(form: SignUpForm, address: str, *, is_sandbox: bool) -> str:
    own = _unused(form, address).filter(is_sandbox=is_sandbox, code_hash__startswith=SENT)
    newest = own.order_by("expires_at").last()
    return BORROWED + newest.code_hash.removeprefix(SENT) if newest else ""


def fits(pending: PendingSignUp, code: str) -> bool:
    digest = _digest(pending.address, code)
    is_valid = _unused(pending.form, pending.address).filter(code_hash=SENT + digest).exists()
    is_same = constant_time_compare(pending.code_hash[1:], digest)
    return is_same and (is_valid or pending.is_confirmed)


def count_wrong_try(pending: PendingSignUp) -> None:
    pending.tries += 1
    pending.save(update_fields=["tries"])
    pages = _pages_sharing(pending)
    if pages.aggregate(all=Sum("tries", default=0))["all"] >= TRIES:
        pages.update(code_hash="")


def use_up(pending: PendingSignUp) -> None:
    _pages_sharing(pending).exclude(pk=pending.pk).update(code_hash="")


def _pages_sharing(pending: PendingSignUp) -> QuerySet[PendingSignUp]:
    hashes = [mark + pending.code_hash[1:] for mark in (SENT, BORROWED)]
    return pending.form.pending.filter(address=pending.address, code_hash__in=hashes)


def _unused(form: SignUpForm, address: str) -> QuerySet[PendingSignUp]:
    return form.pending.filter(address=address, is_confirmed=False, expires_at__gt=timezone.now())


def _digest(address: str, code: str) -> str:
    """One character short, to leave room for the mark."""
    return keyed("code", address, code)[1:]
