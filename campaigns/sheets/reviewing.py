"""What confirming a file would do: its pre-flight, and how it differs from the earlier one."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.base.batches import batched
from campaigns.billing import spending
from campaigns.models import Approval, Message, Sheet, SheetRow
from campaigns.planning.planner import Plan
from campaigns.preflight import approval, dry_run, reviewing
from campaigns.preflight.dry_run import Preflight
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.outcomes import Outcome
from campaigns.preflight.sheet_rows import outcomes_of
from campaigns.preflight.warnings.caution import Caution
from campaigns.sheets import comparing, rows
from providers.codes import Reason

Change = SheetRow.Change

TO_SEND = (Change.ADDED, Change.MOVED, Change.CHANGED, Change.UNCHANGED, Change.KEPT)
# The most rows of each kind in the JSON.
LISTED = 1000
# Rows whose dates can be read, but look mistyped.
MOVED_TO_PAST, FAR_OFF = "moved_to_past", "far_off"
FAR_AHEAD = timedelta(days=731)
# A little under a year, as the day or the hour may have changed too.
FAR_MOVE = timedelta(days=350)


@dataclass(frozen=True)
class Review:
    sheet: Sheet
    # Of all that is still to go once the file is confirmed, and of what is queued without it.
    forecast: Forecast
    before: Forecast
    counts: dict[str, int]  # by `SheetRow.Change`
    digest: str
    is_newer: bool

    @classmethod
    def read(cls, sheet: Sheet) -> "Review":
        stored = sheet.review or {}
        after, before = (
            Forecast(sheet.campaign, Preflight.read(stored[key])) for key in ("after", "before")
        )
        return cls(sheet, after, before, stored["counts"], stored["digest"], stored["is_newer"])

    @cached_property
    def shown(self) -> str:
        """Given back on confirming, so that nothing else is done than what was looked over."""
        whole = reviewing.fingerprint(self.sheet.campaign) + self.digest
        return hashlib.sha256(whole.encode()).hexdigest()

    def is_outdated(self) -> bool:
        """Whether a message has gone or ended since."""
        return (self.sheet.review or {}).get("queue") != comparing.queue_state(self.sheet.campaign)

    def rows(self, *changes: str) -> QuerySet[SheetRow]:
        return self.sheet.rows.filter(change__in=changes).order_by("number", "was_at", "id")

    def problems(self) -> QuerySet[SheetRow]:
        """The rows that get no message, each with its `reason` and `detail`."""
        return self.sheet.rows.exclude(reason="").order_by("number")

    @property
    def extra_costs(self) -> dict[str, Decimal]:
        """By currency. Below zero if the file saves money."""
        after, before = self.forecast.costs, self.before.costs
        return {key: after.get(key, Decimal()) - before.get(key, 0) for key in after | before}

    @property
    def sends_more(self) -> bool:
        return bool(self.counts[Change.ADDED]) or (
            self.forecast.preflight.parts > self.before.preflight.parts
        )

    @cached_property
    def why_approval(self) -> str:
        """Empty if no second person is needed."""
        return approval.why_needed(self.forecast) if self.sends_more else ""

    @cached_property
    def approval(self) -> Approval | None:
        """The request for a second person's yes, or that yes."""
        return approval.current(self.forecast)

    @property
    def exceeds_cap(self) -> bool:
        campaign, cost = self.sheet.campaign, sum(self.forecast.costs.values())
        return campaign.cost_cap is not None and spending.spent(campaign) + cost > campaign.cost_cap

    @cached_property
    def warnings(self) -> list[Caution]:
        """The pre-flight's, without remedies, which are edits of a campaign to lists."""
        return [replace(each, remedies=()) for each in self.forecast.warnings]

    @cached_property
    def row_warnings(self) -> list[dict[str, Any]]:
        messages = {
            MOVED_TO_PAST: _(
                "These rows now have a time that has passed, and a waiting message to the same "
                "number is cancelled. Check the date, and above all the year."
            ),
            FAR_OFF: _(
                "These rows go more than two years from now, or have moved by about a year or "
                "more. Check the year."
            ),
            Change.PAST: _("The time of these rows has passed. They are not sent."),
            Change.REJECTED: _("These rows cannot be used. They are not sent."),
            Change.KEPT: _(
                "These rows cannot be used, so their messages go as the earlier file had them."
            ),
            Change.DOUBTFUL: _("These rows may have been sent already. They are not sent again."),
        }
        counts = Counter(self.counts)
        counts[Change.REJECTED] -= counts[Change.KEPT]
        counts[MOVED_TO_PAST] = moved_to_past(self.sheet).count()
        counts[FAR_OFF] = far_off(self.sheet).count()
        return [
            {"code": f"{change}_rows", "message": message, "recipients": counts[change]}
            for change, message in messages.items()
            if counts[change]
        ]

    def sample(self) -> Plan | None:
        first = outcomes_of(self.sheet.campaign, self.rows(*TO_SEND).filter(reason="")[:1])
        return next(iter([each.plan for each in first]), None)

    def as_json(self) -> dict[str, Any]:
        """Scripts rely on these names."""
        printed, sample = self.forecast.as_json(), self.sample()
        problems = self.problems()[:LISTED]
        return printed | {
            "exceeds_cost_cap": self.exceeds_cap,
            "warnings": printed["warnings"] + self.row_warnings,
            "needs_approval": bool(self.why_approval),
            "sample": sample and {"to": sample.message.to, "text": sample.message.text},
            "changes": self.counts,
            "extra_cost": {key: money.exact(cost) for key, cost in self.extra_costs.items()},
            "left_out_rows": [
                _described(row) | {"reason": row.reason, "detail": row.detail, "kept": row.keeps}
                for row in problems
            ],
            "changed_rows": [
                _described(row) | {"change": row.change, "was_at": row.was_at}
                for change in (comparing.ACTED_ON if self.is_newer else ())
                for row in self.rows(change)[:LISTED]
            ],
        }


def moved_to_past(sheet: Sheet) -> QuerySet[SheetRow]:
    return sheet.rows.filter(change=Change.PAST, occasion=None, was_at__isnull=False)


def far_off(sheet: Sheet) -> QuerySet[SheetRow]:
    is_far_ahead = Q(at__gt=(sheet.reviewed_at or timezone.now()) + FAR_AHEAD)
    has_leapt = Q(at__gte=F("was_at") + FAR_MOVE) | Q(at__lte=F("was_at") - FAR_MOVE)
    to_send = sheet.rows.filter(change__in=TO_SEND, reason="")
    return to_send.filter(is_far_ahead | Q(has_leapt, change=Change.MOVED))


def without_message(sheet: Sheet) -> QuerySet[SheetRow]:
    """The rows that get not even a skipped message, and so are in none of the report's figures."""
    unusable = Q(change=Change.REJECTED, occasion=None)
    return sheet.rows.filter(unusable | Q(change__in=[Change.REPEATED, Change.DOUBTFUL]))


def run(sheet: Sheet, as_of: datetime | None = None) -> Review:
    """For a sheet whose campaign the caller has locked. Rows from before `as_of` are past."""
    campaign = sheet.campaign
    if sheet.question:
        raise ValidationError(sheet.question, sheet.question_code or None)
    dry_run.check(campaign)
    sheet.reviewed_at = as_of or timezone.now()
    # Before comparing, so that what goes meanwhile outdates the review.
    queue = comparing.queue_state(campaign)
    digest = comparing.compare(sheet, sheet.reviewed_at)
    unused = sheet.rows.exclude(reason="").order_by("number").values_list("reason", "detail")
    # In the order in which they go, as the frequency cap leaves out a number's last rows.
    to_send = sheet.rows.filter(change__in=TO_SEND).order_by(
        F("at").asc(nulls_first=True), "number"
    )
    after = dry_run.tally(_noting_problems(outcomes_of(campaign, to_send)))
    keeping = Q(change=Change.REJECTED, occasion__isnull=False)
    for reason, detail in unused.exclude(keeping | Q(change__in=TO_SEND)).iterator(rows.BATCH):
        after.leave_out(reason, detail)
    # Those that were left out before and still are have their skipped message already.
    again = sheet.rows.filter(change=Change.ADDED, occasion__isnull=False)
    again.exclude(reason="").update(change=Change.ENDED)
    queued = campaign.messages.filter(status=Message.Status.QUEUED, occasion__isnull=False)
    waiting = queued.annotate(values=F("occasion__values"), at=F("occasion__at"))
    counted = sheet.rows.exclude(change="").values_list("change").annotate(Count("id"))
    sheet.review = {
        "after": after.stored(),
        "before": dry_run.tally(outcomes_of(campaign, waiting)).stored(),
        "counts": dict.fromkeys(Change.values, 0) | dict(counted),
        "digest": digest,
        "queue": queue,
        "is_newer": campaign.started_at is not None,
    }
    sheet.save(update_fields=["review", "reviewed_at"])
    return Review.read(sheet)


def _noting_problems(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
    for batch in batched(outcomes, rows.BATCH):
        rows.update(
            {"id": pk, "reason": group.left_out, "detail": detail or Reason(group.left_out).label}
            for pk, _recipient, group, planned, detail in batch
            if planned is None
        )
        yield from batch


def _described(row: SheetRow) -> dict[str, Any]:
    return {"row": row.number, "to": row.address or None, "at": row.at}
