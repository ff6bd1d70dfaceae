"""Redirects during a campaign against a bare Django view, and what tracking costs sending."""

import time
from dataclasses import dataclass
from functools import partial

from tests.benchmarks.bench_callbacks import bare_site
from tests.benchmarks.harness import median_ratio, wrk
from tests.benchmarks.sender import serving
from tests.benchmarks.sink import counting

MESSAGES, CLICKS, WINDOW = 12_000, 2_000, 32
TEXT = "Hi {{name}}, order {{order}} is ready. See https://shop.example.com/orders/collecting"
# Each request is a person's first click on a link of their own, which is the most work.
REQUEST = """
    return wrk.format("GET", "%s" .. n, {["User-Agent"] = "Mozilla/5.0 (Linux; Android 10; K) "
        .. "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36"})
"""
SENT = """
    WITH link AS (
        INSERT INTO campaigns_trackedlink (key, url, target, tags)
        VALUES ('bench', 'example.com', 'example.com', '{}') RETURNING id
    ), sent AS (
        INSERT INTO campaigns_message (kind, account_id, address, text, status, attempt, sent_at)
        SELECT 'single', 1, '+47' || 40000000 + n, 'Hi', 'delivered', 1, now()
        FROM generate_series(1, %s) n RETURNING id
    )
    INSERT INTO campaigns_linkcode (code, link_id, message_id)
    SELECT 'c' || row_number() OVER (), link.id, sent.id FROM link, sent
"""
SENDING = "SELECT 1 FROM campaigns_message WHERE status = 'queued' LIMIT 1"


@dataclass
class Rate:
    rate: float = 0

    def __str__(self):
        return f"{self.rate:,.0f} requests/s"


def run(bench):
    messages, clicks = bench.scaled(MESSAGES), bench.scaled(CLICKS)
    with counting() as sink, serving() as sender, bare_site(sender.installation) as bare_url:
        account = partial(sender.account, endpoint=sink.url, window=WINDOW)
        send = partial(sender.send, sink, account("intele", interface="rest"), messages, text=TEXT)
        sending = bench.alternate(plain=send, tracked=partial(send, track_links=True))
        sender.installation.query(SENT, clicks)
        # One request a message, so that the campaign outlasts the clicks.
        slow, many = account("sendega"), max(3 * messages, 5_000)
        with sender.start(sink, slow, many, text=TEXT, track_links=True):
            sink.wait_for(1)
        [(codes,)] = sender.installation.query("SELECT count(*) FROM campaigns_linkcode")
        assert codes > clicks, "The campaign's link was not tracked."
        load = partial(_load, sender.installation, clicks)
        opening = bench.alternate(
            bare=partial(load, bare_url, "/report?", "bare"),
            product=partial(load, sender.installation.url, "/l/c", "campaigns_click"),
        )
    redirects = median_ratio(opening["product"], opening["bare"], "rate")
    bench.target("Redirects, product / bare", redirects, at_least=0.7)
    tracking = median_ratio(sending["tracked"], sending["plain"], "rate")
    bench.target("Sending, tracked / plain", tracking, at_least=0.9)


def _load(installation, clicks, url, path, table):
    installation.query(f"TRUNCATE {table}")
    installation.query("UPDATE campaigns_linkcode SET clicked_at = NULL WHERE clicked_at < now()")
    began = time.monotonic()
    with wrk(url, REQUEST % path, requests=clicks) as load:
        assert load.wait() == 0
    seconds = time.monotonic() - began
    assert installation.query(SENDING), "The campaign ended before the clicks did."
    assert installation.query(f"SELECT count(*) FROM {table}") == [(clicks,)]
    return Rate(clicks / seconds)
