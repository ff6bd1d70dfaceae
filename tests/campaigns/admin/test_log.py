import csv
import io
from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission, User

from campaigns.admin.common.base import list_url, url_of
from campaigns.models import AuditEvent, Charge, Contact, ContactList, Message
from tests.support.desk import ANNE, KARI, OLA

LOG = "/admin/campaigns/message/"
MAIL = "ola@example.com"


@pytest.fixture
def campaign(desk):
    account = desk.account(fields={"currency": "NOK", "price": Decimal("0.5")})
    people = {KARI: {"name": "Kari"}, OLA: {"name": "Ola"}, ANNE: {}}
    return desk.send(account, people, "Hi {{name}}")


def client_with(client, *codenames):
    user = User.objects.create_user(f"user{User.objects.count()}", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    client.force_login(user)
    return client


def test_the_log_is_searched_filtered_and_exported(campaign, admin_client):
    account = campaign.accounts()[0]
    Message.objects.create(
        kind="test", address=MAIL, account=account, status="sent", content_kind="email"
    )
    for query, found in [
        ({"q": "406 12 345"}, {KARI}),
        ({"q": "0047 91234567"}, {OLA}),
        ({"q": "1234567"}, {OLA}),
        ({"q": "hi ola"}, {OLA}),
        ({"q": " Ola@Example.com"}, {MAIL}),
        ({"q": "@example"}, {MAIL}),
        ({"status": "sent", "q": "Hi"}, {KARI, OLA}),
        ({"reason": "missing_field", "campaign": campaign.pk}, {ANNE}),
        ({"content": "email", "until": "9999-12-31"}, {MAIL}),
    ]:
        entries = admin_client.get(LOG, query).context["entries"]
        assert {entry["sms"].address for entry in entries} == found, query

    chosen = admin_client.get(LOG, {"campaign": campaign.pk}).text
    assert f'value="{campaign.pk}" selected' in chosen

    response = admin_client.get(f"{LOG}export.csv", {"q": KARI, "status": "sent"})
    [row] = csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig")))
    assert (row["phone"], row["campaign"], row["text"]) == (KARI, campaign.name, "Hi Kari")
    assert (Decimal(row["cost"]), row["currency"]) == (Decimal("0.5"), "NOK")
    assert AuditEvent.objects.get(action="exported").detail == "Search: …; Status: Sent"


def test_a_wrong_filter_is_named_and_nothing_is_exported_or_listed(admin_client):
    assert "Nothing has been sent yet" in admin_client.get(LOG).text
    for query, label in [
        ("campaign=999999", "Campaign"),
        ("status=lost", "Status"),
        ("since=0001-01-01", "From"),
        ("since=2030-01-02&until=2030-01-01", "Up to and including"),
        ("within=5", "Time to deliver"),
        ("q=%00", "Search"),
        ("before=x", "Page"),
    ]:
        [problem] = admin_client.get(f"{LOG}?{query}").context["problems"]
        assert problem.startswith(f"{label}: ")
    assert admin_client.get(f"{LOG}export.csv?status=lost").url == LOG
    assert admin_client.get(f"{LOG}export.pdf").url == LOG
    assert admin_client.post(f"{LOG}make-list/?status=lost", {"name": "Lost"}).url == LOG
    assert not AuditEvent.objects.filter(action="exported").exists()
    assert not ContactList.objects.exists()


def test_a_list_is_made_of_the_contacts_among_the_filtered(campaign, admin_client, client):
    sent = {"account": campaign.accounts()[0], "status": "sent", "kind": "single"}
    Message.objects.create(address=KARI, **sent)
    Message.objects.create(address="+4740000000", **sent)
    mailed = Contact.objects.create(phone="+4740000001", email=MAIL, fields={"city": "Bodø"})
    Message.objects.create(address=MAIL, contact=mailed, **sent)
    page = list_url(Message, "make_list")

    response = admin_client.post(f"{page}?status=sent", {"name": "Reached"})

    made = ContactList.objects.get(name="Reached")
    assert response.url == url_of(made)
    assert {each.phone for each in made.contacts.all()} == {KARI, OLA, mailed.phone}
    assert made.field_keys == ["city", "name"]
    assert "already a list" in admin_client.post(page, {"name": "reached"}).text
    assert "no list is made" in admin_client.post(f"{page}?status=failed", {"name": "None"}).text
    assert not ContactList.objects.filter(name="None").exists()
    for only in ("view_message", "add_contactlist"):
        assert client_with(client, only).get(page).status_code == 403


def test_a_message_tells_its_story_as_far_as_the_reader_may_know(
    desk, campaign, admin_client, client
):
    account, message = campaign.accounts()[0], campaign.messages.get(address=KARI)
    desk.report(account, extID=message.submissions.get().reference)
    desk.text_in(account, KARI, "See you there")
    Charge.objects.create(message=message, amount=15, currency="NOK", created_at=message.created_at)
    Message.objects.filter(pk=message.pk).update(billing="billed")

    response = admin_client.get(url_of(message))

    assert [step.title for step in response.context["history"]] == [
        "Queued",
        "The recipient is to pay 15.00 NOK",
        f"Handed to {account}: accepted",
        "Report: delivered",
        "Answered",
    ]
    limited = client_with(client, "view_message").get(url_of(message)).text
    for text in ("0.50 NOK", "15.00 NOK · Billed"):
        assert text in limited
    for text in ("See you there", "What was sent to the gateway"):
        assert text in response.text
        assert text not in limited
