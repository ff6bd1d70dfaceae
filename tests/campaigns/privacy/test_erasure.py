import io
import json
from io import BytesIO

import pytest
from django.contrib.admin.models import CHANGE, LogEntry
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.utils import timezone

from campaigns import retention
from campaigns.base.tables import download
from campaigns.contacts import consent
from campaigns.models import (
    Contact,
    ContactImport,
    Enrolment,
    Exchange,
    InboundMessage,
    InboundPart,
    Message,
    OptOutLink,
    RejectedRow,
    SandboxSuppression,
    Segment,
    SignUpForm,
    TrackedLink,
    Webhook,
    WorkingCopy,
)
from campaigns.models.api import IdempotencyKey
from campaigns.models.conversations import Conversation
from campaigns.models.imports import ImportedNumber
from campaigns.models.reviews import PreflightRun
from campaigns.monitoring import audit
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.reporting import figures
from campaigns.sending import single
from campaigns.sheets import control as sheets
from providers.contract import Kind
from providers.simulation.behaviour import Fault
from tests.campaigns.privacy.traces import traces
from tests.support.desk import ANNE, KARI, OLA, statuses

HERS = ("40612345", "Nordmann", "Zebrafish", "Quokka")
PEOPLE = {KARI: {"name": "Nordmann"}, OLA: {"name": "Olsen"}}


def run(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out)
    return json.loads(out.getvalue())


def upload(content):
    return ContactImport.objects.create(
        file=ContentFile(content, "a"), file_name="a", list_name="a", status="failed"
    )


@pytest.fixture
def history(desk, account, admin_user):
    """Kari in every place that can hold a person. A new table's rows belong here too."""
    campaign = desk.send(account, PEOPLE, "Hi {{name}}")
    desk.send(desk.account("nimta", "soap"), PEOPLE, "One request for both")
    for each in account.gateway.received * 2:
        desk.report(account, extid=each.reference, msisdn=each.to.lstrip("+"))
    desk.report(account, msgid="matches-nothing", msisdn=KARI[1:])
    desk.call_back(account, Kind.REPORT, unreadable=KARI)
    for _ in range(2):
        desk.text_in(account, KARI, "Zebrafish", msgid="repeated")
    desk.text_in(account, OLA, "Walrus")
    hook = Webhook.objects.create(name="CRM", url="http://127.0.0.1:9/", is_paused=True)
    account.keywords.create(word="VOTE", choices="Red, Blue", webhook=hook)
    ImportedNumber.objects.create(
        contact_import=ContactImport.objects.create(file_name="old", status="finished"),
        address=KARI,
        before={"name": "Nordmann"},
    )
    InboundPart.objects.create(
        account=account,
        address=KARI,
        text="Zebrafish",
        group=1,
        total=2,
        number=1,
        context={},
        received_at=timezone.now(),
        is_joined=True,
    )
    desk.text_in(account, KARI, "vote red")
    mms = InboundMessage.objects.filter(address=KARI).first()
    mms.awaited_files.create(name="Zebrafish.jpg", url="", due_at=None)
    SandboxSuppression.objects.create(address=KARI, kind="opted_out")
    page = SignUpForm.objects.create(contact_list=desk.people([]), slug="news")
    page.pending.create(address=KARI, values={"name": "Zebrafish"}, expires_at=timezone.now())
    OptOutLink.objects.create(code="Abcdefgh23", address=KARI, sender="Acme")
    url = f"https://example.com/?phone={KARI[1:]}"
    link = TrackedLink.objects.create(key="single", url=url, target=url)
    hers = campaign.messages.get(address=KARI)
    link.codes.create(code="Abcdefgh23", message=hers, values={"name": "Nordmann"})
    link.codes.create(code="Bcdefghi34", values={"parent": "406 12 345"})
    link.clicks.create(message=hers)
    mms.files.create(
        file=ContentFile(b"Zebrafish", "a"), name="a.txt", content_type="text/plain", size=9
    )
    desk.text_in(account, KARI, "STOP Quokka")
    Conversation.objects.create(address=KARI, assignee=admin_user)
    mms.holds.create(address=KARI, kind="doubt", is_sandbox=True)
    desk.draft(account, [OLA], conditions=[{"field": "phone", "test": "is_not", "value": KARI}])
    Segment.objects.create(name="One", rules=[{"kind": "field", "field": "phone", "value": KARI}])
    PreflightRun.objects.update_or_create(campaign=campaign, defaults={"result": {"why": KARI}})
    answer = json.dumps({"to": KARI, "text": "Zebrafish"})
    IdempotencyKey.objects.create(user=admin_user, key="a", request="b", answer=answer)
    LogEntry.objects.log_actions(admin_user.pk, Contact.objects.all(), CHANGE)
    audit.record(audit.Action.LIFTED, admin_user, KARI)
    audit.record(audit.Action.IMPORTED, admin_user, "406 12 345.csv", "Into the list “40612345”")
    Contact.objects.get(phone=KARI).lookup_results.create(
        account=account, service="hlr", asked_at=timezone.now(), details={"owner": "Nordmann"}
    )

    rows = f"phone,name,other parent\n{KARI},Nordmann,\n{ANNE},Walrus,see 406 12 345\n"
    sheet = sheets.create(name="Lessons", accounts=[account], sender="Acme", text="Hi {{name}}")
    sheets.upload(sheet, BytesIO(rows.encode()), "lessons.csv")
    sheets.confirm(sheet)
    sheets.upload(sheet, BytesIO(rows.encode()), "40612345.csv")
    Enrolment.objects.create(
        campaign=campaign,
        contact=Contact.objects.get(phone=KARI),
        address=KARI,
        value="Zebrafish",
        day=timezone.localdate(),
        newest_step=0,
        began_at=timezone.now(),
        last_at=timezone.now(),
    )
    WorkingCopy.objects.create(typed={"conditions_value": [KARI]})
    RejectedRow.objects.create(
        contact_import=upload(f"phone\n{OLA}".encode()),
        row=2,
        reason="It has letters.",
        cells=["406 12 345 (work)", "Nordmann"],
    )
    upload("tlf;navn\n406 12 345;Nordmann".encode("utf-16"))
    upload(download("a", "xlsx", ["phone"], [[4740612345]]).getvalue())
    return campaign


def test_erasure_leaves_nothing_in_any_column_or_file_but_the_opt_out(desk, account, history):
    assert traces(*HERS) >= {
        "campaigns_auditevent.detail",
        "campaigns_auditevent.subject",
        "campaigns_callback.body",
        "campaigns_campaign.conditions",
        "campaigns_consentevent.note",
        "campaigns_exchange.request",
        "campaigns_idempotencykey.answer",
        "campaigns_message.text",
        "campaigns_optoutlink.address",
        "campaigns_rejectedrow.cells",
        "campaigns_report.address",
        "django_admin_log.object_repr",
    }
    totals = figures.progress(history)

    found = run("erase_person", "406 12 345", "--yes")

    assert traces(*HERS) == {"campaigns_suppression.address"}
    assert (found["uploads"], found["messages"]) == (2, 4)
    assert figures.progress(history) == totals
    assert statuses(history) == {"delivered": 2}
    assert statuses(desk.send(account, [KARI])) == {"skipped": 1}


def test_erasure_covers_e_mail_to_the_contact_and_keeps_its_opt_out(desk, account):
    campaign = desk.send(account, PEOPLE, "Hello")
    Contact.objects.filter(phone=KARI).update(email="Quokka@example.com")
    campaign.messages.filter(address=KARI).update(address="quokka@example.com", text="Zebrafish")
    consent.suppress("quokka@example.com", "opted_out", "inbound")
    for name in ("quokka", "a.quokka"):
        desk.report(account, msgid="matches-nothing", to=f"{name}@example.com")

    found = erase(Person.written("QUOKKA@example.com"))

    assert (found["messages"], found["callbacks"], found["contact"]) == (1, 1, 1)
    assert not traces("Zebrafish", "Nordmann")
    assert consent.opt_outs().get().address == "quokka@example.com"


def test_erasure_spares_other_people(history):
    erase(Person(KARI))

    other = run("export_person", OLA)
    assert [each["text"] for each in other["messages"]] == ["Hi Olsen", "One request for both"]
    assert [each["text"] for each in other["inbound_messages"]] == ["Walrus"]
    assert "Olsen" in other["wire_log"][0]["request"]
    assert len(other["uploads"]) == 1


def test_the_export_has_all_of_hers_and_nothing_of_others_or_of_secrets(account, history):
    held = run("export_person", KARI)
    text = json.dumps(held)

    assert [key for key, found in held.items() if not found] == ["imports"]
    assert all(each in text for each in HERS)
    assert "Withheld" in held["wire_log"][1]["request"]
    secrets = [*account.config().secrets, account.callback_secret]
    assert not [each for each in (OLA[3:], "Olsen", "Walrus", *secrets) if each in text]


def test_nothing_queued_is_sent_after_erasure(desk, account):
    account.gateway.behaviour.fail(Fault.HTTP_503)
    campaign = desk.send(account, PEOPLE)
    single.send(account, KARI, "Acme", "Zebrafish", Message.Kind.CONFIRMATION)

    erase(Person(KARI))
    account.gateway.behaviour.clear()
    desk.skip_waits()
    desk.work()

    assert [each.to for each in account.gateway.received] == [OLA]
    assert statuses(campaign) == {"skipped": 1, "sent": 1}
    assert traces(*HERS) == set()


def test_an_unread_stop_from_a_number_that_is_no_contact_still_counts(desk, account):
    desk.call_back(account, Kind.INBOUND, msisdn=KARI[1:], msg="STOP Quokka", msgid="1")

    erase(Person(KARI))

    assert traces(*HERS) == {"campaigns_suppression.address"}
    assert consent.opt_outs().get().address == KARI


def test_erasing_a_short_code_spares_what_was_sent_to_it(desk, account):
    desk.text_in(account, "2440", "Zebrafish")
    desk.text_in(account, OLA, "Walrus", shortcode="2440")

    erase(Person.written("2440"))

    assert not traces("Zebrafish")
    assert "campaigns_callback.body" in traces("Walrus")


def test_a_report_after_erasure_counts_and_is_then_erased_too(desk, account):
    campaign = desk.send(account)
    erase(Person(KARI))
    desk.report(account, extid=account.gateway.received[0].reference, msisdn=KARI[1:])
    desk.work()
    retention.expire()

    assert statuses(campaign) == {"delivered": 1}
    assert traces(*HERS) == set()


def test_erasure_changes_nothing_while_a_message_is_on_the_wire(desk, account):
    desk.send(account).messages.update(status="sending")
    upload(KARI.encode())
    before = traces(*HERS)

    with pytest.raises(ValidationError, match="being sent just now"):
        erase(Person(KARI))

    assert traces(*HERS) == before
    assert Exchange.objects.exists()


@pytest.mark.parametrize(("number", "cause"), [(KARI, "--yes"), ("Kari", "is not a phone number")])
def test_the_command_needs_a_number_and_a_confirmation(db, number, cause):
    with pytest.raises(CommandError, match=cause):
        run("erase_person", number)


@pytest.mark.parametrize(
    ("text", "is_hers"),
    [
        ("070-123 45 67", True),
        ("+46 (0)70 123 45 67", True),
        ("to=%2B46701234567&", True),
        ("to=%2046701234567", True),
        ("0046701234567", True),
        ("+467012345678", False),
        ("+44701234567", False),
    ],
)
def test_a_number_is_found_however_it_is_written(db, text, is_hers):
    assert Person("+46701234567").is_named_in(text) == is_hers
