import asyncio
import json
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection, connections
from django.test import Client
from django.utils import timezone

from campaigns import retention
from campaigns.base import sql
from campaigns.clicks.recording import record
from campaigns.content.tracked_links import target_of
from campaigns.lifecycle.removing import remove_old_messages
from campaigns.models import Click, LinkCode, Message, Preferences, TrackedLink, Webhook
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.public import guessing
from campaigns.webhooks import packing, payloads
from dashboard.runtime.click_batches import ClickBatches
from dashboard.runtime.logs import RedactingFormatter
from dashboard.runtime.report_batches import ReportBatches
from tests.campaigns.clicks.conftest import IPHONE, KARIS, OLAS, TARGET
from tests.campaigns.privacy.traces import traces
from tests.support.desk import KARI, OLA

LINK = f"/l/{KARIS}"
WITHOUT_VALUES = "https://shop.example.com/sale?for="


def clicks():
    return sorted(Click.objects.values_list("message__address", "is_machine"))


def shortcut(batches, *environs):
    """What the web server answers without Django, to requests that arrive together."""

    async def ask(threads):
        return await asyncio.gather(*(batches(each, b"", threads) for each in environs))

    with ThreadPoolExecutor(1) as threads:
        answers = asyncio.run(ask(threads))
        threads.submit(connections.close_all)
    return answers


def test_everyone_is_redirected_and_each_kind_is_stored_once(campaign, phone):
    responses = [phone.head(LINK), Client().get(LINK), phone.get(LINK, HTTP_RANGE="bytes=0-999")]
    assert clicks() == [(KARI, True)]
    assert not LinkCode.objects.get(code=KARIS).clicked_at

    for tail in ("", "?url=https://example.org&for=x", ").", "/", "…", "🎉", "%20", "了解", "(år)"):
        responses.append(phone.get(LINK + tail, REMOTE_ADDR="192.0.2.77"))

    for response in responses:
        assert (response.status_code, response["Location"], response.cookies) == (302, TARGET, {})
        assert "no-store" in response["Cache-Control"]
        assert "noindex" in response["X-Robots-Tag"]
        assert response["Referrer-Policy"] == "no-referrer"
        assert not response.wsgi_request.session.accessed
    assert clicks() == [(KARI, False), (KARI, True)]
    assert LinkCode.objects.get(code=KARIS).clicked_at == Click.objects.get(is_machine=False).at
    assert not traces("192.0.2.77", "iPhone")
    assert phone.post(LINK).status_code == 405


def test_guessing_is_throttled_but_a_right_code_never_is(campaign, phone, redis):
    wrong = ["Wrong234", "%00", "a" * 300, f"{KARIS}x", KARIS.lower()] * 3
    statuses = [phone.get(f"/l/{code}", REMOTE_ADDR="192.0.2.77").status_code for code in wrong]

    assert statuses == [404] * guessing.ALLOWED + [429] * 5
    assert phone.get(LINK, REMOTE_ADDR="192.0.2.77").status_code == 302
    assert "This link does not work" in phone.get("/l/x", headers={"Accept-Language": "en"}).text
    assert not redis.keys("*192.0.2.77*")
    entry = logging.makeLogRecord({"msg": f"Error handling {LINK}"})
    assert RedactingFormatter().format(entry) == "Error handling /l/[hidden]"


@pytest.mark.django_db(transaction=True)
def test_clicks_that_come_together_count_once_and_trouble_stops_no_redirect(campaign, phone):
    with closing(connection.copy()) as other, other.cursor() as cursor:
        cursor.execute("BEGIN; LOCK campaigns_click")
        assert phone.get(LINK)["Location"] == TARGET
    sql.query("SET default_transaction_read_only = on")
    try:
        assert phone.get(LINK)["Location"] == TARGET
    finally:
        sql.query("RESET default_transaction_read_only")
    assert not clicks()

    def hit(number):
        record(KARIS, is_machine=bool(number % 2))
        connections.close_all()

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(hit, range(6)))
    assert clicks() == [(KARI, False), (KARI, True)]

    get = {"REQUEST_METHOD": "GET", "HTTP_USER_AGENT": IPHONE}
    paths = [LINK, f"/l/{OLAS}", f"/l/{OLAS}.", "/l/Wrong234", "/admin/"]
    answers = shortcut(ClickBatches(), *(get | {"PATH_INFO": path} for path in paths))
    assert [events and events[0]["status"] for events in answers] == [302, 302, 302, None, None]
    assert (b"location", TARGET.encode()) in answers[0][0]["headers"]
    assert (b"referrer-policy", b"no-referrer") in answers[0][0]["headers"]
    assert sorted(clicks()) == sorted([(KARI, False), (KARI, True), (OLA, False)])


def test_only_a_webhook_that_chose_it_hears_of_a_first_click(campaign, phone):
    webhook = Webhook.objects.create(name="CRM", url="https://a.example", events=["link.clicked"])
    other = Webhook.objects.create(name="Old", url="https://b.example", events=["message.finished"])
    for response in (phone.head(f"/l/{OLAS}"), phone.get(LINK), phone.get(LINK)):
        assert response.status_code == 302
    packing.pack()
    Message.objects.update(caller_reference="order-1")

    delivery = webhook.deliveries.get()
    [told] = json.loads(payloads.body(delivery))["data"]
    assert (told["to"], told["campaign_id"], told["reference"]) == (KARI, campaign.pk, "order-1")
    assert told["url"] == "shop.example.com/sale?for={{name}}"
    assert not other.deliveries.exists()
    erase(Person(KARI))
    assert payloads.body(delivery) == ""


def test_an_erased_persons_link_works_without_counting(campaign, phone):
    url = f"https://example.com/?phone={KARI[1:]}"
    TrackedLink.objects.create(key="single", url=url, target=url)
    phone.get(LINK)

    erase(Person(KARI))

    assert not traces("Zebrafish", KARI[1:])
    assert phone.head(LINK)["Location"] == WITHOUT_VALUES
    assert clicks() == [(None, False)]
    assert LinkCode.objects.get(code=KARIS).clicked_at
    assert LinkCode.objects.get(code=OLAS).values == {"name": "Ola"}


@pytest.mark.parametrize("kept", ["text_days", "message_days"])
def test_an_expired_link_works_without_counting(campaign, phone, monkeypatch, kept):
    phone.get(f"/l/{OLAS}")
    campaign.links.get().codes.create(code="InATest234", values={"name": "Zebrafish"})
    Message.objects.update(due_at=None)
    Preferences(pk=1, **{kept: 30}).save()
    then = timezone.now() + timedelta(days=31)
    monkeypatch.setattr(timezone, "now", lambda: then)

    retention.expire()
    remove_old_messages()

    assert not LinkCode.objects.filter(values__isnull=False).exists()
    assert phone.get(LINK)["Location"] == WITHOUT_VALUES
    assert Click.objects.count() == LinkCode.objects.exclude(clicked_at=None).count() == 1


@pytest.mark.parametrize(
    ("written", "target"),
    [
        ("shop.no/orders/{{id}}/track?x=1", "https://shop.no/"),
        ("http://shop.no:81/{{ id }}", "http://shop.no:81/"),
        ("shop.no/{{city|oslo}}/sale", "https://shop.no/oslo/sale"),
        ("shop.no/sale?id={{id}}#top", "https://shop.no/sale?id=#top"),
    ],
)
def test_without_its_values_a_link_still_leads_to_a_page(written, target):
    assert target_of(LinkCode(link=TrackedLink(target=written), values=None)) == target


def test_the_link_host_serves_only_links(campaign, account, phone, settings):
    settings.LINK_HOST, settings.SECURE_SSL_REDIRECT = "go.example.com", True
    settings.ALLOWED_HOSTS = ["go.example.com", "testserver"]
    closed = "/ /admin/login/ /api/v1/ /static/admin/css/base.css /healthz /metrics /join/a /l"
    report = f"/callbacks/{account.pk}/{account.callback_secret}/report"

    for host in ("go.example.com", "GO.example.com.:443"):
        assert phone.get(LINK, HTTP_HOST=host).status_code == 302
        assert "Content-Language" in phone.get("/u/Wrong", HTTP_HOST=host).headers
        for path in [*closed.split(), report]:
            assert phone.get(path, HTTP_HOST=host).status_code == 404
    call = {"REQUEST_METHOD": "GET", "PATH_INFO": report, "HTTP_HOST": "go.example.com"}
    assert shortcut(ReportBatches(), call) == [None]
    assert phone.get(LINK).status_code == 302
    assert phone.get("/admin/login/", secure=True).status_code == 200
