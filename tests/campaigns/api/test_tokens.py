"""A token's scope and expiry, the command that makes one, and what the log says of it."""

import io
import json
import re
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from campaigns.api import scopes
from campaigns.models import ApiToken, AuditEvent, Message
from tests.campaigns.api.caller import Caller, refusal
from tests.campaigns.api.test_access import TOKENS
from tests.support.desk import KARI
from tests.support.users import PASSWORD, client_of, user_with


def add_token(*arguments):
    printed = io.StringIO()
    call_command("add_token", *arguments, stdout=printed)
    return json.loads(printed.getvalue())


def test_the_command_prints_a_token_that_works_and_is_audited(db):
    user_with("operator")
    plain = add_token("Shop", "--user", "operator")
    limited = add_token("Till", "--user", "operator", "--scope", "send", "--expires-in", "30")

    assert (plain["scope"], plain["expires_at"], limited["scope"]) == ("all", None, "send")
    for made, status in [(plain, 200), (limited, 403)]:
        client = Client(headers={"Authorization": f"Bearer {made['token']}"})
        assert client.get("/api/v1/contacts").status_code == status
    assert list(AuditEvent.objects.order_by("id").values_list("username", "subject", "detail")) == [
        ("", "operator", "Made the API token “Shop”."),
        (
            "",
            "operator",
            "Made the API token “Till”. Only sending single texts. It expires after 30 days.",
        ),
    ]


def test_the_command_makes_no_token_that_could_not_work(db):
    user_with("viewer")
    gone = user_with("operator", "gone")
    gone.is_active = False
    gone.save()
    for arguments, why in [
        (["Shop", "--user", "nobody"], "no user named"),
        (["Shop", "--user", "gone"], "cannot log in"),
        (["Shop", "--user", "viewer", "--scope", "send"], "may not send"),
        (["Shop", "--user", "viewer", "--expires-in", "0"], "1 to 3650 days"),
        (["Shop", "--user", "viewer", "--expires-in", "9" * 20], "1 to 3650 days"),
        ([" ", "--user", "viewer"], "name: .* blank"),
        (["x" * 101, "--user", "viewer"], "at most 100"),
    ]:
        with pytest.raises(CommandError, match=why):
            add_token(*arguments)
    assert not ApiToken.objects.exists()


def test_the_page_limits_a_token_and_home_warns_its_user_and_administrators(db):
    browser, form = client_of(user_with("viewer")), {"name": "Shop", "password": PASSWORD}
    assert "may not send" in browser.post(f"{TOKENS}add/", form | {"scope": "send"}).text
    browser.post(f"{TOKENS}add/", form | {"scope": "read", "days": 30})
    assert "Only reading" in browser.get(TOKENS).text
    assert "“Shop”" not in browser.get("/admin/").text

    ApiToken.objects.update(expires_at=timezone.now() + timedelta(days=13))
    assert "“Shop” of viewer expires on" in browser.get("/admin/").text
    assert "“Shop”" not in client_of(user_with("operator")).get("/admin/").text
    ApiToken.objects.update(expires_at=timezone.now())
    assert (
        "“Shop” of viewer expired on" in client_of(user_with("administrator")).get("/admin/").text
    )


def test_a_limited_token_reaches_only_the_operations_of_its_scope(db):
    caller, reached = Caller("administrator"), {"send": set(), "read": set()}
    named = {
        operation["operationId"]: (method.upper(), re.sub(r"\{\w+\}", "0", path))
        for path, methods in Client().get("/api/v1/openapi.json").json()["paths"].items()
        for method, operation in methods.items()
    }
    named["list_messages"] = ("GET", "/api/v1/messages?reference=a")
    for scope, names in reached.items():
        ApiToken.objects.update(scope=scope)
        names.update(n for n, r in named.items() if caller.client.generic(*r).status_code != 403)

    assert reached == scopes.OPERATIONS
    assert {named[name][0] for name in reached["read"]} == {"GET"}
    resource = {name: re.split("[/?]", url)[3] for name, (_, url) in named.items()}
    assert {resource[name] for name in reached["send"]} == {"accounts", "messages", "templates"}
    unread = {name for name in named.keys() - reached["read"] if named[name][0] == "GET"}
    assert {resource[name] for name in unread} == {"webhooks"}


def test_a_scope_does_not_widen_a_role(db):
    viewer = Caller("viewer")
    ApiToken.objects.update(scope="send")
    assert refusal(viewer.post("/messages", {}, key="a")) == (403, "forbidden", None)


def test_a_sending_token_follows_up_single_messages_and_no_others(office, operator):
    ApiToken.objects.update(scope="send")
    body = {"account_id": office.account().pk, "to": KARI, "sender": "Acme", "text": "Hi"}
    body["reference"] = "order-1"
    path = f"/messages/{operator.post('/messages', body, key='a').json()['id']}"

    assert operator.get(path).json()["status"] == "queued"
    assert refusal(operator.get("/messages")) == (403, "forbidden", "reference")
    assert [each["to"] for each in operator.items("/messages?reference=order-1")] == [KARI]
    Message.objects.update(kind="reply")
    assert operator.get(path).status_code == operator.post(f"{path}/cancel").status_code == 404
    Message.objects.update(kind="single")
    assert operator.post(f"{path}/cancel").json()["status"] == "cancelled"


def test_a_sending_token_reaches_only_what_its_user_sent(office, operator):
    other, unlimited = Caller("operator", "other"), Caller("operator", "unlimited")
    ApiToken.objects.exclude(user=unlimited.user).update(scope="send")
    body = {"account_id": office.account().pk, "to": KARI, "sender": "Acme", "text": "Hi"}
    body["reference"] = "order-1"
    [result] = operator.post("/messages/batch", {"messages": [body]}, key="a").json()["results"]
    theirs = f"/messages/{other.post('/messages', body, key='a').json()['id']}"

    assert operator.get(theirs).status_code == operator.post(f"{theirs}/cancel").status_code == 404
    assert operator.get("/messages?reference=order-1&limit=1").json() == {
        "items": [result["message"]],
        "next_cursor": None,
    }
    assert len(unlimited.items("/messages?reference=order-1")) == 2
    assert unlimited.post(f"{theirs}/cancel").json()["status"] == "cancelled"


def test_an_expired_token_is_told_so(operator):
    ApiToken.objects.update(expires_at=timezone.now())

    response = operator.get("/lists")

    assert refusal(response) == (401, "token_expired", None)
    assert "expired at" in response.text
    assert ApiToken.objects.get().last_used_at is None


def test_a_failure_is_logged_once_by_operation_and_token(operator, caplog):
    ApiToken.objects.update(name="Shop\nERROR")
    operator.post("/contacts", {KARI: KARI})
    operator.get(f"/contacts/{KARI}")
    Client().get("/api/v1/lists/1", headers={"Authorization": "Bearer smsdesk_guess"})

    token = r"token 'Shop\nERROR' of 'operator'"
    assert caplog.messages == [
        f"create_contact failed with 422 required unknown_field, {token}",
        f"An unknown operation failed with 404 not_found, {token}",
        "get_list failed with 401 unauthorized, no known token",
    ]
