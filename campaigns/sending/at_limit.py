"""An account at its limit: one alert, and letting its messages go when there is room again.

A message that waits is due when the day or month ends, so the next one needs nothing from here.
"""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.billing import limits
from campaigns.billing.limits import Gauge
from campaigns.models import Campaign, Message, ReachedLimit, Route
from campaigns.monitoring.alerts import alert
from providers.codes import Reason
from providers.models import Account

STEP = 5000


def note_reached(gauge: Gauge, wanted: Decimal | None = None) -> None:
    """Under the account's lock. `wanted` is the cost of a campaign's message that did not fit."""
    account = gauge.account
    reached = ReachedLimit.objects.filter(account=account)
    _row, is_new = reached.get_or_create(
        account=account, name=gauge.limit.name, amount=gauge.amount, until=gauge.until
    )
    if wanted is not None:
        reached.update(wanted=wanted, released_to=0)
    if is_new:
        reached.filter(until__lte=Now()).delete()
        text = f"{gauge.refusal} {consequences()}"
        alert(_("The account %s has reached its limit") % account, text, account)


def consequences() -> str:
    return _(
        "Until then campaigns go by a fallback or wait, and other messages are refused. "
        "A STOP is still answered."
    )


def obstacle(account: Account, gauges: Sequence[Gauge]) -> Gauge | None:
    """The limit that holds the account back now. One on cost may do so with a little left."""
    if not gauges:
        return None
    wanted = _wanting().filter(account=account).values_list("wanted", flat=True).first()
    usual = account.price if wanted is None else wanted
    return limits.Allowance(list(gauges)).obstacle(usual or Decimal("0.0001"))


def why_waiting(campaign: Campaign) -> str:
    """Which limits some of a campaign's messages wait for, if any do."""
    limited = [account for account in campaign.accounts() if account.has_limits]
    full = [gauge for each in limited if (gauge := obstacle(each, limits.gauges(each)))]
    if not (full and _waiting().filter(campaign=campaign).exists()):
        return ""
    return " ".join([*(gauge.refusal for gauge in full), _("The rest of the messages wait.")])


def release_waiting() -> None:
    """Room comes early if a limit is raised, or if the gateway does not take what was counted."""
    for reached in _wanting().select_related("account").distinct("account"):
        if not limits.allowance(reached.account, after_queued=True).obstacle(reached.wanted):
            _release_step(reached.account)


@transaction.atomic
def _release_step(account: Account) -> None:
    # Each is let go once, or one that only a full fallback can carry would circle for ever.
    limits.lock([account], after_queued=False)
    reached = _wanting().filter(account=account)
    last = min(reached.values_list("released_to", flat=True), default=0)
    campaigns = Route.objects.filter(account=account).values("campaign")
    waiting = _waiting().filter(campaign__in=campaigns, id__gt=last)
    ids = list(waiting.order_by("id").values_list("pk", flat=True)[:STEP])
    waiting.filter(pk__in=ids).update(due_at=Now(), reason="")
    if len(ids) == STEP:
        reached.update(released_to=ids[-1])
    else:
        reached.update(wanted=None)


def _wanting() -> QuerySet[ReachedLimit]:
    return ReachedLimit.objects.filter(wanted__isnull=False, until__gt=Now())


def _waiting() -> QuerySet[Message]:
    # By the time too, as one that has since been moved to another time must keep that.
    ends = ReachedLimit.objects.filter(until__gt=Now()).values("until")
    return Message.objects.filter(
        status=Message.Status.QUEUED, reason=Reason.ACCOUNT_LIMIT, due_at__in=ends
    )
