"""How many codes a number, a client and a day may have.

Every accepted request counts for its client and its day, whether or not a text follows.
Otherwise, watching a limit would tell which numbers have opted out.
"""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from campaigns.base import sql
from campaigns.base.networks import subscriber
from campaigns.contacts import organisation
from campaigns.models import SignUpAttempt, SignUpForm
from campaigns.signup.hashes import keyed

PERIOD = timedelta(hours=24)
# The day on which summer time ends has 25 hours.
KEPT = timedelta(hours=25)


def lock() -> None:
    """Until the transaction ends. There is one for all forms, as the limits span them."""
    sql.query("SELECT pg_advisory_xact_lock(hashtextextended('sign-up limits', 0))")


def is_client_at_limit(form: SignUpForm, client: str) -> bool:
    return _recent().filter(client=_client_key(client)).count() >= form.client_limit


def used_today(form: SignUpForm) -> int:
    now = timezone.localtime(timezone=organisation.zone())
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    return form.attempts.filter(at__gte=max(midnight, form.counts_from or midnight)).count()


def is_day_at_limit(form: SignUpForm) -> bool:
    return used_today(form) >= form.daily_limit


def count(form: SignUpForm, address: str, client: str, *, is_sandbox: bool) -> bool:
    """Count a request, and return whether the number may have another code."""
    number = keyed("number", address, is_sandbox)
    has_room = _recent().filter(number=number, counts_for_number=True).count() < form.number_limit
    form.attempts.create(number=number, client=_client_key(client), counts_for_number=has_room)
    return has_room


def _recent() -> QuerySet[SignUpAttempt]:
    return SignUpAttempt.objects.filter(at__gt=timezone.now() - PERIOD)


def _client_key(client: str) -> str:
    return keyed("client", subscriber(client))
