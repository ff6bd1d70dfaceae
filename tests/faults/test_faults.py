"""Faults in mid-campaign. One file, so that all share one installation and their waits overlap."""

import signal
import time
from urllib.parse import urlsplit

import pytest

from campaigns import scheduler
from campaigns.sending.wire import UNKNOWN_IN_A_ROW
from providers.simulation import Fault
from tests.faults.rig import WINDOW

PER_CRASH = 2 * WINDOW
# The most that each fault may leave unknown. A gateway that goes down drops what is in flight.
GATEWAY_FAULTS = {
    Fault.REFUSE_CONNECTIONS: WINDOW,
    Fault.HTTP_429: 0,
    Fault.HTTP_500: UNKNOWN_IN_A_ROW,
    Fault.ACCEPT_THEN_500: UNKNOWN_IN_A_ROW,
    Fault.ACCEPT_THEN_HANG: UNKNOWN_IN_A_ROW,
    Fault.ACCEPT_THEN_CUT: UNKNOWN_IN_A_ROW,
}


def caught_in_the_act(account, recipients=60):
    """A campaign under way, with one message that the gateway has taken and not answered."""
    account.behaviour.fail(Fault.ACCEPT_THEN_HANG, times=1)
    return account.send(recipients).goes_on()


@pytest.fixture(scope="module")
def after_power_cut(rig, new_account):
    campaign = caught_in_the_act(new_account())
    rig.cut_the_power()
    rig.start()
    return campaign


@pytest.fixture(scope="module")
def after_killed_worker(rig, new_account, after_power_cut):
    campaign = caught_in_the_act(new_account())
    (worker,) = campaign.account.connected(rig.site.find("worker sending"))
    worker.kill()
    return campaign


@pytest.fixture(scope="module")
def after_gateway_faults(rig, new_account):
    """By fault, a campaign whose gateway had it for a while and has recovered."""
    setbacks = "SELECT FROM campaigns_lane WHERE account_id = %s AND setbacks > 0"
    campaigns = {}
    for fault in GATEWAY_FAULTS:
        account = new_account(timeout=2 if fault is Fault.ACCEPT_THEN_HANG else 30)
        account.behaviour.latency = 0.1
        campaigns[fault] = account.send(45).goes_on(1)
        if fault is Fault.REFUSE_CONNECTIONS:
            account.behaviour.fail(fault)
            rig.wait_for(lambda: rig.query(setbacks, account.id))  # noqa: B023
            account.behaviour.clear()
        else:
            account.behaviour.fail(fault, times=UNKNOWN_IN_A_ROW)
        account.behaviour.latency = 0
    return campaigns


@pytest.fixture(scope="class")
def frozen(rig, new_account, after_killed_worker):
    """A stopped worker, and the campaign that it was sending."""
    campaign = caught_in_the_act(new_account(timeout=10), recipients=150)
    (worker,) = campaign.account.connected(rig.site.find("worker sending"))
    worker.suspend()
    yield worker, campaign
    worker.resume()


@pytest.mark.usefixtures("frozen")
class TestWhileThreeLeasesRunOut:
    """Those of the two crashes and of the frozen worker. Other accounts go on meanwhile."""

    @pytest.mark.parametrize("fault", GATEWAY_FAULTS, ids=lambda fault: fault.name)
    def test_a_gateway_s_fault_repeats_nothing_and_drops_nobody(
        self, rig, after_gateway_faults, fault
    ):
        campaign = after_gateway_faults[fault]
        campaign.judge(unknown=GATEWAY_FAULTS[fault])
        mishaps = "SELECT FROM campaigns_submission WHERE account_id = %s AND outcome <> 'accepted'"
        assert rig.query(mishaps, campaign.account.id)

    def test_a_pause_stops_its_campaign_every_time(self, rig, new_account):
        account = new_account()
        account.behaviour.latency = 0.1
        # The other campaign is the clock: it shows that the account could have sent.
        campaign, other = account.send(), account.send(900)
        for _ in range(3):
            campaign.goes_on(2)
            rig.do("pause", campaign.id)
            at_the_pause = len(campaign.texted)
            other.goes_on()
            rig.wait_for(lambda: not campaign.having("sending"))
            at_rest = len(campaign.texted)
            other.goes_on()
            assert len(campaign.texted) == at_rest <= at_the_pause + 2 * WINDOW
            rig.do("resume", campaign.id)
        rig.do("pause", other.id)
        campaign.judge()

    def test_a_worker_frozen_past_its_lease_goes_on_without_repeating_anything(self, rig, frozen):
        worker, campaign = frozen
        given_up = rig.wait_for(lambda: campaign.having("unknown"))
        assert len(given_up) <= PER_CRASH
        rig.wait_for(lambda: max(campaign.texted) > max(given_up))

        worker.resume()

        unanswered = "SELECT FROM campaigns_submission WHERE account_id = %s AND outcome = ''"
        campaign.account.behaviour.latency = 0
        rig.wait_for(lambda: not rig.query(unanswered, campaign.account.id))
        # What it had claimed and not sent is given back, so only requests in flight stay unknown.
        campaign.judge(unknown=WINDOW)


def test_kill_9_of_a_worker_costs_at_most_two_windows(after_killed_worker):
    after_killed_worker.judge(unknown=PER_CRASH)


def test_kill_9_of_everything_costs_at_most_two_windows(after_power_cut):
    after_power_cut.judge(unknown=PER_CRASH)


def test_rate_and_window_hold_across_workers(rig, new_account):
    rate, workers, senders = 20, rig.site.find("worker sending"), set()
    account = new_account(rate=rate)
    account.behaviour.latency = 0
    began = time.time()
    campaigns = [account.send(40) for _ in workers]

    def another_worker_has_taken_over():
        senders.update(account.connected(workers))
        return len(senders) > 1

    rig.wait_for(another_worker_has_taken_over)
    # Now the window is the narrower limit, and a new campaign wakes one more worker.
    account.behaviour.latency = 0.3
    campaigns.append(account.send(12))
    campaigns[-1].goes_on(WINDOW)
    for campaign in reversed(campaigns):
        campaign.judge()

    assert account.gateway.peak_concurrency == WINDOW
    # A busy machine can only make a message later, so this cannot fail by chance.
    arrivals = sorted(message.at for message in account.gateway.received)
    assert [n for n, at in enumerate(arrivals) if at < began + n / rate] == []


def test_one_of_two_schedulers_leads_and_either_will_do(rig, new_account):
    leaders = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = %s AND granted"
    campaign = new_account().send().goes_on(1)
    (first,) = [each for each in rig.site.find("scheduler") if each.pid != rig.second_scheduler.pid]
    assert len(rig.query(leaders, scheduler.LOCK)) == 1
    with rig.site.without_restarts():
        first.kill()
        # Only a scheduler can finish a campaign.
        campaign.judge()


def test_stop_spares_a_queued_recipient_even_while_nobody_reads_it(rig, new_account):
    account = new_account()
    # Few enough for one turn, so that the account comes to rest early only by holding back.
    campaign = account.send(54).goes_on(1)
    rig.site.kill("worker inbound", signal.SIGSTOP)
    try:
        assert account.gateway.text_in(campaign.numbers[-1], "STOP")
        rig.wait_for(account.is_at_rest)
        assert campaign.having("queued")
    finally:
        rig.site.kill("worker inbound", signal.SIGCONT)
    campaign.judge(skipped=campaign.numbers[-1:])


def test_emptying_redis_loses_nothing(rig, new_account):
    campaign = new_account(rate=100).send().goes_on(1)
    with rig.site.redis() as redis:
        for _ in range(3):
            redis.flushall()
            campaign.goes_on(WINDOW)
    campaign.judge()


def test_with_redis_down_a_callback_is_stored_and_sending_then_resumes(rig, new_account):
    account = new_account(rate=100)
    campaign = account.send().goes_on(1)
    with rig.site.without("valkey"):
        assert account.gateway.text_in(campaign.numbers[-1], "STOP")
        assert rig.query("SELECT FROM campaigns_callback WHERE account_id = %s", account.id)
        rig.wait_for(account.is_at_rest)
    campaign.goes_on().judge(skipped=campaign.numbers[-1:])


def test_with_the_database_down_a_callback_is_refused_and_sending_then_resumes(rig, new_account):
    account = new_account()
    campaign = account.send().goes_on()
    with rig.site.without("postgres"), rig.site.client() as client:
        assert client.post(urlsplit(account.report_url).path).status_code == 503
        assert not account.gateway.text_in(campaign.numbers[0], "Thanks")
    # Answers are held for the database. Only a claim whose commit was cut off is in doubt.
    campaign.goes_on().judge(unknown=PER_CRASH)

    inbound = "SELECT text FROM campaigns_inboundmessage WHERE account_id = %s"
    assert rig.wait_for(lambda: rig.query(inbound, account.id)) == [("Thanks",)]
