import json
import re
from decimal import Decimal
from io import StringIO
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from campaigns.accounts import checking
from campaigns.base import heartbeat
from campaigns.contacts import consent
from campaigns.go_live import running, texts, transcript
from campaigns.management.commands import try_account
from campaigns.models import AuditEvent, Exchange, GoLiveCheck, Message, Submission
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.sending import single
from providers import registry
from providers.codes import Reason
from providers.simulation import Fate
from tests.support.desk import KARI, OLA
from tests.support.installation import eventually
from tests.support.users import client_of, user_with

SENDER = "+15005550006"  # the one that Twilio's simulator owns
TEXTS = list(texts.WORDING)
# A refused sender, where the gateway's code is not the key in its provider's table.
ON_THE_WIRE = {"smpp": "0x0A", "http": "22"}
every_provider = pytest.mark.parametrize("provider", list(registry.installed()))


@pytest.fixture(autouse=True)
def _workers(redis):
    for part in ("scheduler", "worker:sending", "smpp"):
        heartbeat.beat(part)


def let_in(account):
    """Hand the simulator's callbacks to this process, which listens on no port."""
    if not account.has_callbacks:
        return
    account.calls = []
    account.gateway._courier._attempt = lambda call: not account.calls.append(call)


def deliver(desk, account):
    for call in getattr(account, "calls", [])[:]:
        account.calls.remove(call)
        url = urlsplit(call.url)
        response = Client().generic(
            call.method,
            f"{url.path}?{url.query}",
            call.body,
            call.headers.get("Content-Type", ""),
            headers=call.headers,
        )
        assert response.status_code < 300
    desk.work()


def start(account, sender=SENDER):
    return running.start(uuid4(), texts.quote(account, KARI, sender), None)


def follow(check, is_overdue=False):
    return {step.key: step for step in running.follow(check, None, is_overdue=is_overdue)}


def settle(desk, account, check, keys):
    """Work until none of these steps is waiting."""

    def is_settled():
        deliver(desk, account)
        return all(follow(check)[key].state != "waiting" for key in keys)

    eventually(is_settled)
    return follow(check)


def written(check):
    return transcript.write(check, follow(check).values())


@every_provider
def test_a_working_account_passes_and_its_transcript_gives_nothing_away(desk, provider):
    account = desk.account(provider, rate=0)
    let_in(account)
    account.gateway.release_reports()
    check = start(account)
    assert settle(desk, account, check, [*TEXTS, "reports"])["reply"].state == "waiting"
    account.gateway.text_in(OLA, "Private words")
    account.gateway.text_in(KARI, "Hello")

    found = settle(desk, account, check, ["reply"])

    not_passed = {key: step.state for key, step in found.items() if step.state != "passed"}
    assert not_passed.items() <= {"unicode": "not_possible", "long": "not_possible"}.items()
    assert Message.objects.filter(kind="test", status="delivered").count() == 4 - len(not_passed)
    text, config = written(check), account.config()
    assert "Callback: " in text
    assert ("Request: " in text) == account.has_callbacks
    private = [KARI[3:], OLA[3:], SENDER[3:], "Private", config.username, *config.secrets]
    assert [each for each in private if each and each in text] == []


@every_provider
def test_wrong_credentials_are_named_and_leave_nothing_queued(desk, provider):
    account = desk.account(provider, password="wrong-Pa55")
    account.refresh_from_db()
    check = start(account)

    found = settle(desk, account, check, ["connection", *TEXTS])

    cause = next(step.text for step in found.values() if step.state == "failed")
    assert re.search("password|credentials|token|key|login", cause, re.IGNORECASE), cause
    assert not Message.objects.filter(status="queued")
    assert found["reports"].state == "not_possible"
    assert checking.has_failed(account) == (found["connection"].state == "failed")
    assert "wrong-Pa55" not in written(check)


@every_provider
def test_reports_that_never_come_fail_with_the_likely_cause(desk, provider):
    account = desk.account(provider, rate=0)
    check = start(account)
    assert settle(desk, account, check, TEXTS)["reports"].state == "waiting"

    found = follow(check, is_overdue=True)

    assert [found[key].state for key in ("plain", "reports")] == ["passed", "failed"]
    cause = "cannot reach the callback address" if account.has_callbacks else "over the connection"
    assert cause in found["reports"].text
    assert cause in found["reply"].text


def sender_refusals():
    for key, provider in registry.installed().items():
        codes = [
            raw
            for table in provider.codes.values()
            for raw, code in table.codes.items()
            if (code.reason, code.outcome) == (Reason.INVALID_SENDER, "refused")
        ]
        if codes:
            yield key, ON_THE_WIRE.get(key, codes[0])


@pytest.mark.parametrize(("provider", "code"), list(sender_refusals()))
def test_a_sender_that_the_gateway_refuses_is_named(desk, provider, code):
    account = desk.account(provider, rate=0)
    if code == "sender":  # GatewayAPI names the field, and gives no code.
        check = start(account, "AB")
    else:
        account.gateway.behaviour.fail(code)
        check = start(account)
    plain = settle(desk, account, check, TEXTS)["plain"]
    assert plain.state == "failed"
    assert plain.text.startswith("Sender not accepted.")


def test_a_text_that_is_not_delivered_fails_though_reports_work(desk, account):
    let_in(account)
    account.gateway.release_reports()
    account.gateway.behaviour.fates[KARI] = Fate.PHONE_PROBLEM
    found = settle(desk, account, start(account, "Acme"), ["reports"])
    states = [found[key].state for key in ("plain", "reports", "reply")]
    assert states == ["failed", "passed", "not_possible"]


@pytest.mark.parametrize("cause", ["Opted out", "No worker", "Sender not accepted"])
def test_nothing_is_queued_that_cannot_leave(account, redis, cause):
    if cause == "Opted out":
        consent.suppress(KARI, "opted_out", "operator")
    if cause == "No worker":
        redis.flushall()
    plain = follow(start(account, "A name that is too long" if "Sender" in cause else SENDER))[
        "plain"
    ]
    assert plain.state == "failed"
    assert plain.text.startswith(cause)
    assert not Message.objects.exists()


def test_a_request_that_others_shared_is_withheld(desk):
    provider, interface = next(
        (key, name)
        for key, provider in registry.installed().items()
        for name, interface in provider.interfaces.items()
        if interface.batch_size > 1
    )
    account = desk.account(provider, interface)
    check = start(account)
    plain = Message.objects.get(pk=check.message_ids["plain"])
    for text in (plain.text, "Private words"):
        single.send(account, OLA, SENDER, text, Message.Kind.SINGLE)
    desk.work()
    theirs = Submission.objects.filter(message__address=OLA).values("exchange")
    assert plain.submissions.filter(exchange__in=theirs)

    text = written(check)

    assert transcript.SHARED in text
    assert "Private" not in text


def test_a_user_name_that_has_been_replaced_does_not_show(desk, account):
    check = start(account)
    desk.work()
    account.settings["username"] = "another"
    account.save()
    assert account.gateway.username not in written(check)


def test_erasure_leaves_nothing_of_the_person_in_a_check(desk, account):
    check = start(account)
    desk.work()
    erase(Person(KARI))
    assert not Exchange.objects.exists()
    assert KARI[3:] not in str([*GoLiveCheck.objects.values(), *AuditEvent.objects.values()])
    assert "erased" in follow(check)["reply"].text
    assert "Request: " not in written(check)


def test_the_page_names_the_cost_first_and_sends_once(desk):
    account = desk.account(fields={"price": Decimal("0.5"), "currency": "NOK"})
    user = user_with("administrator")
    client, url = client_of(user), reverse("admin:providers_account_try", args=[account.pk])
    assert client.post(url, {"address": "12"}).context["form"].errors
    form = {"address": "+47 406 12 345", "sender": SENDER}
    cost = client.post(url, form)
    assert "That costs 2.50 NOK." in cost.text
    assert not Message.objects.exists()

    first, second = (client.post(url, form | {"key": cost.context["key"]}) for _ in range(2))
    desk.work()

    assert first.url == second.url
    page = client.get(first.url)
    assert "Answer one of the texts" in page.text
    assert client.get(f"{first.url}&seen={page.context['version']}").status_code == 204
    assert "== Traffic" in client.get(f"{first.url}&download").text
    assert len(account.gateway.received) == 4
    actions = AuditEvent.objects.filter(user=user, detail="Go-live check").order_by("pk")
    assert [each.action for each in actions] == ["sent"] * 4 + ["exported"]
    assert client.get(f"{url}?check=nonsense").status_code == 404
    assert client_of(user_with("operator")).get(first.url).status_code == 403


def run(account, *options, out):
    arguments = [account.name, "--to", KARI, "--sender", "Acme", *options]
    call_command("try_account", *arguments, stdout=out, stderr=StringIO())
    return json.loads(out.getvalue())


def test_a_dry_run_names_the_cost_and_stores_nothing(desk):
    account = desk.account(fields={"price": Decimal("0.5"), "currency": "NOK"})
    printed = run(account, "--dry-run", out=StringIO())
    assert (printed["texts"], printed["parts"], Decimal(printed["cost"])) == (4, 5, Decimal("2.5"))
    assert not Message.objects.exists()
    assert not GoLiveCheck.objects.exists()


def test_the_command_waits_for_the_reports(desk, account, monkeypatch):
    let_in(account)
    account.gateway.release_reports()
    monkeypatch.setattr(try_account, "sleep", lambda seconds: deliver(desk, account))
    printed = run(account, out=StringIO())
    assert [step["state"] for step in printed["steps"]] == ["passed"] * 6 + ["not_possible"]
    assert "Request: POST" in printed["transcript"]


def test_the_command_prints_its_result_and_fails_with_the_cause(account, redis):
    redis.flushall()
    out = StringIO()
    with pytest.raises(CommandError, match="No worker is running"):
        run(account, out=out)
    assert json.loads(out.getvalue())["steps"][1]["state"] == "failed"


def test_a_refused_signature_is_named_shown_and_logged(desk, admin_client, caplog):
    account = desk.account("twilio", rate=0)
    check = start(account)
    settle(desk, account, check, TEXTS)
    path = urlsplit(account.config().report_url).path
    Client().post(path.replace(account.callback_secret, "wrong"))
    assert "cannot reach" in follow(check, is_overdue=True)["reports"].text

    assert Client().post(path, {"MessageSid": "SM1"}).status_code == 403

    assert "signature or password was wrong" in follow(check, is_overdue=True)["reports"].text
    for page in ("change", "status"):
        url = reverse(f"admin:providers_account_{page}", args=[account.pk])
        assert "A callback from 127.0.0.1 was refused" in admin_client.get(url).text
    [line] = [each for each in caplog.messages if "refused a callback" in each]
    assert account.callback_secret not in line
