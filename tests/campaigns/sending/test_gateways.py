"""Every interface of every gateway, through the whole product and back over the wire."""

import pytest
from django.db.models.functions import Now
from django.urls import reverse

from campaigns.admin.common.base import url_of
from campaigns.contacts import consent
from campaigns.models import InboundMessage, Message, Poll, Suppression
from providers import registry
from providers.contract import Kind
from providers.simulation import Fate, Fault
from tests.support.desk import ANNE, KARI, OLA, numbers, statuses

PROVIDERS = registry.installed()
INTERFACES = [(key, name) for key, each in PROVIDERS.items() for name in each.interfaces]
POLLING = [("nimta", "soap"), ("intele", "http"), ("intele", "soap"), ("intele", "rest")]


@pytest.fixture(autouse=True)
def _reachable(live_server, settings):
    settings.PUBLIC_URL = live_server.url


def receive_reports(desk, account):
    account.gateway.release_reports()
    assert account.gateway.wait_for_callbacks()
    desk.work()


@pytest.mark.parametrize(("provider", "interface"), INTERFACES)
def test_a_round_trip(desk, admin_client, provider, interface):
    account = desk.account(provider, interface)
    gateway = account.gateway
    gateway.behaviour.fates[OLA] = Fate.UNKNOWN_NUMBER
    long, unicode, broken = numbers(3)
    words = {KARI: "Blåbær", OLA: "Ola", long: "a" * 200, unicode: "Ł" * 80, broken: "a\x07b"}
    campaign = desk.send(account, {to: {"word": word} for to, word in words.items()}, "{{word}}")
    gateway.text_in(ANNE, "Takk, på gjensyn")
    receive_reports(desk, account)

    found = dict(campaign.messages.values_list("address", "status"))
    assert (found[KARI], found[OLA], found[broken]) == ("delivered", "failed", "skipped")
    assert {found[long], found[unicode]} <= {"delivered", "skipped"}
    assert {each.to for each in gateway.received} == {p for p in found if found[p] != "skipped"}
    assert InboundMessage.objects.values_list("address", "text").get() == (ANNE, "Takk, på gjensyn")

    page = admin_client.get(url_of(campaign.messages.get(address=OLA))).text
    assert page.count("What was sent to the gateway") >= (2 if account.has_callbacks else 1)
    assert not [secret for secret in account.config().secrets if secret in page]


@pytest.mark.parametrize(("provider", "interface"), POLLING)
def test_polling_brings_reports_where_callbacks_cannot_come(desk, settings, provider, interface):
    settings.PUBLIC_URL = "https://unreachable.invalid"
    account = desk.account(provider, interface, poll_reports=True)
    account.gateway.release_reports()
    account.gateway.behaviour.fates[KARI] = Fate.UNKNOWN_NUMBER
    campaign = desk.send(account, [KARI, *numbers(59)])
    Poll.objects.update(due_at=Now())
    desk.work()

    assert statuses(campaign) == {"delivered": 59, "failed": 1}


def test_a_poll_settles_an_unknown_message(desk, settings):
    settings.PUBLIC_URL = "https://unreachable.invalid"
    account = desk.account("intele", poll_reports=True)
    account.gateway.behaviour.fail(Fault.ACCEPT_THEN_CUT, times=1)
    campaign = desk.send(account)
    assert statuses(campaign) == {"unknown": 1}

    account.gateway.release_reports()
    Poll.objects.update(due_at=Now())
    desk.work()

    assert statuses(campaign) == {"delivered": 1}


def test_a_polled_inbound_message_that_also_came_by_callback_is_stored_once(desk):
    account = desk.account("intele", poll_inbound=True)
    account.gateway.text_in(KARI, "Hello")
    desk.work()

    assert InboundMessage.objects.get().text == "Hello"
    assert Poll.objects.get(kind=Kind.INBOUND).cursor


def test_a_failing_poll_is_shown_on_the_account(desk, admin_client):
    account = desk.account("intele", poll_inbound=True, password="wrong")
    desk.work()

    page = admin_client.get(url_of(account)).text
    assert "Fetching from the gateway fails, so reports or replies are not coming in." in page


@pytest.mark.parametrize(
    ("provider", "code", "kind", "next_time"),
    [
        ("tanla", "1017", "opted_out", "skipped"),
        ("sendega", "107", "undeliverable", "skipped"),
        ("sendega", "111", "premium_barred", "sent"),
    ],
)
def test_a_code_s_consequence_takes_effect(desk, provider, code, kind, next_time):
    account = desk.account(provider)
    if code in account.provider.codes["submit"].codes:
        account.gateway.behaviour.fail(code, times=1)
    else:
        account.gateway.behaviour.fates[KARI] = code
    desk.send(account)
    receive_reports(desk, account)
    account.gateway.behaviour.hold_reports = True

    assert Suppression.objects.values_list("address", "kind").get() == (KARI, kind)
    assert statuses(desk.send(account)) == {next_time: 1}


def test_a_repeated_report_does_not_bring_back_a_lifted_suppression(desk, account):
    desk.send(account)
    for _ in range(2):
        consent.lift(KARI, "undeliverable", "operator")
        desk.report(account, 107, extid=account.gateway.received[0].reference)
        desk.work()

    assert not Suppression.objects.exists()


@pytest.mark.parametrize("provider", PROVIDERS)
def test_the_account_check_tells_a_gateway_that_answers_from_one_that_does_not(
    desk, admin_client, provider
):
    account = desk.account(provider)
    url = url_of(account, "check_connection")
    assert "The gateway answered" in admin_client.post(url, follow=True).text

    account.gateway.behaviour.fail(Fault.REFUSE_CONNECTIONS)
    assert "could not be reached" in admin_client.post(url, follow=True).text
    assert not account.gateway.received


def test_a_test_message_is_sent_or_refused_with_the_reason(desk, account, admin_client):
    form = {"address": "406 12 345", "sender": "A much too long one", "text": "Test"}
    assert "at most 11 characters" in admin_client.post(url_of(account, "send_test"), form).text
    assert not Message.objects.exists()

    admin_client.post(url_of(account, "send_test"), form | {"sender": "Acme"})
    desk.work()
    assert [(each.to, each.text) for each in account.gateway.received] == [(KARI, "Test")]


def test_the_codes_can_be_searched(admin_client):
    url = reverse("admin:providers_account_codes")
    tables = admin_client.get(url, {"provider": "sendega", "q": "9001"}).context["tables"]

    assert [raw for _, codes in tables for raw, _ in codes] == ["9001"]
