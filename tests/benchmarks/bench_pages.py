"""The pages and an export with 5 million messages, against the same with a tenth."""

import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from statistics import quantiles

import httpx

from tests.benchmarks.harness import idle_installation

MESSAGES, CONTACTS = 5_000_000, 500_000
MESSAGES_A_CAMPAIGN, FEWEST_CAMPAIGNS = 12_500, 60
REQUESTS = 20  # for each page, size and round
CAMPAIGNS, LOG = "/admin/campaigns/campaign/", "/admin/campaigns/message/"


@dataclass
class Site:
    installation: object
    client: httpx.Client
    pages: dict  # each one's path, and a text that it must have
    others: dict
    huge: int
    token: str


def run(bench):
    with ExitStack() as stack:
        tenth, full = (
            stack.enter_context(site(bench.scaled(MESSAGES // n), bench.scaled(CONTACTS // n)))
            for n in (10, 1)
        )
        for name in full.pages:
            small, large = percentiles([tenth, full], "pages", name, REQUESTS * bench.rounds)
            bench.report(f"{name}, ms at a tenth", small)
            bench.target(f"{name}, ms", large, at_most=300)
            bench.target(f"{name}, full size / a tenth", large / small, at_most=2)
        for name in full.others:
            [large] = percentiles([full], "others", name, REQUESTS)
            bench.target(f"{name}, ms", large, at_most=300)
        full.client.get("/api/v1/openapi.json")  # A process loads the API at its first request.
        for name, rules in segments(full).items():
            first, whole = count_segment(full, rules)
            bench.target(f"Segment {name}, ms to the count or its progress", first, at_most=1000)
            bench.report(f"Segment {name}, ms to the count", whole)
        for file_format in ("csv", "xlsx"):
            small, large = (export(each, file_format) for each in (tenth, full))
            bench.report(f"Export as {file_format}, peak MB at a tenth", small)
            bench.report(f"Export as {file_format}, peak MB", large)
            bench.target(
                f"Export as {file_format}, full size / a tenth", large / small, at_most=1.2
            )


@contextmanager
def site(messages, contacts):
    campaigns = max(FEWEST_CAMPAIGNS, messages // MESSAGES_A_CAMPAIGN)
    started = time.perf_counter()
    with idle_installation() as installation:
        code = (
            f"from tests.benchmarks.large_history import fill; fill{messages, contacts, campaigns}"
        )
        with installation.spawn("shell", "--no-imports", "-c", code, stderr=None) as shell:
            token, _, cookie = shell.stdout.read().strip().partition("\n")
        assert shell.returncode == 0, "The history could not be written."
        [(written,)] = installation.query("SELECT sum(messages) FROM campaigns_tally")
        print(
            f"  {written:,} messages, {contacts:,} contacts and {campaigns} campaigns, "
            f"written in {time.perf_counter() - started:.0f} s"
        )
        web = installation.spawn_beside("web", "--port", installation.port)
        # For the segments that take too long to count at once.
        worker = installation.spawn_beside("worker", "tasks")
        with installation.client() as client:
            client.headers["Cookie"] = cookie
            installation.wait_for(lambda: answers(client))
            yield Site(installation, client, *pages(installation), token)
        for process in (web, worker):
            process.terminate()
            process.wait()


def answers(client):
    with suppress(httpx.TransportError):
        return client.get("/admin/login/")


def pages(installation):
    [(huge, started)] = installation.query(
        "SELECT c.id, started_at FROM campaigns_campaign c JOIN campaigns_tally t "
        "ON campaign_id = c.id GROUP BY 1 ORDER BY sum(messages) DESC, 1 LIMIT 1"
    )
    [(number,)] = installation.query("SELECT max(phone) FROM campaigns_contact")
    [(former,)] = installation.query("SELECT id FROM providers_account WHERE name = 'Former'")
    day, row = started.date(), 'id="result_list"'
    main = {
        "Home": ("/admin/", "Offer"),
        "Campaign list": (CAMPAIGNS, row),
        "Campaign page": (f"{CAMPAIGNS}{huge}/change/", "Time to deliver"),
        "Log": (LOG, row),
        "Filter": (f"{LOG}?campaign={huge}&status=failed", row),
        "Search by number": (f"{LOG}?q={number.removeprefix('+47')}", row),
    }
    filters = {
        "a common status": "status=delivered",
        "a rare status": "status=unknown",
        "a rare reason": "reason=other",
        "a rare code": "code=998",
        "a rare country": "country=IS",
        "a rare country in a huge campaign": f"campaign={huge}&country=IS",
        "a former account": f"account={former}",
        "an old week": f"since={day}&until={day + timedelta(days=6)}",
        "all before a day": f"until={day}",
        "a slow delivery": f"campaign={huge}&within=0",
        "a content kind": "content=flash",
        "billing": "billing=billed",
        "replies": "kind=reply&status=failed",
        "what nothing matches": f"status=cancelled&account={former}&country=DK",
    }
    others = {
        f"Filter by {name}": (f"{LOG}?{query}", "More filters") for name, query in filters.items()
    }
    return main, others | {"Usage": ("/admin/campaigns/usage/", "Total")}, huge


def segments(site):
    [(list_id,)] = site.installation.query("SELECT min(id) FROM campaigns_contactlist")
    on_list = {"kind": "list", "test": "on", "list_id": list_id}
    field = {"kind": "field", "field": "name"}
    return {
        "by list and country": [on_list, {"kind": "country", "test": "in", "countries": ["NO"]}],
        "by a text": [field | {"test": "contains", "value": "7"}],
        "by a number": [field | {"test": "at_least", "value": "1 000"}],
        "joined lately": [{"kind": "joined", "days": 30, "list_id": list_id}],
    } | {
        f"who {test.replace('_', ' ')} a huge campaign": [
            {"kind": "campaign", "test": test, "campaign_id": site.huge}
        ]
        for test in ("got", "did_not_get", "did_not_answer")
    }


def count_segment(site, rules):
    """The ms until the first answer, and until the count is done."""
    started, times = time.perf_counter(), []
    while True:
        response = site.client.post(
            "/api/v1/segments/count",
            json={"rules": rules},
            headers={"Authorization": f"Bearer {site.token}"},
        )
        assert response.status_code == 200, response.text
        times.append((time.perf_counter() - started) * 1000)
        if response.json()["is_done"]:
            return times[0], times[-1]
        assert times[-1] < 120_000, "The count never ends."
        time.sleep(0.25)


def percentiles(sites, group, name, requests):
    """The 95th of each site, in ms. They take turns, and so meet the same machine."""
    times = [[] for _ in sites]
    for _ in range(2 + requests):
        for each, own in zip(sites, times, strict=True):
            path, text = getattr(each, group)[name]
            response = each.client.get(path)
            assert response.status_code == 200, (path, response.status_code)
            assert text in response.text, path
            own.append(response.elapsed.total_seconds() * 1000)
    return [quantiles(own[2:], n=20, method="inclusive")[-1] for own in times]


def export(site, file_format):
    """The most memory that the web server holds while a huge campaign is downloaded, in MB."""
    [web] = site.installation.find("web")
    processes, peak = [web, *web.children(recursive=True)], 0
    path = f"{LOG}export.{file_format}?campaign={site.huge}"
    with site.client.stream("GET", path, timeout=120) as response:
        assert response.status_code == 200
        for _ in response.iter_raw():
            peak = max(peak, *(process.memory_info().rss for process in processes))
    return peak / 1e6
