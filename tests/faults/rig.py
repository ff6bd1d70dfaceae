"""Campaigns in a real installation, each judged by what its simulator received."""

import json
import subprocess
import time
from collections import Counter
from contextlib import ExitStack
from itertools import count
from unittest.mock import Mock

import psycopg

from providers import registry
from providers.link import is_linked
from tests.support.desk import numbers
from tests.support.installation import Installation

# Each provider here meets every fault. Beside it is the process that sends by it.
GATEWAYS = {"sendega": "worker sending", "smpp": "smpp"}
WORKERS = 3
WINDOW = 3
PER_CRASH = 2 * WINDOW
# Keeps requests in flight, and a campaign going for six seconds or until it is judged.
LATENCY = 0.2
RECIPIENTS = 90
TEXT = "Hello"
# The limit of every wait, which is the time within which sending must resume.
RESUMES_WITHIN = 60

COMMITTING = "SELECT FROM pg_stat_activity WHERE state = 'active' AND query = 'COMMIT'"


class Rig(ExitStack):
    """`serve` with several sending workers, and a second scheduler beside it."""

    def __init__(self):
        super().__init__()
        self.site = self.enter_context(Installation())
        self.serial = count(1)
        self.campaigns = []
        self._database = None

    def start(self):
        self._processes = self.enter_context(ExitStack())
        self.site.start("--workers", WORKERS)
        self.second_scheduler = self.site.spawn_beside("scheduler")
        code = "from tests.faults.console import main; main()"
        self._console = self.site.spawn_beside(
            "shell", "--no-imports", "-c", code, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        for process in (self.second_scheduler, self._console):
            self._processes.enter_context(process)
            self._processes.callback(process.kill)

    def start_standby(self, *command):
        process = self._processes.enter_context(self.site.spawn_beside(*command))
        self._processes.callback(process.kill)

    def freeze_sender_of(self, account):
        """Stop and return the process. One with several links takes all of them with it."""
        (process,) = account.connected(self.site.find(GATEWAYS[account.provider]))
        process.suspend()
        for campaign in self.campaigns:
            other = campaign.account
            if other.has_link and other is not account and other.connected([process]):
                self.wait_for(lambda: not self.query(COMMITTING))
                claimed = campaign.having("sending")
                assert len(claimed) <= PER_CRASH
                campaign.caught_in_other_crashes |= claimed
        return process

    def cut_the_power(self):
        self.site.kill_everything()
        self._processes.close()

    def do(self, *action):
        print(json.dumps(action), file=self._console.stdin, flush=True)
        answer = self._console.stdout.readline()
        assert answer, self.site.log
        return json.loads(answer)

    def query(self, sql, *parameters):
        """Like the installation's, but keeps its connection, which makes polling cheap."""
        try:
            if self._database:
                return self._database.execute(sql, parameters).fetchall()
        except psycopg.OperationalError:
            pass
        self._database = self.site.database()
        self.callback(self._database.close)
        return self._database.execute(sql, parameters).fetchall()

    def wait_for(self, condition):
        return self.site.wait_for(condition, RESUMES_WITHIN)


class Account:
    """An account with a simulator of its own. Reports are held, as they would hide the unknown."""

    def __init__(self, rig, provider, **settings):
        self.rig, self.provider = rig, provider
        self.has_link = is_linked(registry.get(provider))
        self.gateway = registry.get(provider).simulator().start()
        self.behaviour = self.gateway.behaviour
        if self.has_link:
            self.gateway.set_bound = Mock(wraps=self.gateway.set_bound)
        self.behaviour.hold_reports, self.behaviour.latency = True, LATENCY
        settings = self.gateway.account_settings() | {"window": WINDOW} | settings
        name = f"Account {next(rig.serial)}"
        self.id, self.report_url, inbound_url = rig.do("add_account", name, provider, settings)
        self.gateway.connect(self.report_url, inbound_url)

    @property
    def binds_lost(self):
        return sum(not call.args[1] for call in self.gateway.set_bound.call_args_list)

    def send(self, recipients=RECIPIENTS):
        return Campaign(self, recipients)

    def connected(self, workers):
        """Those of the workers that have a connection to this account's gateway."""
        return {
            worker
            for worker in workers
            for connection in worker.net_connections("tcp4")
            if connection.raddr and connection.raddr.port == self.gateway.port
        }

    def is_at_rest(self):
        if self.has_link:
            # A link's lease is held at rest too.
            before = len(self.gateway.received)
            time.sleep(3 * LATENCY)
            sending = "SELECT FROM campaigns_message WHERE account_id = %s AND status = 'sending'"
            return not self.rig.query(sending, self.id) and len(self.gateway.received) == before
        return self.rig.query(
            "SELECT holder FROM campaigns_lane WHERE account_id = %s", self.id
        ) == [("",)]


class Campaign:
    def __init__(self, account, recipients):
        self.account, self.rig = account, account.rig
        serial = next(self.rig.serial)
        self.numbers = numbers(recipients, first=4740600000 + 1000 * serial)
        self.id = self.rig.do("start", f"Campaign {serial}", account.id, self.numbers, TEXT)
        # The numbers that a process had claimed when it was stopped for another campaign's sake.
        self.caught_in_other_crashes = set()
        self.rig.campaigns.append(self)

    @property
    def texted(self):
        """The number of each message that the gateway took, repeats included."""
        return [message.to for message in self._received() if message.text == TEXT]

    def _received(self):
        ours = set(self.numbers)
        return [message for message in self.account.gateway.received if message.to in ours]

    def goes_on(self, messages=2 * WINDOW + 1):
        """Wait for more messages: by default, more than could have been claimed already."""
        go_on([self], messages)
        return self

    def rows(self):
        sql = "SELECT address, status, reason FROM campaigns_message WHERE campaign_id = %s"
        return self.rig.query(sql, self.id)

    def having(self, status):
        return {address for address, its_status, _ in self.rows() if its_status == status}

    def is_finished(self):
        sql = "SELECT status FROM campaigns_campaign WHERE id = %s"
        is_open = any(status in ("queued", "sending") for _, status, _ in self.rows())
        return not is_open and self.rig.query(sql, self.id) == [("finished",)]

    def judge(self, *, unknown=0, skipped=()):
        """Let the campaign end, and hold it to the guarantees, with at most so many unknown."""
        self.account.behaviour.latency = 0
        self.rig.wait_for(self.is_finished)
        rows, texted, doubtful = self.rows(), set(self.texted), self.having("unknown")

        assert [number for number, times in Counter(self.texted).items() if times > 1] == []
        assert sorted(address for address, _, _ in rows) == self.numbers
        assert all(reason for _, status, reason in rows if status in ("unknown", "skipped"))
        assert len(doubtful - self.caught_in_other_crashes) <= unknown
        assert self.having("skipped") == set(skipped)
        assert texted - doubtful == set(self.numbers) - doubtful - set(skipped)

        # Reports settle each unknown message that did go out, if the gateway has our reference.
        traceable = {message.to for message in self.account.gateway.received if message.reference}
        delivered = texted - (doubtful - traceable)
        self.account.gateway.release_reports()
        self.rig.wait_for(lambda: self.having("delivered") == delivered)
        assert self.having("unknown") == doubtful - delivered
        assert len(self.texted) == len(texted)
        # Nothing else reaches these phones, but one confirmation of each STOP.
        others = Counter(message.to for message in self._received() if message.text != TEXT)
        assert others <= Counter(skipped)


def go_on(campaigns, messages=2 * WINDOW + 1):
    """As `Campaign.goes_on`, for several at once."""
    goals = [len(campaign.texted) + messages for campaign in campaigns]
    for campaign, goal in zip(campaigns, goals, strict=True):
        assert goal < len(campaign.numbers), "The campaign is too near its end to show anything."
        campaign.rig.wait_for(lambda: len(campaign.texted) >= goal)  # noqa: B023
    return campaigns


def judge(campaigns, *, unknown=0, last_is_skipped=False):
    for campaign in campaigns:
        campaign.account.behaviour.latency = 0
    for campaign in campaigns:
        campaign.judge(unknown=unknown, skipped=campaign.numbers[-1:] if last_is_skipped else ())
