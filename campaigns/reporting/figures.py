"""How far a campaign has come, and what has gone wrong."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Sum

from campaigns.models import Campaign, Message, Tally
from campaigns.reporting.explanations import Explanation, explanation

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
    def done(self) -> int:
        return self.total - self.counts[Status.QUEUED] - self.counts[Status.SENDING]

    @property
    def gone_wrong(self) -> int:
        return self.counts[Status.FAILED] + self.counts[Status.UNKNOWN]

    @property
    def attempted(self) -> int:
        return self.counts[Status.SENT] + self.counts[Status.DELIVERED] + self.gone_wrong

    @property
    def shares(self) -> list[Share]:
        return [
            Share(status, self.counts[status], 100 * self.counts[status] / self.total)
            for status in ORDER
            if self.counts[status]
        ]


class Problem(NamedTuple):
    status: Status
    reason: str
    messages: int
    causes: list[tuple[Explanation, int]]


def progress(campaign: Campaign) -> Progress:
    counts = Tally.objects.filter(campaign=campaign).values_list("status").annotate(Sum("messages"))
    return Progress(Counter(dict(counts)))


def problems(campaign: Campaign) -> list[Problem]:
    """Messages that have a reason, grouped by it. The commonest comes first."""
    rows = (
        Tally.objects.filter(campaign=campaign)
        .exclude(reason="")
        .values_list("status", "reason", "account__provider_key", "code_table", "code")
        .annotate(count=Sum("messages"))
        .filter(count__gt=0)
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
