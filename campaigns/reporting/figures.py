"""How far a campaign has come, and what has gone wrong."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count

from campaigns.models import Campaign, Message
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
    counts = campaign.messages.values_list("status").annotate(messages=Count("*"))
    return Progress(Counter(dict(counts)))


def problems(campaign: Campaign) -> list[Problem]:
    """Messages that have a reason, grouped by it. The commonest comes first."""
    rows = (
        campaign.messages.exclude(reason="")
        .values_list("status", "reason", "account__provider_key", "code_table", "code")
        .annotate(messages=Count("*"))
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
