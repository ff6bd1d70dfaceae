from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from campaigns.accounts import health
from campaigns.base import heartbeat
from campaigns.contacts import samples
from campaigns.models import (
    Callback,
    Campaign,
    Contact,
    InboundMessage,
    Message,
    Poll,
    Report,
    Usage,
    WorkingCopy,
)
from campaigns.preflight import approval
from campaigns.reporting import traffic
from dashboard.access.roles import Role, assign
from providers.http import is_local
from providers.internal import sandbox
from providers.internal.accounts import add_account
from providers.models import Account
from tests.support.desk import KARI, Desk


def account(name="Main", provider="sendega", **settings):
    return add_account(name, provider, {"username": "a", "password": "b"} | settings)


def home(client):
    return client.get(reverse("admin:index"))


def test_the_first_steps_are_ticked_as_they_are_done_and_then_go(admin_client):
    def ticks():
        return [step.is_done for step in home(admin_client).context["steps"]]

    assert ticks() == [False, False, False]
    main = account()
    assert ticks() == [True, False, False]
    Desk().draft(main)
    assert ticks() == [True, True, False]
    Campaign.objects.update(status="running")
    assert ticks() == []


def test_the_sandbox_is_explained_and_ticks_no_step(admin_client, monkeypatch):
    monkeypatch.setattr(sandbox, "is_on", lambda: True)
    pretend = account()
    Account.objects.update(is_sandbox=True)
    Contact.objects.create(phone=f"{samples.PREFIX}001")
    practice = Campaign.objects.create(name="Practice", status="finished")
    practice.routes.create(account=pretend, position=0)

    page = home(admin_client)

    assert [step.is_done for step in page.context["steps"]] == [False, False, False]
    assert "reach no real phone" in page.text
    assert "Practice" in page.text


def test_each_campaign_is_listed_once_under_what_has_become_of_it(admin_client, admin_user):
    accounts = account(), account("Spare")
    for status in ("draft", "running", "finished", "cancelled"):
        campaign = Campaign.objects.create(name=status, status=status)
        for position, each in enumerate(accounts):
            campaign.routes.create(account=each, position=position)
    Campaign.objects.create(name="bare")
    for writer in (admin_user, User.objects.create_user("other")):
        WorkingCopy.objects.create(saved_by=writer, typed={"text": [f"By {writer}"]})

    shown = home(admin_client).context

    assert [each.saved_by for each in shown["unfinished"]] == [admin_user]
    assert [each.name for each in shown["drafts"]] == ["bare", "draft"]
    assert [each.name for each, *_rest in shown["campaigns"]] == ["running"]
    assert [each.name for each, *_rest in shown["recent"]] == ["cancelled", "finished"]


def test_what_needs_attention_is_shown_to_those_who_may_open_it(admin_client, client, settings):
    settings.PUBLIC_URL = "http://127.0.0.1:8000"
    desk, main, hour_ago = Desk(), account(), timezone.now() - timedelta(hours=1)
    fetching = account("Fetching", "nimta", interface="soap", poll_reports=True)
    health.pause(account("Near", endpoint="http://10.0.0.5"), "No credit.")
    account("Linked", "smpp", host="smsc.example.com")
    Poll.objects.create(account=fetching, kind="report", problem="No.")
    for reason in ("It failed.", ""):
        paused = Campaign.objects.filter(pk=desk.draft(main).pk)
        paused.update(status="paused", pause_reason=reason)
    approval.ask(desk.draft(main), None)
    Message.objects.create(account=main, status="unknown")
    InboundMessage.objects.create(account=main, address=KARI, text="stop?", is_doubtful=True)
    Callback.objects.create(account=main, kind="report", error="Garbled.", applied_at=hour_ago)
    for days, key in ((0, "recent"), (8, "old")):
        at = hour_ago - timedelta(days=days)
        Report.objects.create(account=main, gateway_id=key, at=at, received_at=at)
    Report.objects.create(account=main, gateway_id="early", at=hour_ago)
    for part in (
        "scheduler",
        "worker:sending",
        "worker:inbound",
        "worker:tasks",
        "worker:external",
    ):
        heartbeat.beat(part)
    viewer = User.objects.create_user("viewer")
    assign(viewer, Role.VIEWER)
    client.force_login(viewer)

    everything, seen = (home(each).context["notices"] for each in (admin_client, client))

    assert [(each.title, each in seen) for each in everything] == [
        ("A worker is missing.", True),
        ("Some accounts are not connected.", True),
        ("Fetching: Not fetching.", True),
        ("Near: Paused.", True),
        ("The gateway of Main cannot reach smsdesk.", False),
        ("Campaign 1 is paused.", True),
        ("1 reply may be an opt-out.", False),
        ("Campaign 5 waits for approval.", False),
        ("1 message may or may not have gone out.", True),
        ("1 callback could not be read.", False),
        ("1 report matches no message.", True),
    ]
    assert {client.get(each.url).status_code for each in seen if each.url} == {200}
    assert {admin_client.get(each.url).status_code for each in everything if each.url} == {200}


def test_the_figures_come_from_the_totals_in_a_fixed_number_of_queries(admin_client):
    desk, now = Desk(), timezone.now()

    def queries_after_adding(name, currency):
        sender = account(name)
        campaign = desk.draft(sender)
        Campaign.objects.update(status="running")
        for status in ("delivered", "failed", "queued"):
            Message.objects.create(account=sender, campaign=campaign, status=status)
        Message.objects.create(account=sender, status="failed", sent_at=now - timedelta(days=31))
        for period in (now, now - timedelta(days=32)):
            figures = {"messages": 2, "parts": 2, "cost": Decimal("1.5"), "currency": currency}
            Usage.objects.create(account=sender, period=period, **figures)
        with CaptureQueriesContext(connection) as queries:
            home(admin_client)
        return [each["sql"] for each in queries]

    for part in ("scheduler", "worker:sending", "worker:inbound"):
        heartbeat.beat(part)
    few, more = queries_after_adding("One", "NOK"), queries_after_adding("Two", "EUR")
    page = home(admin_client).text

    assert len(few) == len(more)
    assert not any("campaigns_message" in each for each in more)
    for figure in ("<b>4</b>", "<b>50%</b>", "1.50 EUR + 1.50 NOK", "2 of 3"):
        assert figure in page


def test_days_and_hours_are_those_of_the_installations_zone(db, settings, monkeypatch):
    settings.TIME_ZONE = "Europe/Oslo"
    # The clocks go back on this day, so it has 25 hours.
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 10, 25, 22, 30, tzinfo=UTC))
    main = account()
    for day, hour in ((24, 21), (24, 22), (25, 22)):
        at = datetime(2026, 10, day, hour, 10, tzinfo=UTC)
        Message.objects.create(account=main, status="sent", sent_at=at)

    assert [each.total for each in traffic.traffic(2).steps.values()] == [1, 2]
    assert [each.total for each in traffic.traffic(1).steps.values()] == [1, *[0] * 23, 1]


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        *[(host, True) for host in ("localhost", "[::1]", "192.168.1.4", "office", "sms.local")],
        *[(host, False) for host in ("sms.example.com", "93.184.215.14")],
    ],
)
def test_a_local_address_is_told_from_a_public_one(host, expected):
    assert is_local(f"http://{host}:8000") is expected
