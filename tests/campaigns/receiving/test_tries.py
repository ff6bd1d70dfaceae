"""Callbacks that cannot be applied: their tries, setting them aside, and deciding on them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.db import connections
from django.db.models.functions import Now
from django.urls import reverse

from campaigns import retention
from campaigns.base import sql
from campaigns.keywords import patterns
from campaigns.lifecycle import restored
from campaigns.models import AuditEvent, Callback, InboundMessage, Suppression
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.receiving import callbacks, events, parts
from campaigns.sending import backlog
from providers.codes import Delivery
from providers.content import InboundFile
from providers.contract import Inbound, Kind, Report
from providers.sms.headers import Part
from tests.support.desk import KARI, OLA, numbers, statuses


class Death(BaseException):
    """Nothing in the worker gets to handle it."""


def die():
    raise Death


def exhaust_memory():
    raise MemoryError


def hang():
    re.match("(a+)+$", "a" * 64 + "b")


def hang_in_the_database():
    sql.query("SELECT pg_sleep(600)")


def lose_the_database():
    sql.query("SELECT pg_terminate_backend(pg_backend_pid())")


@pytest.fixture
def poison(account, monkeypatch):
    """From then on, applying a callback that says "poison" calls the function given."""
    read = callbacks._read

    def poison(fault):
        def poisoned(callback, *rest):
            if b"poison" in bytes(callback.body):
                fault()
            return read(callback, *rest)

        monkeypatch.setattr(callbacks, "_read", poisoned)

    return poison


@pytest.fixture
def set_aside(desk, account, poison):
    poison(exhaust_memory)
    text(desk, account, KARI, "poison")
    use_up_tries(desk)
    poison(lambda: None)
    return Callback.objects.set_aside().get()


def text(desk, account, sender, key):
    desk.call_back(
        account, Kind.INBOUND, msgid=key, msisdn=sender[1:], msg="STOP", shortcode="2440"
    )


def use_up_tries(desk):
    for _ in range(6):
        with suppress(Death):
            desk.work()
        Callback.objects.waiting().exclude(retry_at=None).update(retry_at=Now())


@pytest.mark.parametrize("fault", [die, exhaust_memory, hang, hang_in_the_database])
def test_a_text_that_cannot_be_applied_is_set_aside(desk, account, poison, monkeypatch, fault):
    text(desk, account, OLA, "sound")
    desk.work()
    monkeypatch.setitem(callbacks.TRIES, Kind.INBOUND, [callbacks.Try(1, 0.05)] * 3)
    poison(fault)
    text(desk, account, KARI, "poison")
    use_up_tries(desk)

    assert Callback.objects.set_aside().get().tries == 3
    assert sql.query(backlog.UNREAD_SENDERS) == [(KARI[-7:],)]


@pytest.mark.parametrize("fault", [die, exhaust_memory])
def test_texts_and_campaigns_go_on_while_one_waits_for_another_try(desk, account, poison, fault):
    poison(fault)
    text(desk, account, KARI, "poison")
    text(desk, account, OLA, "sound")
    Callback.objects.update(received_at=Now() - timedelta(minutes=1))
    with suppress(Death):
        desk.work()

    assert statuses(desk.send(account, numbers(2))) == {"sent": 2}
    assert Suppression.objects.get().address == OLA


@pytest.mark.parametrize("fault", [die, exhaust_memory])
def test_one_bad_report_is_sifted_from_its_batch(desk, account, poison, fault):
    campaign = desk.send(account, numbers(3))
    poison(fault)
    desk.report(account, msgid="poison")
    for each in account.gateway.received:
        desk.report(account, msgid=each.gateway_id)
    use_up_tries(desk)

    assert statuses(campaign) == {"delivered": 3}
    assert b"poison" in bytes(Callback.objects.set_aside().get().body)


def test_a_worker_s_first_text_spends_none_of_its_time_on_compiling(desk, account, poison):
    patterns.compile_all.cache_clear()
    patterns.compiled.cache_clear()
    compiled_before = []
    poison(lambda: compiled_before.append(patterns.compiled.cache_info().currsize))
    desk.text_in(account, KARI, "Is this “rat poison” sold on Sundays")

    assert InboundMessage.objects.exists()
    assert compiled_before == [patterns.compiled.cache_info().currsize]


def test_an_outage_uses_up_no_tries(desk, account, poison):
    poison(lose_the_database)
    text(desk, account, KARI, "poison")
    use_up_tries(desk)
    assert Callback.objects.waiting().get().tries == 0

    poison(lambda: None)
    desk.work()
    assert Suppression.objects.get().address == KARI


def test_waiting_for_a_lock_uses_up_no_tries(desk, account, poison):
    poison(parts._lock)
    other = connections.create_connection("default")
    other.cursor().execute("SELECT pg_advisory_lock(%s)", [parts.LOCK])
    text(desk, account, KARI, "poison")
    callbacks.apply_callbacks(Kind.INBOUND)
    other.close()

    assert Callback.objects.waiting().get().tries == 0


def test_a_restore_gets_past_a_bad_callback(desk, account, poison):
    poison(exhaust_memory)
    text(desk, account, KARI, "poison")
    text(desk, account, OLA, "sound")
    restored.hold_back()

    assert Callback.objects.set_aside().count() == Suppression.objects.count() == 1


def test_administrators_are_told_once(desk, account, poison, settings, admin_user, mailoutbox):
    settings.EMAIL_HOST = "localhost"
    poison(exhaust_memory)
    text(desk, account, KARI, "poison")
    use_up_tries(desk)

    [mail] = mailoutbox
    assert f"/callback/{Callback.objects.get().pk}/" in mail.body


def test_an_administrator_applies_it_again(desk, set_aside, admin_client):
    assert "1 callback is set aside." in admin_client.get(reverse("admin:index")).text
    assert admin_client.get("/healthz").json()["set_aside"] == 1

    admin_client.post(reverse("admin:campaigns_callback_apply_again", args=[set_aside.pk]))
    desk.work()

    assert Suppression.objects.get().address == KARI
    assert not Callback.objects.exclude(error="")
    assert AuditEvent.objects.filter(detail=f"Callbacks applied again: {set_aside.pk}")


def test_it_is_kept_until_an_administrator_dismisses_it(set_aside, admin_client):
    Callback.objects.update(received_at=Now() - timedelta(days=3650))
    retention.expire()
    assert Callback.objects.exists()

    chosen = {"action": "dismiss_chosen", "_selected_action": set_aside.pk}
    admin_client.post(reverse("admin:campaigns_callback_changelist") + "?show=set_aside", chosen)
    assert AuditEvent.objects.filter(detail=f"Callbacks dismissed: {set_aside.pk}")
    assert not sql.query(backlog.UNREAD_SENDERS)
    retention.expire()
    assert Callback.objects.count() == InboundMessage.objects.count() == 0


@pytest.mark.parametrize(
    "event",
    [
        Report(Delivery.DELIVERED, "table", "0", gateway_id="1", other_ids=("a",)),
        Inbound(
            *("key", KARI, "2440", "STOP 👍"),
            at=datetime(2026, 1, 2, tzinfo=UTC),
            context={"session": "1"},
            as_report=Report(Delivery.DELIVERED, "table", "0"),
            part=Part(7, 2, 1),
            files=[InboundFile("a.png", b"\x89\x00")],
        ),
    ],
)
def test_an_event_without_a_request_is_stored_whole_and_once(account, event):
    for _ in range(2):
        events.store(account, event, datetime.now(UTC))

    assert events.read(Callback.objects.get()) == event


def test_polling_gets_past_a_text_that_cannot_be_applied(desk, poison):
    account = desk.account("intele", poll_inbound=True)
    account.gateway.connect()
    poison(exhaust_memory)
    account.gateway.text_in(KARI, "poison")
    account.gateway.text_in(OLA, "STOP")
    use_up_tries(desk)

    assert Suppression.objects.get().address == OLA
    assert Callback.objects.set_aside().get().senders == [KARI[-7:]]


def test_an_overdue_text_that_cannot_be_applied_holds_up_no_other(desk, account, poison):
    poison(exhaust_memory)
    for sender, words in ((KARI, "poison"), (OLA, "Hello")):
        event = Inbound(words, sender, "2440", words, part=Part(1, 2, 1))
        parts.take(account, event, datetime.now(UTC) - 2 * parts.WAIT)
    use_up_tries(desk)

    assert InboundMessage.objects.get().address == OLA
    assert Callback.objects.set_aside().count() == 1


def test_erasing_asks_for_a_decision_on_what_is_set_aside(set_aside):
    with pytest.raises(ValidationError, match="set aside"):
        erase(Person(KARI))


def test_messages_wait_for_a_text_that_its_provider_cannot_even_parse(desk, account, monkeypatch):
    monkeypatch.setattr(type(account.provider), "parse_callback", lambda *given: 1 / 0)
    desk.text_in(account, KARI, "STOP")
    use_up_tries(desk)
    assert statuses(desk.send(account, [KARI, OLA])) == {"queued": 1, "sent": 1}
