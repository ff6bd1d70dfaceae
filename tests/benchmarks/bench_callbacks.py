"""Report callbacks against a bare Django view that inserts one row."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from statistics import median

import httpx

from dashboard.runtime.postgres import USER, Postgres
from tests.benchmarks.harness import median_ratio, wrk
from tests.support.installation import CHECKOUT, Installation, eventually, free_port

REPORTS = 15_000
REQUEST = """
    return wrk.format("POST", nil, {["Content-Type"] = "application/x-www-form-urlencoded"},
        "msgid=" .. n .. "&extID=r" .. n .. "&msisdn=47" .. (90000000 + n)
        .. "&status=4&statustext=delivered&errorcode=100&errormessage=Delivered")
"""
SENT = """
    WITH sent AS (
        INSERT INTO campaigns_message (id, kind, account_id, address, status, attempt, sent_at,
                                       due_at)
        SELECT n, 'single', 1, '+47' || 90000000 + n, 'sent', 1, now(), now() + interval '3 days'
        FROM generate_series(1, %s) n RETURNING id
    )
    INSERT INTO campaigns_submission
        (message_id, account_id, attempt, reference, gateway_id, outcome)
    SELECT id, 1, 1, 'r' || id, id, 'accepted' FROM sent
"""
BARE = """
    CREATE TABLE bare (id bigserial PRIMARY KEY, body bytea, received_at timestamptz DEFAULT now())
"""
WAITING = "SELECT 1 FROM campaigns_callback WHERE applied_at IS NULL LIMIT 1"


@dataclass
class Rate:
    rate: float
    applied: float = 0

    def __str__(self):
        applied = f", then {self.applied:,.0f} applied/s" if self.applied else ""
        return f"{self.rate:,.0f} reports/s{applied}"


def run(bench):
    reports = bench.scaled(REPORTS)
    with Installation() as installation:
        installation.start()
        credentials = ["--set", "username=bench", "--set", "password=bench"]
        account = installation.run_json("add_account", "A", "--provider", "sendega", *credentials)
        url = account["report_url"]
        with bare_site(installation) as bare_url:
            results = bench.alternate(
                bare=partial(_post, installation, bare_url, "bare", reports),
                product=partial(product, installation, url, reports),
                in_turn=partial(in_turn, installation, url, reports),
            )
    ours, apart = results["product"], results["in_turn"]
    bench.target("Rate, product / bare", median_ratio(ours, results["bare"], "rate"), at_least=0.7)
    bench.report("The same, with the worker held", median_ratio(apart, results["bare"], "rate"))
    bench.target("Applying / arriving", median(one.applied / one.rate for one in apart), at_least=1)


def product(installation, url, reports):
    """The rate at which they are acknowledged, while the worker applies them on the same cores."""
    with _awaiting(installation, reports):
        return _post(installation, url, "campaigns_callback", reports)


def in_turn(installation, url, reports):
    """First all are acknowledged, and then all are applied."""
    with _awaiting(installation, reports):
        installation.kill("worker inbound", signal.SIGSTOP)
        arriving = _post(installation, url, "campaigns_callback", reports)
        installation.kill("worker inbound", signal.SIGCONT)
        began = time.monotonic()
        installation.wait_for(lambda: not installation.query(WAITING))
        return Rate(arriving.rate, reports / (time.monotonic() - began))


@contextmanager
def _awaiting(installation, reports):
    installation.query(SENT, reports)
    yield
    installation.wait_for(lambda: not installation.query(WAITING))
    delivered = "SELECT count(*) FROM campaigns_message WHERE status = 'delivered'"
    assert installation.query(delivered) == [(reports,)]
    installation.query("TRUNCATE campaigns_message, campaigns_submission CASCADE")


def _post(installation, url, table, reports):
    installation.query(f"TRUNCATE {table}")
    installation.query("CHECKPOINT")
    with wrk(url, REQUEST, requests=reports) as load:
        assert load.wait() == 0
    [(stored, seconds)] = installation.query(
        f"SELECT count(*), date_part('epoch', max(received_at) - min(received_at)) FROM {table}"
    )
    assert stored == reports
    return Rate(reports / seconds)


@contextmanager
def bare_site(installation):
    installation.query(BARE)
    port = free_port()
    url = f"http://127.0.0.1:{port}/report"
    command = [
        *(sys.executable, "-m", "granian", "--interface=asginl", "--no-ws", "--no-log"),
        *(f"--port={port}", "--workers-kill-timeout=1"),
        "tests.benchmarks.bare_site:application",
    ]
    database = {"PGHOST": Postgres(installation.folder).database["HOST"], "PGUSER": USER}

    def answers():
        with suppress(httpx.TransportError):
            return httpx.post(url, trust_env=False).is_success

    with subprocess.Popen(command, cwd=CHECKOUT, env=os.environ | database) as server:
        try:
            eventually(answers)
            yield url
        finally:
            server.terminate()
