"""What a set of reports says of a message. Their order and their repeats make no difference."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from campaigns.models import Report
from providers.codes import Delivery, Outcome


class Reported(NamedTuple):
    part: int
    delivery: str
    code_table: str
    code: str
    detail: str
    at: datetime


class Submitted(NamedTuple):
    attempt: int
    outcome: str
    expected_reports: int
    reports: list[Reported]


def verdict(submissions: Sequence[Submitted], *, overdue: bool = False) -> Reported | None:
    """The report that decides a message's status, given its submissions in the order made.

    Delivery needs every part, and outranks failure, as some failures turn out to be temporary.
    Once `overdue`, parts that were never reported on are no longer waited for.
    """
    attempts: dict[int, list[Submitted]] = {}
    for submission in submissions:
        attempts.setdefault(submission.attempt, []).append(submission)
    for attempt in attempts.values():
        if all(_is_delivered(submission, overdue) for submission in attempt):
            delivered = [report for each in attempt for report in _with(Delivery.DELIVERED, each)]
            return max(delivered, key=lambda report: (report.at, report))

    latest = attempts[max(attempts)]
    failures = [
        (report.part in _delivered_parts(submission), index, report)
        for index, submission in enumerate(latest)
        for report in _with(Delivery.FAILED, submission)
    ]
    if failures:
        return min(failures)[2]
    reports = [report for submission in latest for report in submission.reports]
    if reports and all(each.reports or each.outcome == Outcome.ACCEPTED for each in latest):
        newest = max(
            reports, key=lambda report: (report.delivery == Delivery.PENDING, report.at, report)
        )
        return newest._replace(delivery=Delivery.PENDING)
    return None


def _is_delivered(submission: Submitted, overdue: bool) -> bool:
    delivered = _delivered_parts(submission)
    needed = {report.part for report in _with(Delivery.FAILED, submission)}
    if overdue:
        needed |= {report.part for report in submission.reports}
    elif Report.WHOLE not in delivered:
        needed |= set(range(submission.expected_reports))
    return bool(delivered) and needed - {Report.WHOLE} <= delivered


def _delivered_parts(submission: Submitted) -> set[int]:
    return {report.part for report in _with(Delivery.DELIVERED, submission)}


def _with(delivery: Delivery, submission: Submitted) -> list[Reported]:
    return [report for report in submission.reports if report.delivery == delivery]
