"""Noticing work that is due and does not move, whatever the heartbeats say.

A backlog may be long and old and yet be fine. So each line of work is judged by what stands at its
front: while that changes, the line is moving.
"""

import logging
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple, get_args

from django.db import transaction
from django.db.models import Min
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _
from redis import RedisError
from rq import Queue
from rq.serializers import JSONSerializer

from campaigns.accounts import health
from campaigns.accounts.throttle import Throttle
from campaigns.base.queues import QueueName, redis
from campaigns.models import Automation, Callback, Campaign, Enrolment, Membership
from campaigns.models.monitoring import Wait
from campaigns.monitoring.alerts import alert
from campaigns.sending import backlog
from providers.contract import Kind
from providers.models import Account

logger = logging.getLogger(__name__)

PATIENCE = timedelta(minutes=2)
PATIENCE_FOR_INBOUND = timedelta(minutes=1)
# One import can keep a worker for many minutes.
PATIENCE_FOR_TASKS = timedelta(minutes=30)
# Younger work is not watched, so that an installation that keeps up writes nothing.
YOUNG = timedelta(seconds=10)
# After a longer gap between looks, smsdesk or its database was down, and the count starts again.
LONGEST_GAP = timedelta(minutes=1)


class Line(NamedTuple):
    name: str
    front: str
    patience: timedelta
    problem: str


def stalled() -> dict[str, str]:
    """The name of each line of work that stands still, and what that means for an operator."""
    rows = Wait.objects.filter(is_stalled=True).order_by("name")
    return dict(rows.values_list("name", "problem"))


def forget() -> None:
    """The stalls of an earlier run must not count against a new one, which may have mended them."""
    Wait.objects.all().delete()


def watch() -> None:
    lines = [*_callbacks(), *_automations()]
    unknown = []
    try:
        lines += [*_messages(), *_queues()]
    except RedisError:
        # No news of these, which must not end an episode.
        unknown = [*Wait.objects.filter(name__regex="^(messages|queue):").values_list("name")]
    Wait.objects.exclude(name__in=[name for name, *_rest in [*lines, *unknown]]).delete()
    for line in lines:
        _look_at(line)


@transaction.atomic
def _look_at(line: Line) -> None:
    now = timezone.now()
    wait, _is_new = Wait.objects.get_or_create(
        name=line.name, defaults={"front": line.front, "since": now, "seen_at": now}
    )
    if wait.front != line.front or (now - wait.seen_at > LONGEST_GAP and not wait.is_stalled):
        wait.front, wait.since, wait.is_stalled = line.front, now, False
    elif now - wait.since >= line.patience and not wait.is_stalled:
        wait.is_stalled = True
        wait.save()
        logger.error("Work is not moving: %s", line.name)
        alert(_("Work is not moving"), f"{line.problem} {advice()}")
    wait.seen_at, wait.problem = now, line.problem
    wait.save()


def advice() -> str:
    return _("Ask whoever runs smsdesk to read its log, and to restart it.")


def _callbacks() -> Iterator[Line]:
    lines = {
        Kind.INBOUND: (PATIENCE_FOR_INBOUND, _("Replies and opt-outs are not being read.")),
        Kind.REPORT: (PATIENCE, _("Delivery reports are not being read.")),
    }
    for kind, (patience, problem) in lines.items():
        waiting = Callback.objects.waiting().filter(kind=kind, received_at__lt=Now() - YOUNG)
        if first := waiting.order_by("id").values_list("pk", flat=True).first():
            yield Line(f"callbacks:{kind}", str(first), patience, problem)


def _automations() -> Iterator[Line]:
    due_before = timezone.now() - YOUNG
    joins = Membership.objects.filter(awaits_welcome=True, joined_at__lt=due_before)
    if first := joins.order_by("id").values_list("pk", flat=True).first():
        yield Line("joins", str(first), PATIENCE, _("Automations do not see who joins a list."))
    running = Automation.objects.filter(campaign__status=Campaign.Status.RUNNING)
    for automation in running.select_related("campaign"):
        steps = Enrolment.objects.filter(campaign=automation.pk, due_at__lt=due_before)
        front = steps.aggregate(at=Min("due_at"), id=Min("id"))
        if front["at"] or (automation.due_at and automation.due_at < due_before):
            where = f"{front['id']}@{front['at'] or automation.due_at}"
            problem = _("The automation %s is due, and is not running.") % automation
            yield Line(f"automation:{automation.pk}", where, PATIENCE, problem)


def _messages() -> Iterator[Line]:
    ready = [front for front in backlog.fronts() if front.is_ready and _may_go(front)]
    if backlog.inbound_is_behind():
        ready = [front for front in ready if front.campaign_id is None]
    accounts = Account.objects.filter(pk__in={front.account_id for front in ready})
    for account in filter(health.is_healthy, accounts.select_related("lane")):
        patience = PATIENCE
        if account.is_installed:
            config = account.config()
            if not Throttle.of(account, config).free(0, 1):
                continue
            patience += timedelta(seconds=config.timeout)
        own = [front for front in ready if front.account_id == account.pk]
        front = " ".join(f"{front.message_id}@{front.due_at.timestamp()}" for front in own)
        problem = _("Messages by %s are due, and are not being sent.") % account
        yield Line(f"messages:{account.pk}", front, patience, problem)


def _may_go(front: backlog.QueueFront) -> bool:
    """Whether it has been due for a while, and not for the sake of its campaign's pace."""
    if timezone.now() - front.due_at < YOUNG:
        return False
    pace = Campaign.objects.filter(pk=front.campaign_id or 0).values_list("pace", flat=True).first()
    return not pace or bool(Throttle({f"campaign:{front.campaign_id}": pace / 3600}).free(0, 1))


def _queues() -> Iterator[Line]:
    for name in get_args(QueueName):
        for job in Queue(name, connection=redis(), serializer=JSONSerializer).get_jobs(0, 1):
            if job.enqueued_at and timezone.now() - job.enqueued_at >= YOUNG:
                patience = PATIENCE_FOR_TASKS if name == "tasks" else PATIENCE
                problem = _("No worker takes the jobs in the queue “%s”.") % name
                yield Line(f"queue:{name}", job.id, patience, problem)
