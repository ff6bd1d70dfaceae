import csv
import io
from datetime import UTC, datetime
from urllib.parse import unquote

import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import call_command
from django.urls import reverse

from campaigns.admin.common.base import list_url, url_of
from campaigns.models import AuditEvent, Campaign, Charge, Contact, Lookup, Membership, Message
from campaigns.reporting.exports import MESSAGE_HEADER
from tests.support.desk import ANNE, KARI, OLA, Desk
from tests.support.everything import everything
from tests.support.users import client_of

MESSAGES = f"{list_url(Message)}export.csv"


@pytest.fixture
def desk(db):
    with Desk() as desk:
        yield desk


def table(response):
    assert response.streaming
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_the_list_says_when_one_goes_and_how_far_a_cancelled_one_came(account, admin_client):
    at = datetime(2099, 6, 1, 8, tzinfo=UTC)
    Campaign.objects.create(name="Later", status="scheduled", start_at=at, time_zone="Europe/Oslo")
    stopped = Campaign.objects.create(name="Stopped", status="cancelled", audience_cursor=None)
    for address, status in ((KARI, "sent"), (OLA, "cancelled"), (ANNE, "cancelled")):
        stopped.messages.create(address=address, account=account, status=status)

    listing = admin_client.get(list_url(Campaign), {"o": "6"}).text

    assert "Goes 1 Jun 2099, 10:00 (Europe/Oslo)" in listing
    for page in (listing, admin_client.get(url_of(stopped)).text):
        assert "1 of 3 done, 2 cancelled" in page


def test_a_file_is_named_after_its_campaign_whatever_that_is_called(db, admin_client):
    for name, ending in [
        ("May offer", '"may-offer-messages.csv"'),
        ('a"; b\r\n../c', '"a-b-c-messages.csv"'),
        ("Blåbær", "''blåbær-messages.csv"),
        ("🎉", '"messages.csv"'),
        ("ﷺ" * 100, "-messages.csv"),
    ]:
        campaign = Campaign.objects.create(name=name)
        header = admin_client.get(MESSAGES, {"campaign": campaign.pk})["Content-Disposition"]
        assert unquote(header).endswith(ending)
        assert header.isascii()
        assert len(unquote(header).encode()) < 255


def test_fields_follow_the_usual_columns_and_never_replace_one(desk, account, admin_client):
    fields = {"name": "=1+1", "status": "gold", "contact_status": "new", "@home": "Oslo"}
    campaign = desk.draft(account, {KARI: fields})
    campaign.messages.create(address=KARI, account=account, contact=Contact.objects.get())
    campaign.messages.create(address=OLA, account=account)
    query, printed = {"campaign": campaign.pk}, io.StringIO()

    kari, ola = rows = table(admin_client.get(MESSAGES, query | {"with_fields": "on"}))
    call_command("export_messages", "--with-fields", campaign=campaign.name, stdout=printed)

    added = {"'@home": "Oslo", "contact_status": "new", "name": "'=1+1", "contact_status_2": "gold"}
    assert list(kari) == [*MESSAGE_HEADER, *added]
    assert kari.items() >= (added | {"status": "queued"}).items()
    assert {ola[key] for key in added} == {""}
    assert list(csv.DictReader(printed.getvalue().splitlines())) == rows
    assert tuple(table(admin_client.get(MESSAGES, query))[0]) == MESSAGE_HEADER
    assert AuditEvent.objects.filter(detail__contains="contacts' fields").count() == 2


def test_votes_look_ups_and_charges_are_exported_audited_and_guarded(desk, admin_client):
    rows = everything(desk)
    Message.objects.update(billing="billed")
    Lookup.objects.update(last_membership_id=Membership.objects.latest("pk").pk)
    Contact.objects.get(phone=KARI).lookup_results.update(is_barred=False)
    lookup = Lookup.objects.get()
    reader = User.objects.create(username="reader", is_staff=True)
    partly = ["view_keyword", "view_lookup", "view_message"]
    reader.user_permissions.set(Permission.objects.filter(codename__in=partly))
    client = client_of(reader)

    for view, args, expected in [
        ("keyword_export_votes", [rows.keyword.pk], {"choice": "Hello"}),
        ("lookup_export", [lookup.pk], {"is_barred": "no", "is_reachable": ""}),
        ("charge_export_list", [], {"amount": "5.00", "billing": "billed"}),
    ]:
        url = reverse(f"admin:campaigns_{view}", args=[*args, "csv"])
        [row] = table(admin_client.get(url))
        assert row.items() >= (expected | {"phone": KARI}).items()
        assert admin_client.get(url.replace(".csv", ".xlsx")).getvalue().startswith(b"PK")
        assert client.get(url).status_code == 403

    assert AuditEvent.objects.filter(action="exported").count() == 6
    assert client.get(MESSAGES, {"with_fields": "on"}).status_code == 403
    assert url in admin_client.get(list_url(Charge)).text
    assert table(admin_client.get(url, {"billing": "failed"})) == []
    assert "not valid" in admin_client.get(url, {"campaign": "x"}, follow=True).text
    Lookup.objects.update(contact_list=None)
    gone = admin_client.get(f"{list_url(Lookup)}{lookup.pk}/export.csv", follow=True)
    assert "The list is deleted" in gone.text
