from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

from django.db import connections
from django.db.models import F
from django.test import Client

from campaigns import retention
from campaigns.models import AuditEvent, IdempotencyKey, Message, Preferences
from campaigns.preflight import reviewing
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import ANNE, KARI, OLA


def text_to(account, to=KARI, **changes):
    return {"account_id": account.pk, "to": to, "sender": "Acme", "text": "Hi {{x}}"} | changes


def test_a_queued_message_is_cancelled_once(desk, operator):
    account = desk.account()
    at = f"/messages/{operator.post('/messages', text_to(account), key='a').json()['id']}/cancel"

    assert operator.post(at).json()["status"] == "cancelled"
    assert refusal(operator.post(at)) == (409, "wrong_status", None)
    assert operator.post("/messages/0/cancel").status_code == 404
    desk.work()
    assert account.gateway.received == []


def test_a_campaign_goes_from_draft_to_the_log_and_its_answer_is_read(desk, operator):
    account = desk.account(fields={"price": "0.35", "currency": "NOK"})
    people = desk.people({KARI: {"name": "Kari"}, OLA: {"name": "Ola"}})
    operator.post("/suppressions", {"address": OLA})
    [offered] = operator.items("/accounts")
    assert offered.keys() == {"id", "name", "capabilities", "sandbox", "balance", "limits"}
    draft = {"name": "Sale", "sender": "Acme", "text": "Hi", "cost_cap": "5", "opens": "00:00"}
    draft |= {"list_ids": [people.pk], "account_ids": [offered["id"]]}
    made = operator.post("/campaigns", draft).json()
    at = f"/campaigns/{made['id']}"
    assert (made["status"], made["cost_cap"], made["opens"]) == ("draft", "5.00", "00:00")

    stale = {"fingerprint": operator.get(f"{at}/preflight").json()["fingerprint"]}
    operator.patch(at, {"text": "Hi {{name}}"})
    assert refusal(operator.post(f"{at}/start", stale, key="a")) == (409, "draft_changed", None)
    preflight = operator.get(f"{at}/preflight").json()
    assert (preflight["cost"], preflight["left_out"]) == ({"NOK": "0.35"}, {"opted_out": 1})
    assert preflight["sample"] == {"to": KARI, "text": "Hi Kari"}

    fresh = {"fingerprint": preflight["fingerprint"]}
    started, again = (operator.post(f"{at}/start", fresh, key="a") for _ in range(2))
    assert (started.json()["status"], again.content) == ("running", started.content)
    for late in (operator.post(f"{at}/start", {}, key="b"), operator.patch(at, {"text": "No"})):
        assert refusal(late) == (409, "wrong_status", None)
    assert operator.post(f"{at}/pause").json()["status"] == "paused"
    assert operator.post(f"{at}/resume").json()["status"] == "running"
    desk.work()

    [finished] = operator.items("/campaigns?status=finished&name=sale")
    assert (finished["counts"]["sent"], finished["counts"]["skipped"]) == (1, 1)
    first = operator.get(f"/messages?campaign_id={made['id']}&limit=1").json()
    rest = operator.items(f"/messages?campaign_id={made['id']}&cursor={first['next_cursor']}")
    sent, skipped = sorted(first["items"] + rest, key=lambda message: message["to"])
    assert (sent["text"], skipped["reason"]) == ("Hi Kari", "opted_out")
    assert operator.items("/messages?status=sent") == [sent]
    assert operator.get(f"/messages/{sent['id']}").json() == sent
    assert AuditEvent.objects.get(action="sent").user == operator.user

    desk.text_in(account, KARI, "Thanks")
    desk.text_in(account, ANNE, "Who?")
    [answer] = operator.items("/inbound-messages?from=%2B4740612345")
    assert (answer["from"], answer["text"], answer["campaign_id"]) == (KARI, "Thanks", made["id"])
    assert operator.get(f"/inbound-messages/{answer['id']}").json() == answer


def test_a_large_campaign_is_checked_by_a_worker_and_needs_a_second_person(
    office, operator, monkeypatch
):
    monkeypatch.setattr(reviewing, "AT_ONCE", 1)
    Preferences.objects.update_or_create(pk=1, defaults={"approval_size": 1})
    draft, colleague = office.draft(office.account(), [KARI, OLA]), Caller("operator", "colleague")
    at = f"/campaigns/{draft.pk}"

    def approve(caller):
        assert operator.get(f"{at}/preflight").status_code == 202
        reviewing.work(draft.pk)
        seen = operator.get(f"{at}/preflight").json()
        assert refusal(operator.post(f"{at}/start", {}, key="a")) == (409, "needs_approval", None)
        operator.post(f"{at}/ask-approval", {})
        assert operator.get(f"{at}/preflight").json()["approval"] == "asked"
        return caller.post(f"{at}/approve", {"fingerprint": seen["fingerprint"], "recipients": 2})

    assert refusal(approve(operator)) == (409, "conflict", None)
    colleague.patch(at, {"text": "Edited by the colleague"})
    assert refusal(approve(colleague)) == (409, "conflict", None)
    operator.patch(at, {"start_at": "2999-01-01T09:00:00+01:00"})
    assert approve(colleague).status_code == 200
    assert operator.post(f"{at}/start", {}, key="a").json()["status"] == "scheduled"
    assert operator.post(f"{at}/cancel").json()["status"] == "cancelled"


def test_charging_needs_its_permission_and_the_total(office, operator):
    charger = Caller("operator", "charger", charging=True)
    draft = office.draft(office.account(), [KARI, OLA], sender="2440")
    price = {"price": "5", "currency": "NOK"}
    at = f"/campaigns/{draft.pk}"
    new = {key: operator.get(at).json()[key] for key in ("list_ids", "account_ids", "sender")}

    assert operator.post("/campaigns", new | price | {"name": "B", "text": "B"}).status_code == 403
    assert operator.patch(at, price).status_code == 403
    assert [each["price"] for each in operator.items("/campaigns")] == [None]
    assert charger.patch(at, price).json()["price"] == "5.00"
    assert operator.patch(at, {"price": None}).status_code == 403
    assert operator.post(f"{at}/start", {"premium_total": "10"}, key="a").status_code == 403
    for body in ({}, {"premium_total": "9.99"}):
        response = charger.post(f"{at}/start", body, key="a")
        assert refusal(response) == (409, "needs_premium_total", None)
    assert charger.post(f"{at}/start", {"premium_total": "10"}, key="a").status_code == 200


def test_a_message_that_cannot_go_is_refused_and_does_not_use_up_its_key(office, operator):
    account = office.account()
    operator.post("/suppressions", {"address": OLA})

    assert refusal(operator.post("/messages", text_to(account))) == (
        422,
        "required",
        "Idempotency-Key",
    )
    for changes, code, field in [
        ({"to": OLA}, "opted_out", "to"),
        ({"to": "+4722222222"}, "invalid", "to"),
        ({"sender": "Much too long"}, "invalid_sender", "sender"),
        ({"text": "x" * 5000}, "too_long", "text"),
        ({"account_id": account.pk + 1}, "invalid", "account_id"),
    ]:
        response = operator.post("/messages", text_to(account, **changes), key="a")
        assert refusal(response) == (422, code, field)
    assert not Message.objects.exists()
    assert operator.post("/messages", text_to(account), key="a").status_code == 201
    assert AuditEvent.objects.get(action="sent").user == operator.user


def test_a_key_sends_once_until_it_expires_even_after_an_erasure(office, operator):
    body = text_to(office.account())
    first = operator.post("/messages", body, key=KARI)
    again = operator.post("/messages", dict(reversed(body.items())), key=KARI)

    assert (again.status_code, again.content) == (201, first.content)
    assert ("Idempotent-Replayed" in first, again["Idempotent-Replayed"]) == (False, "true")
    other = operator.post("/messages", body | {"text": "Bye"}, key=KARI)
    assert refusal(other) == (422, "key_reused", "Idempotency-Key")
    Caller("operator", "colleague").post("/messages", body, key=KARI)
    assert Message.objects.count() == 2

    erase(Person(KARI))
    assert KARI[3:] not in str(list(IdempotencyKey.objects.values()))
    assert refusal(operator.post("/messages", body, key=KARI))[:2] == (409, "answer_erased")

    IdempotencyKey.objects.update(created_at=F("created_at") - IdempotencyKey.LIFE * 2)
    assert operator.post("/messages", body, key=KARI).json()["id"] != first.json()["id"]
    retention.expire()
    assert IdempotencyKey.objects.get().user == operator.user


def test_simultaneous_requests_with_one_key_send_once_and_get_one_answer(desk, operator):
    body, together = text_to(desk.account()), Barrier(4)

    def post(_):
        client = Client(headers=operator.headers | {"Idempotency-Key": "a"})
        together.wait()
        with closing(connections["default"]):
            response = client.post("/api/v1/messages", body, "application/json")
        return response.status_code, response.content

    with ThreadPoolExecutor(4) as pool:
        [(status, _)] = set(pool.map(post, range(4)))
    desk.work()

    assert status == 201
    assert list(Message.objects.values_list("status", "text")) == [("sent", "Hi {{x}}")]


def test_a_retry_says_what_it_leaves_out_and_happens_once_for_a_key(desk, operator):
    campaign = desk.send(desk.account(), [KARI, OLA, ANNE])
    for phone, reason in ((KARI, "expired"), (OLA, "invalid_number"), (ANNE, "incomplete")):
        Message.objects.filter(address=phone).update(status="failed", reason=reason)
    at = f"/campaigns/{campaign.pk}/retry"
    offer = {"retryable": 1, "may_have_arrived": 1, "left_out": {"invalid_number": 1}}

    assert operator.get(at).json() == offer
    for _ in range(2):
        assert operator.post(at, {}, key="a").json() == offer | {"queued": 1}
    assert operator.post(at, {"include_may_have_arrived": True}, key="b").json()["queued"] == 1
