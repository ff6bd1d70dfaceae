from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.db.models import F
from django.urls import reverse

from campaigns import scheduler
from campaigns.api.resources.accounts import Account as ApiAccount
from campaigns.billing import limits
from campaigns.lifecycle.progress import hold_up
from campaigns.models import Alert, Campaign, DefaultReply, Message, Usage
from campaigns.preflight import dry_run
from campaigns.preflight.forecast import Forecast
from campaigns.sending import at_limit, backlog, single
from providers.models import Account
from tests.support.desk import ANNE, KARI, OLA, numbers, statuses
from tests.support.users import client_of, user_with

PRICED = {"currency": "NOK", "price": Decimal("0.40")}


def change(account, **fields):
    Account.objects.filter(pk=account.pk).update(**fields)
    account.refresh_from_db()


def send_one(account, text="Hi"):
    return single.send_or_raise(account, ANNE, "Acme", text, Message.Kind.SINGLE)


def test_a_campaign_waits_for_a_raised_limit_and_for_the_next_day(desk, settings, monkeypatch):
    settings.EMAIL_HOST = "localhost"
    monkeypatch.setattr("campaigns.monitoring.alerts._wake", lambda: None)
    monkeypatch.setattr(at_limit, "STEP", 2)
    account = desk.account(fields={"daily_message_limit": 2})
    campaign = desk.send(account, numbers(7))
    desk.work()
    assert statuses(campaign) == {"sent": 2, "queued": 5}
    assert backlog.next_due(campaign) == limits.gauges(account)[0].until
    assert "daily message limit of 2" in hold_up(campaign)
    assert Alert.objects.count() == 1

    change(account, daily_message_limit=5)
    desk.work()
    assert statuses(campaign) == {"sent": 5, "queued": 2}

    Usage.objects.update(period=F("period") - timedelta(days=2))
    desk.skip_waits()
    desk.work()
    assert statuses(campaign) == {"sent": 7}


def test_a_fallback_takes_what_does_not_fit_up_to_its_own_limit(desk):
    main = desk.account(fields={"monthly_cost_limit": 1, **PRICED})
    spare = desk.account(fields={"daily_message_limit": 1})
    campaign = desk.send([main, spare], numbers(5))
    sent = campaign.messages.filter(status="sent")
    assert [sent.filter(account=each).count() for each in (main, spare)] == [2, 1]

    change(main, monthly_cost_limit=None)
    desk.work()
    assert statuses(campaign) == {"sent": 5}


def test_room_on_a_fallback_that_cannot_carry_them_does_not_keep_messages_circling(desk):
    main = desk.account(fields={"daily_message_limit": 0})
    spare = desk.account(fields={"daily_message_limit": 0, "countries": ["SE"]})
    campaign = desk.send([main, spare], [KARI, "+46701234567"])
    change(spare, daily_message_limit=9)
    desk.work()
    assert statuses(campaign) == {"sent": 1, "queued": 1}


def test_queued_single_messages_count_and_keep_their_room(desk):
    account = desk.account(fields={"daily_cost_limit": Decimal("1.20"), **PRICED})
    campaign = desk.start(account, [KARI, OLA])
    send_one(account, "two parts " * 20)
    with pytest.raises(ValidationError, match=r"daily cost limit of 1\.20 NOK") as refusal:
        send_one(account, "two parts " * 20)
    assert refusal.value.code == "account_limit"
    desk.work()
    assert Message.objects.get(campaign=None).status == "sent"
    assert statuses(campaign) == {"sent": 1, "queued": 1}


def test_only_the_answer_to_stop_passes_the_limit(desk, account):
    DefaultReply.objects.create(account=account, text="Thanks")
    send_one(account)
    change(account, daily_message_limit=0)
    desk.send(account, numbers(2))
    for text in ("HELP", "What time?", "STOP", "START"):
        desk.text_in(account, KARI, text)
    singles = Message.objects.filter(campaign=None).order_by("id")
    stopped = ("skipped", "account_limit")
    assert list(singles.values_list("status", "reason")) == [*[stopped] * 3, ("sent", ""), stopped]


def test_what_is_given_back_from_an_earlier_day_makes_no_room_today(desk, account):
    desk.send(account, [KARI])
    Usage.objects.update(messages=-1)
    change(account, daily_message_limit=0)
    with pytest.raises(ValidationError, match="daily message limit of 0"):
        send_one(account)
    assert limits.gauges(account)[0].percent == 100


@pytest.mark.parametrize(
    "fields", [{"daily_message_limit": 0}, {"monthly_cost_limit": Decimal("0.30"), **PRICED}]
)
def test_a_limit_with_no_room_for_one_message_promises_no_new_day(desk, fields):
    account = desk.account(fields=fields)
    with pytest.raises(ValidationError, match="sends again when an administrator"):
        send_one(account)
    assert "sends again when an administrator" in hold_up(desk.send(account))


def test_a_day_is_the_organisations_also_when_the_clocks_change(monkeypatch):
    oslo = ZoneInfo("Europe/Oslo")
    monkeypatch.setattr(limits.organisation, "zone", lambda: oslo)
    at = datetime.fromisoformat("2027-03-27T23:30Z")
    day, month = ([f"{t:%m-%d %H}" for t in each.period(at)] for each in limits.LIMITS[:2])
    assert day == ["03-27 23", "03-28 22"]
    assert month == ["02-28 23", "03-31 22"]


def test_limits_are_set_by_the_command_and_shown_everywhere(desk):
    add = ["add_account", "Main", "--provider=sendega", "--set=username=a", "--set=password=b"]
    with pytest.raises(CommandError, match="needs prices"):
        call_command(*add, "--daily-cost-limit=5")
    with pytest.raises(CommandError, match="whole number"):
        call_command(*add, "--daily-message-limit=many")
    call_command(*add, "--monthly-message-limit=9")
    [limit] = ApiAccount.of(Account.objects.get()).limits
    assert (limit.period, limit.measure, limit.limit, limit.used) == ("month", "messages", "9", "0")

    account = desk.account(fields={"daily_message_limit": 2})
    desk.send(account, [KARI])
    draft = desk.draft(account, [OLA, ANNE])
    warnings = {each.code: each.message for each in Forecast(draft, dry_run.run(draft)).warnings}
    assert "1 left of its daily message limit of 2, and this needs 2" in warnings["account_limit"]

    desk.send(account, [OLA])
    client = client_of(user_with("administrator"))
    pages = [
        reverse(f"admin:providers_account_{p}", args=[account.pk]) for p in ("status", "change")
    ]
    for url in [reverse("admin:index"), *pages]:
        page = client.get(url).text
        assert "2 of 2 messages today" in page
        assert "At its limit" in page


def test_an_idle_scheduler_looks_for_room_only_after_a_write_while_at_a_limit(
    desk, monkeypatch, django_assert_num_queries
):
    account, agenda = desk.account(fields={"daily_message_limit": 0}), scheduler.Agenda()

    def looks_for_room():
        return at_limit.release_waiting in agenda.look()

    desk.send(account)
    Campaign.objects.update(kind="sheet")  # which rests between its messages
    for _ in range(scheduler.QUIET_AFTER_TICKS + 2):
        agenda.look()
    assert agenda.is_quiet
    assert not looks_for_room()
    change(account, daily_message_limit=1)
    assert looks_for_room()

    monkeypatch.setattr(scheduler, "DUTIES", [(at_limit.release_waiting, 1)])
    with django_assert_num_queries(0):
        scheduler.tick(0, scheduler.QUIET_INTERVAL)
