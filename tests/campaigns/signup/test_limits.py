from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone

from campaigns.base.queues import redis
from campaigns.contacts import consent
from campaigns.models import Alert, Message, PendingSignUp, SignUpAttempt
from campaigns.sending.sign_up_codes import code_of
from campaigns.signup import opening
from providers.models import Account
from tests.campaigns.signup.visiting import Visitor, open_page
from tests.support.desk import ANNE, KARI, OLA, numbers


def at_once(calls):
    gate = Barrier(len(calls))

    def run(call):
        gate.wait()
        try:
            return call[0](call[1]).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return sorted(pool.map(run, calls))


def test_a_number_has_one_limit_over_all_forms_for_24_hours(db, desk):
    first = open_page(desk, number_limit=2)
    second = open_page(desk, "other", account=first.account, number_limit=2)
    for n, typed in enumerate([KARI, "406 12 345", "0047 40612345", KARI]):
        Visitor([first, second][n % 2], f"192.0.2.{n}").ask(typed)
        redis().flushdb()
    assert Message.objects.count() == 2
    # Requests past the limit do not put its end off.
    SignUpAttempt.objects.filter(counts_for_number=True).update(at=F("at") - timedelta(hours=24))
    Visitor(first).ask(KARI)
    assert Message.objects.count() == 3


@pytest.mark.parametrize(
    ("first", "same", "other"),
    [
        (("192.0.2.1", ""), ("192.0.2.1", "198.51.100.7"), ("192.0.2.2", "192.0.2.1")),
        (("2001:db8::1", ""), ("2001:db8::ffff:2", ""), ("2001:db8:0:1::1", "")),
        (("192.0.2.1", ""), ("127.0.0.1", "198.51.100.7, 192.0.2.1"), ("127.0.0.1", "192.0.2.2")),
    ],
)
def test_a_client_is_limited_by_its_real_address(db, desk, settings, first, same, other):
    settings.TRUSTED_PROXIES = ["127.0.0.1/32"]
    form = open_page(desk, client_limit=1)
    answers = [
        Visitor(form, ip, **{"X-Forwarded-For": claimed}).ask(number).status_code
        for (ip, claimed), number in zip((first, same, other), numbers(3), strict=True)
    ]
    assert answers == [200, 429, 200]
    assert Message.objects.count() == SignUpAttempt.objects.count() == 2
    stored = str([*SignUpAttempt.objects.values(), *PendingSignUp.objects.values()])
    assert "192.0" not in stored
    assert "db8:" not in stored


def test_the_form_closes_at_its_daily_limit_until_an_operator_opens_it(db, desk, settings):
    settings.EMAIL_HOST = "127.0.0.1"
    form = open_page(desk, daily_limit=2)
    Visitor(form).ask(OLA)
    SignUpAttempt.objects.update(at=F("at") - timedelta(hours=25))
    consent.suppress(ANNE, "opted_out", "inbound")
    Visitor(form).ask(ANNE)
    last, late = Visitor(form), Visitor(form)
    assert [last.ask(KARI).status_code, last.ask(KARI).status_code] == [200, 200]
    assert late.ask(OLA).status_code == Visitor(form).page.status_code == 403
    assert "has closed" in Alert.objects.get().subject
    assert "You are signed up" in last.confirm(code_of(Message.objects.latest("pk").pk, KARI)).text

    opening.open_form(form)
    visitors = [Visitor(form) for _ in range(3)]
    answers = [each.ask(n).status_code for each, n in zip(visitors, numbers(3), strict=True)]
    assert answers == [200, 200, 403]
    SignUpAttempt.objects.all().delete()
    assert Visitor(form).page.status_code == 403


def test_an_account_that_cannot_send_is_told_of_to_everyone_alike(db, desk):
    form = open_page(desk, account=desk.account(fields={"daily_message_limit": 1}))
    consent.suppress(ANNE, "opted_out", "inbound")
    assert [Visitor(form).ask(each).status_code for each in (KARI, OLA, ANNE)] == [200, 503, 503]
    Account.objects.update(daily_message_limit=None, paused_at=timezone.now())
    assert Visitor(form).ask(OLA).status_code == 503
    assert Message.objects.count() == 1


def test_the_limits_hold_exactly_for_requests_at_the_same_moment(desk, settings):
    settings.EMAIL_HOST = "127.0.0.1"
    form = open_page(desk, number_limit=2, client_limit=2, daily_limit=10)
    clicker = Visitor(form, "198.51.100.1")
    assert at_once([(clicker.ask, OLA)] * 4) == [200] * 4
    assert Message.objects.count() == 1

    at_once([(clicker.confirm, "0")] * 7)
    assert PendingSignUp.objects.get().tries == 5

    at_once([(Visitor(form, f"192.0.2.{n}").ask, KARI) for n in range(5)])
    assert Message.objects.filter(address=KARI).count() == 2

    one_client = [(Visitor(form, "198.51.100.2").ask, each) for each in numbers(5)]
    assert at_once(one_client) == [200] * 2 + [429] * 3

    many = [(Visitor(form, f"203.0.113.{n}").ask, each) for n, each in enumerate(numbers(5))]
    assert at_once(many) == [200] * 2 + [403] * 3
    assert Alert.objects.count() == 1


@pytest.fixture
def past_the_limit(db, desk):
    """The page that the newest code was sent for, two pages after it, and that code."""
    form = open_page(desk, number_limit=2)
    visitors = [Visitor(form) for _ in range(4)]
    for each in visitors:
        each.ask(KARI)
    assert Message.objects.count() == 2
    return *visitors[1:], code_of(Message.objects.latest("pk").pk, KARI)


def test_past_the_limit_the_newest_code_works_once(past_the_limit):
    _sent_for, later, last, code = past_the_limit
    for _ in range(4):
        last.confirm("0")
    assert "You are signed up" in last.confirm(code).text
    assert "You are signed up" in last.confirm(code).text
    assert "You are signed up" not in later.confirm(code).text


def test_past_the_limit_a_code_has_no_more_tries_and_no_page_shows_it(past_the_limit):
    sent_for, later, last, code = past_the_limit
    for each in (sent_for, later, later, last, last):
        each.confirm("0")
    for each in (sent_for, later, last):
        assert each.confirm(code).text == each.confirm("0").text


def test_past_the_limit_a_code_lasts_no_longer(past_the_limit):
    _sent_for, _later, last, code = past_the_limit
    PendingSignUp.objects.filter(pk=PendingSignUp.objects.order_by("pk")[1].pk).update(
        expires_at=timezone.now()
    )
    assert last.confirm(code).text == last.confirm("0").text
