import csv
import io

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.urls import reverse

from campaigns.admin.common.base import list_url, url_of
from campaigns.contacts import consent
from campaigns.imports import importing
from campaigns.imports.options import Options
from campaigns.models import AuditEvent, Contact, ContactList, Preferences, Suppression, Webhook
from campaigns.models.consent import Source
from campaigns.monitoring import audit
from tests.support.desk import KARI, OLA

pytestmark = pytest.mark.django_db


def trail():
    return list(AuditEvent.objects.order_by("id").values_list("username", "action", "subject"))


def export_url(model):
    return reverse(f"admin:campaigns_{model}_export", args=["csv"])


def test_what_commands_do_with_personal_data_is_recorded_and_erasure_masks_it(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text(f"phone\n{KARI}\n")
    for command in (
        ["import_contacts", file, "--list", "Members", "--dry-run"],
        ["import_contacts", file, "--list", "Members"],
        ["export_contacts", "--list", "Members"],
        ["export_inbound"],
        ["export_person", KARI],
        ["export_person", OLA],
        ["erase_person", KARI, "--yes"],
    ):
        call_command(*command, stdout=io.StringIO())

    assert trail() == [
        ("", "imported", "a.csv"),
        ("", "exported", "Members"),
        ("", "exported", "Inbox"),
        ("", "exported", "…"),
        ("", "exported", OLA),
        ("", "erased", "A person"),
    ]


def test_what_pages_do_with_personal_data_is_recorded(admin_client, admin_user):
    members = ContactList.objects.create(name="Members")
    upload = importing.draft_import(ContentFile(KARI, "a.csv"), members, Options("NO"))
    for _ in range(2):
        importing.start_draft(upload, admin_user)
    for number in (KARI, OLA):
        consent.suppress(number, Suppression.Kind.OPTED_OUT, Source.INBOUND)

    admin_client.get(url_of(members, "export"))
    admin_client.get(url_of(members, "export"), {"format": "pdf"})
    admin_client.get(export_url("inboundmessage"))
    suppressions = admin_client.get(export_url("suppression"), {"q": OLA}).getvalue().decode()
    consent.lift(OLA, Suppression.Kind.OPTED_OUT, Source.INBOUND)
    admin_client.post(url_of(Suppression.objects.get(), "lift"), {"note": "She rang"})
    admin_client.get(list_url(Contact, "export_person"), {"number": KARI})
    admin_client.post(f"{list_url(Contact, 'erase_person')}?number=91234567", {"understood": 1})

    assert (OLA in suppressions, KARI in suppressions) == (True, False)
    assert trail() == [
        ("admin", "imported", "a.csv"),
        ("admin", "exported", "Members"),
        ("admin", "exported", "Inbox"),
        ("admin", "exported", "Do not text"),
        ("admin", "lifted", KARI),
        ("admin", "exported", KARI),
        ("admin", "erased", "A person"),
    ]


def test_changes_of_settings_are_recorded_without_secrets(admin_client, settings):
    settings.ALLOWED_NETWORKS = ["127.0.0.1"]
    form = admin_client.get(list_url(Preferences)).context["adminform"].form
    unchanged = {field.name: field.value() for field in form if field.value()}
    for changes in ({}, {"approval_size": 500}):
        admin_client.post(list_url(Preferences), unchanged | changes)
    admin_client.post(list_url(Webhook, "add"), {"name": "CRM", "url": "http://127.0.0.1/one"})
    hook = Webhook.objects.get()
    admin_client.post(url_of(hook), {"name": "CRM", "url": "http://127.0.0.1/two", "is_paused": 1})
    admin_client.post(url_of(hook, "replace_secret"))
    admin_client.post(url_of(hook, "delete"), {"post": "yes"})

    assert list(AuditEvent.objects.order_by("id").values_list("detail", flat=True)) == [
        "Ask a second person above this many recipients: 500.",
        "Added a webhook to 127.0.0.1.",
        "Changed the webhook to 127.0.0.1. URL: changed. Paused: yes.",
        "Replaced the webhook's secret.",
        "Deleted the webhook.",
    ]


def test_the_trail_is_filtered_searched_and_exported_alike(admin_client, admin_user):
    audit.record(audit.Action.LIFTED, admin_user, KARI)
    audit.record(audit.Action.IMPORTED, None, "=spring.csv")

    for query, subject, cell in [
        ({"action": "imported"}, "=spring.csv", "'=spring.csv"),
        ({"q": "SPRING"}, "=spring.csv", "'=spring.csv"),
        ({"q": "0047 406 12 345"}, KARI, KARI),
        ({"user": admin_user.pk, "action": "lifted"}, KARI, KARI),
    ]:
        listed = admin_client.get(list_url(AuditEvent), query).context["cl"].result_list
        assert [event.subject for event in listed] == [subject]
        file = admin_client.get(export_url("auditevent"), query).getvalue().decode()
        assert [row["subject"] for row in csv.DictReader(io.StringIO(file))] == [cell]
    assert "not valid" in admin_client.get(export_url("auditevent"), {"user": "x"}, True).text
