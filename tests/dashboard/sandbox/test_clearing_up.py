import json

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse

from campaigns import models
from campaigns.contacts import consent, samples
from campaigns.lookups import results
from campaigns.models import AuditEvent, Contact, ContactList, Message, Suppression
from campaigns.models.consent import Source
from dashboard.sandbox import leftovers, removal, simulators
from providers.contract import LookedUp
from providers.models import Account
from tests.support.desk import ANNE, KARI, OLA, numbers
from tests.support.everything import everything, our_models

UNKNOWN_SUBSCRIBER = 107
PAGE = reverse("sandbox_data")
SUPPRESSIONS = reverse("admin:campaigns_suppression_changelist")


def was_the_sandbox(account):
    """The first release treated a sandbox account just as this one treats a real account."""
    Account.objects.filter(pk=account.pk).update(is_sandbox=True)


def found():
    return {each.address for each in leftovers.find()}


def test_a_stop_is_lifted_unless_the_person_also_gave_a_real_one(desk, account, admin_client):
    old = desk.account()
    invented, chatty, back, again, worded, overruled, by_hand, only_real = people = numbers(8)
    for number in (back, overruled, only_real):
        desk.text_in(account, number, "STOP")
    desk.text_in(account, back, "START")
    consent.suppress(by_hand, Suppression.Kind.OPTED_OUT, Source.OPERATOR)
    for number in (overruled, by_hand):
        desk.text_in(old, number, "START")
    for number in people:
        desk.text_in(old, number, "STOP")
    for number, text in {chatty: "Thanks!", again: "STOP", worded: "I said stop it"}.items():
        desk.text_in(account, number, text)
    assert PAGE not in admin_client.get(SUPPRESSIONS).text
    was_the_sandbox(old)

    assert found() == {invented, chatty, back}
    assert PAGE in admin_client.get(SUPPRESSIONS).text
    assert "Allow texts to all 3 numbers again" in admin_client.get(PAGE).text
    with pytest.raises(ValidationError, match="First allow texts again"):
        removal.remove()
    admin_client.post(PAGE, {"do": "lift"})

    kept = set(Suppression.objects.values_list("address", flat=True))
    assert kept == {again, worded, overruled, by_hand, only_real}
    latest = consent.history(invented).first()
    assert (latest.action, latest.user.username) == ("lifted", "admin")
    assert AuditEvent.objects.get(action="lifted").subject == "3 suppressions"


def test_an_operators_opt_out_keeps_a_made_up_one(desk, account):
    desk.text_in(account, KARI, "STOP")
    was_the_sandbox(account)
    assert found() == {KARI}

    consent.suppress(KARI, Suppression.Kind.OPTED_OUT, Source.OPERATOR)
    assert found() == set()


def test_codes_and_look_ups_are_found_unless_a_real_account_said_the_same(desk, account):
    old, (asked, both) = desk.account(), numbers(2)
    unknown = {old: (KARI, OLA), account: (OLA, ANNE)}
    for each in (old, account):
        desk.send(each, [KARI, OLA, ANNE])
    for each in (old, account):
        submissions = models.Submission.objects.filter(account=each)
        for refused in submissions.filter(message__address__in=unknown[each]):
            desk.report(each, UNKNOWN_SUBSCRIBER, msgid=refused.gateway_id)
        desk.work()
    contact, refusal = desk.people([both]).contacts.get(), LookedUp(refuses_marketing=True)
    results.apply(results.Service(old, "subscriber"), asked, None, refusal)
    for each in (old, account):
        results.apply(results.Service(each, "subscriber"), both, contact, refusal)
    was_the_sandbox(old)

    assert Suppression.objects.count() == 5
    assert found() == {KARI, asked}


def test_removal_leaves_no_row_of_a_sandbox_account(idle_desk):
    everything(idle_desk)
    Account.objects.update(is_sandbox=True)
    real = idle_desk.account()
    kept = Message.objects.create(account=real, address=KARI, kind="single")

    removal.remove()

    left = [
        model.__name__
        for model in our_models()
        for field in model._meta.concrete_fields
        if field.related_model is Account and model.objects.exclude(**{field.name: real}).exists()
    ]
    assert (left, Message.objects.get(), Contact.objects.count()) == ([], kept, 2)
    assert (models.Campaign.objects.count(), models.Exchange.objects.count()) == (0, 0)


def test_the_sample_data_comes_back_only_when_asked_for(idle_desk, admin_client, capsys):
    gateways = {"sendega": idle_desk.account().gateway}
    simulators.connect(gateways)
    own = idle_desk.people([KARI, f"{samples.PREFIX}001"])
    with pytest.raises(CommandError, match="--yes"):
        call_command("sandbox_data", "--remove")
    assert "Tick the box" in admin_client.post(PAGE, {"do": "remove"}, follow=True).text

    call_command("sandbox_data", "--lift", "--remove", "--yes")
    simulators.connect(gateways)

    assert json.loads(capsys.readouterr().out)["data"]["contacts"] == 199
    assert (ContactList.objects.get(), Contact.objects.count()) == (own, 2)
    assert not Account.objects.filter(is_sandbox=True).exists()

    admin_client.post(PAGE, {"do": "add"})
    simulators.connect(gateways)
    assert removal.counts()["keywords"] == 2


def test_a_gateway_that_is_new_to_the_sandbox_gets_an_account_and_no_more(idle_desk):
    gateways = {"sendega": idle_desk.account().gateway}
    simulators.connect(gateways)
    Contact.objects.filter(phone=f"{samples.PREFIX}001").delete()
    gateways["tanla"] = idle_desk.account("tanla").gateway
    Account.objects.filter(provider_key="tanla").update(name="tanla (sandbox)")

    simulators.connect(gateways)
    simulators.connect(gateways)

    names = Account.objects.filter(is_sandbox=True).values_list("name", flat=True)
    assert list(names) == ["Sendega (sandbox)", "Tanla (sandbox) 2"]
    assert (removal.counts()["keywords"], Contact.objects.count()) == (4, 199)
