"""Counting a segment: at once if the database is quick enough, and otherwise in a job.

A job's progress is kept in Redis, and briefly. If it is lost, the next look starts another job.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from time import monotonic
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count as CountRows
from django.db.models import Max, Min, QuerySet
from redis import RedisError

from campaigns.base import queues
from campaigns.base.quick_reads import TooSlow, reading_within
from campaigns.base.side_jobs import side_job
from campaigns.contacts.finding import is_opted_out
from campaigns.models import Contact, DateOrder
from campaigns.planning.segment_rules import Rule, read_rules
from campaigns.planning.segments import check, contacts_in

# Half of the second within which the answer is to come. The request itself needs the rest.
AT_ONCE_SECONDS = 0.5
# How long a job's result is shown, and how long a silent job is waited for.
KEPT_SECONDS = 60
STEPS = 10
SAMPLE_SIZE = 10


@dataclass
class Count:
    """Until `is_done`, of the contacts that have been gone through so far."""

    contacts: int = 0
    opted_out: int = 0
    percent: int = 0
    sample_ids: list[int] = field(default_factory=list)
    has_problem: bool = False

    @property
    def is_done(self) -> bool:
        return self.percent == 100

    def sample(self) -> QuerySet[Contact]:
        return Contact.objects.filter(pk__in=self.sample_ids).order_by("id")


def deadline() -> float:
    """For counts that share one wait."""
    return monotonic() + AT_ONCE_SECONDS


def count(rules: Sequence[Rule], by: float | None = None) -> Count:
    """Call it again until the answer `is_done`. Raises for rules that cannot be used.

    Checking a rule may take as long as counting, so that is left to the job too.
    """
    by = by or deadline()
    stored = [rule.stored() for rule in rules]
    orders = list(DateOrder.objects.order_by("key").values_list("key", "is_day_first"))
    digest = hashlib.sha256(json.dumps([stored, orders]).encode()).hexdigest()
    key = f"smsdesk:segment-count:{digest}"
    with suppress(RedisError):
        if kept := _kept(key):
            counted = Count(**kept["count"])
            if not counted.has_problem:
                return counted
            check(rules)  # says what it is in the reader's language, unless it has been mended
    with suppress(TooSlow), reading_within(by - monotonic()):
        check(rules)
        counted = Count(percent=100)
        _add(counted, contacts_in(rules))
        return counted
    with suppress(RedisError):
        _keep(key, stored, Count())
        queues.wake("tasks", work, key)
    return Count()


@side_job(threads=1)
def work(key: str) -> None:
    """A job."""
    kept = _kept(key)
    if not kept or Count(**kept["count"]).is_done:
        return
    rules = read_rules(kept["rules"])
    try:
        check(rules)
    except ValidationError:
        _keep(key, kept["rules"], Count(percent=100, has_problem=True))
        return
    contacts, counted = contacts_in(rules), Count()
    ids = Contact.objects.aggregate(first=Min("id", default=0), last=Max("id", default=0))
    width = (ids["last"] - ids["first"]) // STEPS + 1
    for step in range(STEPS):
        start = ids["first"] + step * width
        _add(counted, contacts.filter(id__gte=start, id__lt=start + width))
        counted.percent = 100 * (step + 1) // STEPS
        _keep(key, kept["rules"], counted)


def _add(counted: Count, contacts: QuerySet[Contact]) -> None:
    found = contacts.aggregate(all=CountRows("id"), out=CountRows("id", filter=is_opted_out()))
    counted.contacts += found["all"]
    counted.opted_out += found["out"]
    if wanted := min(SAMPLE_SIZE - len(counted.sample_ids), found["all"]):
        counted.sample_ids += contacts.order_by("id").values_list("id", flat=True)[:wanted]


def _kept(key: str) -> Any:
    return json.loads(queues.redis().get(key) or "null")


def _keep(key: str, rules: list[dict[str, Any]], counted: Count) -> None:
    value = json.dumps({"rules": rules, "count": asdict(counted)})
    queues.redis().set(key, value, ex=KEPT_SECONDS)
