"""An account's daily and monthly limits, and how much of each is used."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, Sum
from django.db.models.functions import Greatest
from django.utils import timezone
from django.utils.formats import date_format, number_format
from django.utils.translation import gettext as _

from campaigns.base import money, sql
from campaigns.contacts import organisation
from campaigns.models import Message, Usage
from providers.models import Account

LOCK = 0x736D7302


class Limit(NamedTuple):
    name: str  # of the account's field
    is_daily: bool
    is_cost: bool

    def period(self, at: datetime) -> tuple[datetime, datetime]:
        """The start and the end of the organisation's day or month."""
        day = at.astimezone(organisation.zone()).date()
        if self.is_daily:
            return _midnight(day), _midnight(day + timedelta(days=1))
        first = day.replace(day=1)
        return _midnight(first), _midnight((first + timedelta(days=31)).replace(day=1))


LIMITS = (
    Limit("daily_message_limit", is_daily=True, is_cost=False),
    Limit("monthly_message_limit", is_daily=False, is_cost=False),
    Limit("daily_cost_limit", is_daily=True, is_cost=True),
    Limit("monthly_cost_limit", is_daily=False, is_cost=True),
)


@dataclass
class Gauge:
    """One limit in one period."""

    account: Account
    limit: Limit
    amount: Decimal
    used: Decimal
    until: datetime
    needed: Decimal = Decimal()  # by the message that it is an obstacle to

    @property
    def left(self) -> Decimal:
        return max(self.amount - self.used, Decimal())

    @property
    def percent(self) -> int:
        return int(100 * self.used / self.amount) if self.left else 100

    def share(self, cost: Decimal | None, messages: int = 1) -> Decimal:
        """What messages that together cost this much take of it."""
        return (cost or Decimal()) if self.limit.is_cost else Decimal(messages)

    def written(self, amount: Decimal) -> str:
        if self.limit.is_cost:
            return money.written(amount, self.account.currency)
        return number_format(int(amount), force_grouping=True)

    @property
    def title(self) -> str:
        """As in "the daily message limit of 500"."""
        label = Account._meta.get_field(self.limit.name).verbose_name  # type: ignore[union-attr]
        facts = {"limit": label, "amount": self.written(self.amount)}
        return _("%(limit)s of %(amount)s") % facts

    @property
    def reading(self) -> str:
        text = {
            (True, False): _("%(used)s of %(amount)s messages today"),
            (False, False): _("%(used)s of %(amount)s messages this month"),
            (True, True): _("%(used)s of %(amount)s today"),
            (False, True): _("%(used)s of %(amount)s this month"),
        }[self.limit.is_daily, self.limit.is_cost]
        return text % {"used": self.written(self.used), "amount": self.written(self.amount)}

    @property
    def refusal(self) -> str:
        day = date_format(self.until.astimezone(organisation.zone()).date())
        if self.needed > self.amount:
            text = _(
                "%(account)s has a %(limit)s, which is too low for even one such message. "
                "It sends again when an administrator raises the limit."
            )
        else:
            text = _(
                "%(account)s has reached its %(limit)s. It sends again on %(day)s, or when an "
                "administrator raises the limit."
            )
        return text % {"account": self.account, "limit": self.title, "day": day}


@dataclass
class Allowance:
    """What an account may still send."""

    gauges: list[Gauge]

    def obstacle(self, cost: Decimal | None) -> Gauge | None:
        """Of the limits that a message would exceed, the one that lasts longest."""
        full = [each for each in self.gauges if each.share(cost) > each.left]
        longest = max(full, key=lambda each: each.until, default=None)
        return longest and replace(longest, needed=longest.share(cost))

    def take(self, cost: Decimal | None, messages: int = 1) -> None:
        for each in self.gauges:
            each.used += each.share(cost, messages)


def gauges(account: Account, at: datetime | None = None) -> list[Gauge]:
    """Those of the limits that are set, for the day and the month of `at`."""
    chosen = [each for each in LIMITS if getattr(account, each.name) is not None]
    if not chosen:
        return []
    at = at or timezone.now()
    periods = {each: each.period(at) for each in chosen}
    sums = {
        each.name: Sum("cost", filter=Q(period__gte=start, currency=account.currency))
        if each.is_cost
        else Sum("messages", filter=Q(period__gte=start))
        for each, (start, _end) in periods.items()
    }
    since = min(start for start, _end in periods.values())
    totals = Usage.objects.filter(account=account, period__gte=since).aggregate(**sums)
    # What was counted before midnight may be given back after it.
    used = {name: Decimal(max(total or 0, 0)) for name, total in totals.items()}
    return [
        Gauge(account, each, Decimal(getattr(account, each.name)), used[each.name], end)
        for each, (_start, end) in periods.items()
    ]


def allowance(account: Account, at: datetime | None = None, *, after_queued: bool) -> Allowance:
    """`after_queued` keeps room for the queued single messages, whose senders were told yes."""
    # Before the usage, so that one that is claimed in between counts twice and not never.
    queued = _queued_singles(account) if after_queued and account.has_limits else []
    found = Allowance(gauges(account, at))
    for cost, messages in queued:
        found.take(cost, messages)
    return found


def lock(accounts: Iterable[Account], *, after_queued: bool) -> dict[int, Allowance]:
    """By id, for those with limits. Nobody else spends any of it until the transaction ends."""
    ids = sorted(account.pk for account in accounts if account.has_limits)
    if not ids:
        return {}
    for pk in ids:
        # The database's clock, as that decides which day the usage is added to.
        [(_locked, now)] = sql.query("SELECT pg_advisory_xact_lock(%s, %s), now()", [LOCK, pk])
    fresh = Account.objects.filter(pk__in=ids)
    return {each.pk: allowance(each, now, after_queued=after_queued) for each in fresh}


def _queued_singles(account: Account) -> list[tuple[Decimal, int]]:
    """Their cost and their number, for each price."""
    queued = Message.objects.filter(account=account, campaign=None, status=Message.Status.QUEUED)
    groups = queued.values_list("country", "content_kind").annotate(
        all_parts=Sum(Greatest("parts", 1)), messages=Count("*")
    )
    return [
        ((account.price_in(country, kind) or Decimal()) * parts, messages)
        for country, kind, parts, messages in groups
    ]


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), organisation.zone()).astimezone(UTC)
