from datetime import timedelta

import pytest
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from campaigns import scheduler
from campaigns.accounts import balances
from campaigns.admin.common.base import list_url, url_of
from campaigns.api.resources import accounts as api
from campaigns.base import sql
from campaigns.models import Alert, AuditEvent
from campaigns.preflight import dry_run
from campaigns.preflight.forecast import Forecast
from dashboard.sandbox import simulators
from providers.models import Account, AccountBalance
from tests.support.desk import numbers


def test_it_is_fetched_seldom_and_leaves_the_account_s_row_alone(desk, account, prepaid):
    desk.account("tanla")
    versions = sql.query("SELECT xmin::text FROM providers_account ORDER BY id")
    for _ in range(2):
        scheduler.tick(60)
        desk.run_jobs()

    assert (prepaid.times_asked, AccountBalance.objects.get().amount) == (1, 10)
    assert AccountBalance.objects.get().due_at > timezone.now() + balances.WHILE_SENDING
    assert sql.query("SELECT xmin::text FROM providers_account ORDER BY id") == versions

    desk.send(account)
    balances.wake_due()
    assert AccountBalance.objects.get().due_at <= timezone.now() + balances.WHILE_SENDING


def test_a_check_fetches_it_for_the_pages_and_the_api(account, admin_client):
    assert api.Account.of(Account.objects.get()).balance is None
    admin_client.post(url_of(account, "check_connection"))
    AccountBalance.objects.update(fetched_at=Now() - timedelta(hours=3))

    pages = (reverse("admin:index"), list_url(Account), url_of(account), url_of(account, "status"))
    for url in pages:
        page = admin_client.get(url).text
        assert "10.00 EUR" in page
        assert "3\xa0hours ago" in page
    told = api.Account.of(Account.objects.get()).balance
    assert (told.amount, told.currency) == ("10.00", "EUR")


@pytest.mark.parametrize("fault", [{"refusal": "No."}, {"left": "NaN"}, {"left": "1e30"}])
def test_the_known_amount_outlasts_a_failure(account, prepaid, fault):
    balances.fetch(account)
    before = AccountBalance.objects.get()
    vars(prepaid).update(fault)
    balances.fetch(account)

    after = AccountBalance.objects.get()
    assert (after.amount, after.fetched_at, bool(after.problem)) == (10, before.fetched_at, True)


def test_each_fall_below_the_level_alerts_once(account, prepaid, save, settings, admin_client):
    settings.EMAIL_HOST = "127.0.0.1"
    save(alert_below="5")
    alerts = []
    for prepaid.left in ("5", "4.99", "3", "20", "1"):
        balances.fetch(account)
        alerts.append(Alert.objects.count())

    assert alerts == [0, 1, 1, 1, 2]
    assert "1.00 EUR is left" in admin_client.get(reverse("admin:index")).text
    assert AuditEvent.objects.filter(detail="Changed: alert_below.").count() == 1


def test_the_pre_flight_warns_and_never_converts_currencies(desk, account, prepaid, admin_client):
    campaign = desk.draft(account, numbers(3))

    def warnings(left, currency):
        prepaid.left, prepaid.currency = left, currency
        balances.fetch(account)
        printed = Forecast(campaign, dry_run.run(campaign)).as_json()
        return [each["code"] for each in printed["warnings"] if "balance" in each["code"]]

    assert warnings("12", "EUR") == warnings("1", "USD") == []
    assert warnings("0", "USD") == warnings("11.99", "eur") == ["low_balance"]
    assert "needs 12.00 EUR for this" in admin_client.get(url_of(campaign, "review")).text


def test_the_sandbox_s_gateways_tell_theirs(desk, settings):
    settings.SANDBOX = True
    with simulators.running():
        balances.wake_due()
        desk.run_jobs()

    told = AccountBalance.objects.filter(amount__gt=0).values_list("account__provider_key")
    assert {("twilio",), ("vonage",)} <= set(told)
    assert not AccountBalance.objects.exclude(problem="")
