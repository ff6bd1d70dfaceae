"""What an automation's steps have sent lately."""

from datetime import timedelta
from typing import NamedTuple

from django.db.models import Count, QuerySet
from django.utils import timezone

from campaigns.automations.steps import Step, read_steps
from campaigns.models import Automation, Message
from providers.codes import Reason

DAYS = 90


class StepResult(NamedTuple):
    step: Step
    counts: dict[Message.Status, int]


def of_steps(automation: Automation) -> list[StepResult]:
    found = [StepResult(step, {}) for step in read_steps(automation.steps)]
    groups = _recent(automation).values_list("occasion__step", "status").annotate(Count("id"))
    for position, status, count in groups:
        if position is not None and position < len(found):
            found[position].counts[Message.Status(status)] = count
    return found


def stale(automation: Automation) -> int:
    """The messages that were skipped, as their time had gone by."""
    return _recent(automation).filter(reason=Reason.STALE).count()


def _recent(automation: Automation) -> QuerySet[Message]:
    since = timezone.now() - timedelta(days=DAYS)
    occasions = automation.campaign.occasions.filter(at__gte=since)
    return automation.campaign.messages.filter(occasion__in=occasions).order_by()
