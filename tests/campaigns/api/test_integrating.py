import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from urllib.parse import urlencode

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from campaigns.api import limits
from campaigns.contacts import consent
from campaigns.models import (
    AuditEvent,
    Click,
    Contact,
    ContactList,
    Message,
    Preferences,
    Webhook,
    WebhookDelivery,
)
from campaigns.models.consent import Source
from campaigns.reporting import log
from campaigns.webhooks import payloads
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import ANNE, KARI, OLA


def text_to(account, to=KARI, **changes):
    return {"account_id": account.pk, "to": to, "sender": "Acme", "text": "Hi {{x}}"} | changes


def prefer(**values):
    Preferences.objects.update_or_create(pk=1, defaults=values)


@pytest.mark.parametrize("near", [0, 3000])
def test_the_log_is_filtered_to_the_instant(office, operator, monkeypatch, settings, near):
    monkeypatch.setattr(log, "NEAR", near)
    settings.TIME_ZONE = "Europe/Oslo"
    account = office.account()
    for minute in (1, 5, 9):
        at = datetime(2025, 1, 1, 9, minute, tzinfo=UTC)
        Message.objects.create(kind="single", account=account, text=minute, created_at=at)

    def found(query):
        return [each["text"] for each in operator.items(f"/messages?{query}")]

    for moment in ("09:05:00Z", "10:05:00+01:00", "10:05:00%2B01:00", "10:05"):
        assert found(f"since=2025-01-01T{moment}") == ["9", "5"], moment
        assert found(f"until=2025-01-01T{moment}") == ["1"]
    for path in ("messages", "inbound-messages", "suppressions", "imports", "campaigns"):
        assert operator.items(f"/{path}?since=2020-01-01&until=2020-01-02") == []
        assert refusal(operator.get(f"/{path}?since=today")) == (422, "invalid", "since")
    assert refusal(operator.get("/messages?since=1801011200000"))[2] == "since"
    assert refusal(operator.get("/messages?since=2025-01-02&until=2025-01-01"))[2] == "until"


def test_a_reference_follows_its_message_until_the_person_is_erased(office, operator):
    account, admin, kari = office.account(), Caller("administrator"), {"phone": "+47 406 12 345"}
    sent = operator.post("/messages", text_to(account, kari["phone"], reference="A 1"), key="a")
    operator.post("/messages", text_to(account, "+4740699999"), key="b")
    delivery = WebhookDelivery(event="message.finished", items=[{"id": sent.json()["id"]}])
    delivery.created_at = datetime.now(UTC)
    by_reference = f"/messages?{urlencode({'reference': 'A 1'})}"

    assert [each["id"] for each in operator.items(by_reference)] == [sent.json()["id"]]
    assert json.loads(payloads.body(delivery))["data"][0]["reference"] == "A 1"
    assert admin.post("/people/export", kari).json()["messages"][0]["reference"] == "A 1"
    assert refusal(admin.post("/people/erase", {"phone": ""})) == (422, "invalid", "phone")
    assert admin.post("/people/erase", kari).json()["found"]["messages"] == 1
    assert operator.items(by_reference) == []


def test_a_bad_message_loses_no_other_and_a_repeat_sends_nothing(office, operator):
    account = office.account()
    operator.post("/suppressions", {"address": OLA})
    bad = [text_to(account, OLA), text_to(account, text="\0"), text_to(account, to=1), 7]
    body = {"messages": [text_to(account), *bad, text_to(account, ANNE)]}
    first, again = (operator.post("/messages/batch", body, key="a") for _ in range(2))
    results = first.json()["results"]

    assert [each["status"] for each in results] == [201, 422, 422, 422, 422, 201]
    assert [each["errors"][0]["field"] for each in results[1:5]] == ["to", "text", "to", None]
    assert (again.content, Message.objects.count()) == (first.content, 2)


def test_a_batch_is_no_way_round_approval_or_the_rate_limit(office, operator, monkeypatch):
    account = office.account(fields={"price": "1", "currency": "NOK"})
    body = {"messages": [text_to(account, to) for to in (KARI, OLA, ANNE)]}
    for size, cost in [(2, None), (None, 2)]:
        prefer(approval_size=size, approval_cost=cost)
        assert refusal(operator.post("/messages/batch", body, key="a"))[1] == "needs_approval"
    monkeypatch.setattr(limits, "REQUESTS_A_MINUTE", 8)

    assert refusal(operator.post("/messages/batch", body, key="a"))[1] == "rate_limited"
    assert not Message.objects.exists()


def test_small_batches_need_no_approval_but_stop_at_the_accounts_limit(office, operator):
    account = office.account(fields={"daily_message_limit": 3})
    prefer(approval_size=2)
    body = {"messages": [text_to(account), text_to(account, OLA)]}
    answers = [operator.post("/messages/batch", body, key=key).json() for key in "ab"]

    assert [[each["status"] for each in a["results"]] for a in answers] == [[201, 201], [201, 422]]


def test_messages_have_their_first_click_without_a_query_for_each(office, operator):
    account, path = office.account(), "/messages"
    ids = [operator.post(path, text_to(account), key=key).json()["id"] for key in "abc"]
    for link, (message, hour, is_machine) in enumerate(
        [(0, 8, 1), (0, 10, 0), (0, 9, 0), (1, 8, 1)]
    ):
        at = datetime(2025, 1, 1, hour, tzinfo=UTC)
        Click.objects.create(link_id=link, message_id=ids[message], at=at, is_machine=is_machine)

    with CaptureQueriesContext(connection) as for_one:
        operator.items(f"{path}?limit=1")
    queries = len(for_one)
    with CaptureQueriesContext(connection) as for_all:
        *others, clicked = operator.items(path)

    assert len(for_all) == queries
    assert [each["clicked_at"] for each in others] == [None, None]
    assert datetime.fromisoformat(clicked["clicked_at"]) == datetime(2025, 1, 1, 9, tzinfo=UTC)
    assert operator.get(f"{path}/{ids[0]}").json() == clicked


def test_values_fill_a_template_or_a_text_and_are_not_expanded_again(office, operator):
    account = office.account()
    new = {"name": "Shipped", "text": "Hi {{name|there}}, {{order}}"}
    template = operator.post("/templates", new).json()
    at = f"/templates/{template['id']}"
    by_id = {"account_id": account.pk, "to": KARI, "sender": "Acme", "template_id": template["id"]}

    def said(body):
        return operator.post("/messages", body, key=str(hash(str(body)))).json()["text"]

    assert said(by_id | {"values": {"Order": "{{name}}"}}) == "Hi there, {{name}}"
    assert said(text_to(account, values={"x": "Kari"})) == "Hi Kari"
    assert said(text_to(account)) == "Hi {{x}}"
    assert refusal(operator.post("/messages", by_id, key="a")) == (422, "required", "values.order")
    assert refusal(operator.post("/templates", new)) == (422, "invalid", "name")
    assert refusal(operator.patch(at, {"text": "{{name}"})) == (422, "invalid", "text")
    assert (operator.delete(at).status_code, operator.items("/templates")) == (204, [])


def test_a_sender_that_cannot_go_as_written_is_read_as_a_number(office, operator):
    prefer(country="NO")
    body = text_to(office.account(), sender="(+47) 406 12 345")
    assert operator.post("/messages", body, key="a").json()["sender"] == "+4740612345"


def test_simultaneous_upserts_make_one_contact_who_stays_opted_out(desk, operator):
    list_id = operator.post("/lists", {"name": "Members"}).json()["id"]
    operator.post("/suppressions", {"address": "+4740612345"})

    def upsert(caller, phone, fields):
        with closing(connections["default"]):
            body = {"phone": phone, "fields": fields, "list_ids": [list_id]}
            return caller.post("/contacts/upsert", body).status_code

    callers, spellings = [operator, Caller("operator", "b")], ["+47 406 12 345", "004740612345"]
    with ThreadPoolExecutor() as pool:
        statuses = sorted(pool.map(upsert, callers, spellings, [{"a": "1"}, {"b": "2"}]))
    assert (statuses, Contact.objects.get().fields) == ([200, 201], {"a": "1", "b": "2"})

    last = operator.post("/contacts/upsert", {"phone": spellings[0], "fields": {"A": ""}}).json()
    assert (last["fields"], last["list_ids"], last["opted_out"]) == ({"b": "2"}, [list_id], True)


def test_an_upsert_does_not_put_back_someone_who_left_even_a_renamed_list(office, operator):
    news, offers = (ContactList.objects.create(name=name) for name in ("News", "Offers"))
    body = {"phone": KARI, "list_ids": [news.pk, offers.pk]}
    contact_id = operator.post("/contacts/upsert", body).json()["id"]
    consent.leave(Contact.objects.get(), news, Source.INBOUND)
    consent.leave(Contact.objects.get(), offers, Source.OPERATOR)
    assert operator.patch(f"/lists/{news.pk}", {"name": "Letters"}).status_code == 200

    assert operator.post("/contacts/upsert", body).json()["list_ids"] == [offers.pk]
    operator.put(f"/lists/{news.pk}/contacts/{contact_id}")
    assert operator.post("/contacts/upsert", body).json()["list_ids"] == body["list_ids"]


def test_a_blank_or_doubled_value_is_not_sent(office, operator):
    account = office.account()

    def post(text, **values):
        return operator.post("/messages", text_to(account, text=text, values=values), key="a")

    assert refusal(post("Code: {{x}}", x=" \n")) == (422, "required", "values.x")
    assert refusal(post("Code: {{x}}", x="1", X="2")) == (422, "invalid", "values.X")
    assert post("Hi {{x|there}}", x=" ").json()["text"] == "Hi there"


def test_a_webhook_is_managed_and_its_secret_shown_once(db, settings):
    settings.ALLOWED_NETWORKS = ["127.0.0.1/32"]
    admin, new = Caller("administrator"), {"name": "Shop", "url": "http://127.0.0.1/sms"}
    made = admin.post("/webhooks", new | {"events": ["message.finished"]}).json()
    at = f"/webhooks/{made['id']}"

    assert made.pop("secret") == Webhook.objects.get().secret()
    assert admin.items("/webhooks") == [made]
    assert admin.patch(at, {"is_paused": True}).json() == made | {"is_paused": True}
    assert [admin.post(f"{at}/test").json()] == admin.items(f"{at}/deliveries")
    settings.ALLOWED_NETWORKS = []
    assert refusal(admin.post("/webhooks", new | {"name": "B"})) == (422, "invalid", "url")
    assert admin.delete(at).status_code == 204
    assert AuditEvent.objects.filter(subject="Shop").count() == 3


def test_a_misspelt_value_is_not_hidden_by_a_fallback(office, operator):
    body = text_to(office.account()) | {"text": "Hi {{name|there}}"}

    def post(key, **values):
        return operator.post("/messages", body | {"values": values}, key=key)

    assert refusal(post("a", nmae="Kari")) == (422, "invalid", "values.nmae")
    assert post("b", Name="Kari", spare="1").json()["text"] == "Hi Kari"
    assert post("c", name="", spare="1").json()["text"] == "Hi there"
