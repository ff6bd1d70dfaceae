"""Work that does not move, though every process says that it is alive."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.db.models.functions import Now

from campaigns import retention, stalls
from campaigns.accounts import health
from campaigns.accounts.throttle import Throttle
from campaigns.base import heartbeat, queues
from campaigns.models import Alert, Callback, Message
from campaigns.models.monitoring import Wait
from tests.support.desk import QUEUES, numbers


@pytest.fixture(autouse=True)
def _everything_is_watched(monkeypatch, settings):
    monkeypatch.setattr(stalls, "YOUNG", timedelta())
    settings.EMAIL_HOST = "localhost"


@pytest.fixture
def queued(desk, account):
    campaign = desk.start(account, numbers(3))
    health.pause(account, "For the test")
    desk.work()
    health.resume(account)
    Alert.objects.all().delete()
    assert campaign.messages.filter(status="queued").count() == 3
    return campaign


def stalled_after_minutes(meanwhile=lambda: None):
    stalls.watch()
    Wait.objects.update(since=F("since") - timedelta(minutes=10))
    meanwhile()
    stalls.watch()
    return list(stalls.stalled())


def test_unread_callbacks_are_one_episode_until_they_move(desk, account, client, settings):
    settings.METRICS_TOKEN = "token"
    for part in ["scheduler", *(f"worker:{queue}" for queue in QUEUES)]:
        heartbeat.beat(part)
    desk.report(account, msgid="1")
    stalled_after_minutes()
    stalls.watch()

    response = client.get("/healthz")
    assert response.status_code == 503
    assert response.json() == {"ok": False, "missing": [], "stalled": ["callbacks:report"]}
    figures = client.get("/metrics", headers={"Authorization": "Bearer token"}).text
    assert 'smsdesk_stalled{work="callbacks:report"} 1' in figures
    assert Alert.objects.count() == 1

    desk.work()
    stalls.watch()
    assert "stalled" not in client.get("/healthz").json()


def test_a_backlog_that_moves_is_no_stall(desk, account):
    desk.report(account, msgid="1")
    desk.report(account, msgid="2")
    first = Callback.objects.filter(pk=Callback.objects.earliest("id").pk)

    assert stalled_after_minutes(lambda: first.update(applied_at=Now())) == []


def test_time_in_which_nobody_looked_does_not_count(desk, account):
    desk.report(account, msgid="1")

    assert stalled_after_minutes(lambda: Wait.objects.update(seen_at=F("since"))) == []


def test_due_messages_that_nobody_claims(account, queued):
    assert stalled_after_minutes() == [f"messages:{account.pk}"]


@pytest.mark.parametrize("why", ["paused", "rate", "pace", "later", "moving"])
def test_messages_that_wait_for_a_reason_are_no_stall(account, queued, why):
    def give_reason():
        if why == "paused":
            health.pause(account, "No credit")
        elif why == "rate":
            account.settings["rate"] = 1
            account.save()
            Throttle.of(account, account.config()).book(1, count=600)
        elif why == "pace":
            type(queued).objects.update(pace=1)
            Throttle({f"campaign:{queued.pk}": 1 / 3600}).book(1)
        elif why == "later":
            Message.objects.update(due_at=Now() + timedelta(hours=8))
        else:
            first = Message.objects.earliest("due_at", "id")
            Message.objects.filter(pk=first.pk).update(status="sending")

    assert stalled_after_minutes(give_reason) == []


def test_a_queue_that_nobody_drains_is_told_of_by_another(desk, admin_user, mailoutbox):
    queues.wake("external", retention.expire)

    assert stalled_after_minutes() == ["queue:external"]
    desk.run_jobs(["sending"])
    assert "“external”" in mailoutbox[0].body
