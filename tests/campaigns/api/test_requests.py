"""What holds for every operation: errors, limits and pages."""

import io
import json

from django.contrib.staticfiles import finders
from redis import Redis

from campaigns.api import limits
from campaigns.models import Campaign, Contact, ContactList
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import KARI, numbers

HUGE = 10**30


def test_whatever_is_wrong_with_a_request_is_told_in_one_form(operator):
    for method, path, body, expected in [
        ("GET", "/nowhere", None, (404, "not_found", None)),
        ("GET", "/", None, (404, "not_found", None)),
        ("GET", "/automations/0/forecast", None, (404, "not_found", None)),
        ("GET", "/lists/", None, (404, "not_found", None)),
        ("GET", f"/lists/{HUGE}", None, (404, "not_found", None)),
        ("GET", "/lists/" + "9" * 5000, None, (404, "not_found", None)),
        ("PUT", "/lists", None, (405, "method_not_allowed", None)),
        ("GET", "/lists?nmae=x", None, (422, "unknown_field", "nmae")),
        ("POST", "/lists?dry_run=1", {"name": "x"}, (422, "unknown_field", "dry_run")),
        ("GET", "/lists?" + "a&" * 1001, None, (400, "malformed", None)),
        ("GET", "/lists?name=%00", None, (422, "invalid", "name")),
        ("GET", "/inbound-messages?from=%00", None, (422, "invalid", "from")),
        ("GET", f"/lists?cursor={HUGE}", None, (422, "invalid", "cursor")),
        ("GET", "/messages?status=sent&status=failed", None, (422, "invalid", "status")),
        ("GET", "/lists?limit=0", None, (422, "invalid", "limit")),
        ("GET", f"/messages?campaign_id={HUGE}", None, (422, "invalid", "campaign_id")),
        ("POST", "/lists", b"{", (400, "malformed", None)),
        ("POST", "/lists", b'{"name": "\xff"}', (400, "malformed", None)),
        ("POST", "/lists", b"[" * 100_000, (400, "malformed", None)),
        ("POST", "/lists", b'{"name": %s}' % (b"9" * 5000), (400, "malformed", None)),
        ("POST", "/lists", None, (422, "required", None)),
        ("POST", "/lists", [], (422, "invalid", None)),
        ("POST", "/lists", {}, (422, "required", "name")),
        ("POST", "/lists", {"name": 5}, (422, "invalid", "name")),
        ("POST", "/lists", {"name": "x", "id": 1}, (422, "unknown_field", "id")),
        ("POST", "/lists", {"name": "a\0"}, (422, "invalid", "name")),
        ("POST", "/lists", {"name": "\ud800"}, (422, "invalid", "name")),
        ("POST", "/lists", {"name": "x" * 101}, (422, "invalid", "name")),
        (
            "POST",
            "/contacts",
            {"phone": KARI, "fields": {"\udc00": ""}},
            (422, "invalid", "fields"),
        ),
        ("POST", "/contacts", {"phone": KARI, "fields": {"a": 1}}, (422, "invalid", "fields.a")),
    ]:
        assert refusal(operator.call(method, path, body)) == expected, (method, path[:40])
    assert operator.put("/lists")["Allow"] == "GET, POST"
    assert not ContactList.objects.exists()
    assert not Contact.objects.exists()


def test_a_draft_that_cannot_be_right_is_refused_by_its_field(office, operator):
    draft = office.draft(office.account())
    for field, value in [
        ("name", office.draft(draft.accounts()).name.upper()),
        ("name", None),
        ("list_ids", [10**14]),
        ("account_ids", []),
        ("text", "Hi {{nmae}}"),
        ("text", "x" * 5001),
        ("conditions", [{"field": "nmae", "test": "is_set"}]),
        ("conditions", [{"field": "\0", "test": "is_set"}]),
        ("countries", ["no"]),
        ("start_at", "2999-01-01T09:00:00"),
        ("start_at", "9999-12-31T23:59:59-23:00"),
        ("start_at", 4102444800),
        ("deadline", "2001-01-01T09:00:00Z"),
        ("time_zone", "../Oslo"),
        ("opens", "25:00"),
        ("weekdays", [HUGE]),
        ("pace", HUGE),
        ("resends", -1),
        ("cost_cap", 12.5),
        ("cost_cap", "0"),
        ("cost_cap", "9" * 15),
    ]:
        status, code, named = refusal(operator.patch(f"/campaigns/{draft.pk}", {field: value}))
        assert (status, code, named.partition(".")[0]) == (422, "invalid", field), value
    assert Campaign.objects.get(pk=draft.pk).text == "Hello"


def test_a_body_is_limited_with_or_without_a_stated_length(operator):
    def post(name, size, **environ):
        body = json.dumps({"name": name}).encode().ljust(size)
        return operator.post("/lists", body, **{"wsgi.input": io.BytesIO(body)}, **environ)

    for name, environ in [("Stated", {}), ("Chunked", {"CONTENT_LENGTH": ""})]:
        assert refusal(post(name, limits.LARGEST_BODY + 1, **environ)) == (413, "too_large", None)
        assert post(name, limits.LARGEST_BODY, **environ).json()["name"] == name


def test_a_user_who_asks_too_often_waits_unless_redis_is_away(operator, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "REQUESTS_A_MINUTE", 2)
    assert [operator.get("/lists").status_code for _ in range(2)] == [200, 200]

    third = operator.get("/lists")

    assert refusal(third) == (429, "rate_limited", None)
    assert 1 <= int(third["Retry-After"]) <= 60
    assert Caller("viewer").get("/lists").status_code == 200
    monkeypatch.setattr(limits, "redis", lambda: Redis.from_url(f"unix://{tmp_path}/gone"))
    assert operator.get("/lists").status_code == 200


def test_pages_miss_and_repeat_nothing_and_cost_the_same_queries_at_any_size(
    office, operator, django_assert_max_num_queries
):
    people = office.people(numbers(25))
    for path in ("/contacts", f"/lists/{people.pk}/contacts"):
        seen, cursor = [], ""
        while cursor is not None:
            with django_assert_max_num_queries(8):
                page = operator.get(f"{path}?limit=10&cursor={cursor}").json()
            seen, cursor = seen + [each["phone"] for each in page["items"]], page["next_cursor"]
            people.contacts.add(Contact.objects.create(phone=KARI + str(Contact.objects.count())))
        assert [phone for phone in seen if KARI not in phone] == numbers(25)[::-1]


def test_the_docs_page_is_open_and_its_files_are_our_own(client):
    page = client.get("/api/v1/docs")

    assert "default-src 'self'" in page["Content-Security-Policy"]
    assert "//" not in page.text
    for name in ("ninja/swagger-ui-bundle.js", "ninja/swagger-ui.css"):
        assert name in page.text
        assert finders.find(name)
