"""Nothing that comes by a sandbox account counts for real ones."""

from urllib.parse import urlsplit

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from campaigns.accounts import health
from campaigns.admin.common.base import url_of
from campaigns.connections import process
from campaigns.contacts import samples
from campaigns.content.features import Features
from campaigns.keywords.actions import left_undone
from campaigns.lookups import results
from campaigns.models import (
    Campaign,
    Charge,
    Contact,
    ContactList,
    InboundMessage,
    Keyword,
    Message,
    SandboxSuppression,
    Suppression,
    Webhook,
)
from campaigns.planning.planner import Recipient, load_accounts, plan
from campaigns.preflight import dry_run
from campaigns.reporting import exports, revenue, traffic
from providers.contract import LookedUp
from providers.internal import sandbox
from providers.models import Account
from tests.campaigns.api.caller import Caller
from tests.campaigns.content.samples import EMAIL
from tests.support.desk import KARI, OLA

SAMPLE = f"{samples.PREFIX}001"


def test_keywords_change_only_the_sample_list_and_its_contacts(desk, simulated):
    own, sample = desk.people([KARI]), ContactList.objects.create(name=str(samples.LIST_NAME))
    hook = Webhook.objects.create(name="CRM", url=simulated.settings["endpoint"])
    usual = {"account": simulated, "reply": "Thanks"}
    Keyword.objects.create(**usual, word="JOIN", join_list=sample, store_field="name")
    Keyword.objects.create(**usual, word="NEWS", join_list=own)
    leave = Keyword.objects.create(**usual, word="LEAVE", leave_list=own, webhook=hook)
    vote = Keyword.objects.create(**usual, word="VOTE", choices="Red, Blue")

    for sender, text in [
        *[(KARI, "JOIN Eve"), (OLA, "JOIN Eve"), (KARI, "LEAVE"), (SAMPLE, "NEWS")],
        *[(SAMPLE, "JOIN Liv"), (OLA, "VOTE red")],
    ]:
        desk.text_in(simulated, sender, text)

    contacts = dict(Contact.objects.values_list("phone", "fields"))
    assert contacts == {KARI: {}, SAMPLE: {"name": "Liv"}}
    assert (own.contacts.get().phone, sample.contacts.get().phone) == (KARI, SAMPLE)
    assert (vote.votes.count(), hook.deliveries.count(), Message.objects.count()) == (1, 0, 6)
    assert InboundMessage.objects.filter(read_at=None).count() == 4
    assert left_undone(leave, KARI) == [
        "Nothing was forwarded to CRM.",
        f"The list “{own}” was not changed.",
    ]


def test_a_look_up_changes_no_operator_and_no_real_suppression(desk, simulated):
    contact, service = desk.people([KARI]).contacts.get(), results.Service(simulated, "network")
    barred = Suppression.objects.create(address=KARI, kind="undeliverable", source="lookup")

    found = LookedUp(operator="Made up", is_barred=False, refuses_marketing=True)
    results.apply(service, KARI, contact, found)

    assert (Contact.objects.get().operator, Suppression.objects.get()) == ("", barred)
    assert SandboxSuppression.objects.get().kind == "no_marketing"


def test_a_sandbox_link_unsubscribes_only_from_the_sandbox(desk, client):
    simulated = desk.account("nimta", "soap", fields={"is_sandbox": True})
    draft = desk.draft(simulated, {KARI: {"name": "Kari"}}, content=EMAIL)
    Contact.objects.update(email="kari@example.com")
    assert dry_run.sample(draft).message.text.endswith("/SampleLink")
    kari, via = (
        Recipient(KARI, "NO", {"name": "Kari"}, "kari@example.com"),
        load_accounts([simulated]),
    )
    sent = plan(kari, "Acme", "Hello", via, features=Features.of(draft), seed="1")
    link = sent.message.text.split()[-1]

    assert "stops only the sandbox" in client.post(urlsplit(link).path).text
    assert not Suppression.objects.exists()
    assert SandboxSuppression.objects.get().address == "kari@example.com"


def test_a_real_text_does_not_answer_a_sandbox_campaign(desk, simulated, account):
    desk.send(simulated, [KARI])
    desk.text_in(account, KARI, "Hello")

    assert InboundMessage.objects.get().campaign is None


def test_nothing_waits_for_a_sandbox_that_is_off(desk, settings):
    desk.account("smpp", fields={"is_sandbox": True})
    settings.SANDBOX = False

    assert process.needed_parts() == []


def test_spending_stays_out_of_the_totals(desk, simulated):
    trial = desk.send(simulated, [KARI, OLA])
    Charge.objects.create(message=trial.messages.first(), amount=5, currency="NOK")
    trial.messages.update(billing="billed")
    assert traffic.traffic(1).overall.total == 2

    real = desk.account(fields={"price": 3, "currency": "EUR"})
    desk.send(real, [KARI])

    assert traffic.spent_this_month().amounts == {"EUR": 3}
    assert traffic.traffic(1).overall.total == 1
    assert [row[1] for row in exports.usage_rows(timezone.localdate().replace(day=1))] == [real]
    assert [row[-2] for row in exports.campaign_rows(Campaign.objects.order_by("pk"))] == ["", 3]
    assert revenue.lines() == []


def test_a_campaign_cannot_mix_the_two_kinds(desk, simulated, account, admin_client):
    people, problem = desk.people([KARI]), "can use only one kind"
    draft = {"name": "Mixed", "sender": "Acme", "text": "Hi"}
    form = draft | {"lists": people.pk, "account": account.pk, "fallback": simulated.pk}
    body = draft | {"list_ids": [people.pk], "account_ids": [simulated.pk, account.pk]}

    assert problem in admin_client.post(reverse("admin:campaigns_campaign_add"), form).text
    assert problem in Caller("operator").post("/campaigns", body).text
    with pytest.raises(ValidationError, match=problem):
        desk.start([account, simulated], people)


def test_its_accounts_are_refused_unless_it_runs(desk, simulated, admin_client, settings):
    people, program, problem = desk.people([KARI]), Caller("operator"), "sandbox is not running"
    command = ["send_campaign", "Trial", "--list", people.name, "--account", simulated.name]
    command += ["--sender", "Acme", "--text", "Hi"]
    body = {"name": "A", "sender": "Acme", "text": "Hi", "list_ids": [people.pk]}
    health.pause(simulated, "Nothing answers.")
    settings.SANDBOX = False

    assert (program.items("/accounts"), results.services()) == ([], [])
    for name in ("index", "campaigns_campaign_add", "campaigns_keyword_add"):
        assert simulated.name not in admin_client.get(reverse(f"admin:{name}")).text
    assert problem in admin_client.get(url_of(simulated, "send_test"), follow=True).text
    assert problem in program.post("/campaigns", body | {"account_ids": [simulated.pk]}).text
    with pytest.raises(CommandError, match=problem):
        call_command(*command)

    sandbox.announce("http://127.0.0.1/switchboard", 60)
    call_command(*command)
    assert (Account.objects.usable().get(), Campaign.objects.get().name) == (simulated, "Trial")
