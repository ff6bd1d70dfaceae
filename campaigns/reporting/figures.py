"""How far a campaign has come, what has gone wrong, and what it has cost."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from campaigns.base import money
from campaigns.delivery.explanations import Explanation, explanation
from campaigns.models import Campaign, Message, Tally, Usage

Status = Message.Status
# From the best end to the work not yet done, as the progress bar shows them.
ORDER = [
    Status.DELIVERED,
    Status.SENT,
    Status.FAILED,
    Status.UNKNOWN,
    Status.SKIPPED,
    Status.CANCELLED,
    Status.SENDING,
    Status.QUEUED,
]


class Share(NamedTuple):
    status: Status
    messages: int
    percent: float


@dataclass(frozen=True)
class Progress:
    counts: Counter[str]

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def waiting(self) -> int:
        return self.counts[Status.QUEUED] + self.counts[Status.SENDING]

    @property
    def cancelled(self) -> int:
        return self.counts[Status.CANCELLED]

    @property
    def done(self) -> int:
        return self.total - self.waiting - self.cancelled

    @property
    def gone_wrong(self) -> int:
        return self.counts[Status.FAILED] + self.counts[Status.UNKNOWN]

    @property
    def attempted(self) -> int:
        return self.counts[Status.SENT] + self.counts[Status.DELIVERED] + self.gone_wrong

    @property
    def delivery_rate(self) -> float | None:
        """The percentage of the attempted messages that are known to have arrived."""
        return 100 * self.counts[Status.DELIVERED] / self.attempted if self.attempted else None

    @property
    def shares(self) -> list[Share]:
        return [
            Share(status, self.counts[status], 100 * self.counts[status] / self.total)
            for status in ORDER
            if self.counts[status]
        ]


@dataclass
class Cost:
    """Amounts by currency, as accounts need not share one. Empty where no price was set."""

    amounts: dict[str, Decimal] = field(default_factory=dict)

    @classmethod
    def of(cls, amounts: Iterable[tuple[Decimal, str]]) -> "Cost":
        cost = cls()
        for amount, currency in amounts:
            cost.add(amount, currency)
        return cost

    def add(self, amount: Decimal, currency: str) -> None:
        if amount or currency:
            self.amounts[currency] = self.amounts.get(currency, 0) + amount

    def __str__(self) -> str:
        return " + ".join(money.written(self.amounts[each], each) for each in sorted(self.amounts))

    def __bool__(self) -> bool:
        return bool(self.amounts)


class Problem(NamedTuple):
    status: Status
    reason: str
    messages: int
    causes: list[tuple[Explanation, int]]


def progress(campaign: Campaign) -> Progress:
    return progress_of([campaign.pk])[campaign.pk]


def progress_of(campaign_ids: Collection[int], by: str = "campaign") -> dict[Any, Progress]:
    """By campaign, "account" or "country". One without messages is made when asked for."""
    found: dict[Any, Progress] = defaultdict(lambda: Progress(Counter()))
    rows = Tally.objects.filter(campaign__in=campaign_ids).values_list(by, "status")
    counted = rows.annotate(count=Sum("messages")).filter(count__gt=0).order_by("status")
    for key, status, count in counted:
        found[key].counts[status] = count
    return found


def cost_of(campaign_ids: Collection[int], by: str = "campaign") -> dict[Any, Cost]:
    """Of every attempt that a gateway may bill, with the same keys as `progress_of`."""
    found: dict[Any, Cost] = defaultdict(Cost)
    rows = Usage.objects.filter(campaign__in=campaign_ids).values_list(by, "currency")
    for key, currency, amount in rows.annotate(Sum("cost")).order_by("currency"):
        found[key].add(amount, currency)
    return found


def problems(campaign: Campaign) -> list[Problem]:
    return problems_in(Tally.objects.filter(campaign=campaign))


def problems_in(tallies: QuerySet[Tally]) -> list[Problem]:
    """Messages that have a reason, grouped by it. The commonest comes first."""
    rows = (
        tallies.exclude(reason="")
        .values_list("status", "reason", "account__provider_key", "code_table", "code")
        .annotate(count=Sum("messages"))
        .filter(count__gt=0)
        .order_by("code_table", "code")
    )
    groups: dict[tuple[str, str], Counter[Explanation]] = {}
    for status, reason, provider_key, table, code, count in rows:
        causes = groups.setdefault((status, reason), Counter())
        causes[explanation(provider_key, reason, table, code)] += count
    found = [
        Problem(Status(status), reason, causes.total(), causes.most_common())
        for (status, reason), causes in groups.items()
    ]
    return sorted(found, key=lambda problem: (-problem.messages, problem.reason))
