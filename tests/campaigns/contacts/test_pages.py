import re
from pathlib import Path

import pytest
from django.db import connection
from django.db.models import DO_NOTHING
from django.db.models.functions import Now
from django.test.utils import CaptureQueriesContext

from campaigns.admin.common.base import list_url, url_of
from campaigns.admin.people.person import person_url
from campaigns.base import sql
from campaigns.contacts import consent
from campaigns.imports.exporting import contact_table
from campaigns.models import (
    AuditEvent,
    Automation,
    Contact,
    ContactList,
    LookupResult,
    Membership,
    Message,
    Suppression,
)
from campaigns.models.consent import Source
from tests.support.desk import ANNE, KARI, OLA
from tests.support.users import client_of, user_with

LIST = list_url(Contact)
OPTED_OUT = Suppression.Kind.OPTED_OUT


@pytest.fixture
def members(desk):
    return desk.people(
        {
            KARI: {"fornavn": "Kari", "etternavn": "Ås <b>", "city": "Bodø 5%"},
            OLA: {"name": "Ola", "city": "Bodø 5%"},
            ANNE: {"city": "Moss"},
        }
    )


@pytest.fixture
def operator(db):
    return client_of(user_with("operator"))


def about(view, number=KARI):
    return f"{list_url(Contact, view)}?number={number.replace('+', '%2B')}"


def act(client, action, query="q=bodo+5%25", **data):
    url = f"{list_url(Contact, 'selected')}?{query}"
    return client.post(url, {"action": action, **data}, follow=True).text


def history(number):
    return [(each.action, each.source, str(each.user)) for each in consent.history(number)]


def test_the_list_has_names_statuses_and_each_users_own_columns(members, operator, admin_client):
    consent.suppress(OLA, OPTED_OUT, Source.INBOUND)
    assert "City" in operator.get(list_url(Contact, "columns")).text
    operator.post(list_url(Contact, "columns"), {"keys": ["field:city", "added"]})

    page = operator.get(LIST)

    assert {row.name: (row.obstacles, row.cells[0]) for row in page.context["rows"]} == {
        "Kari Ås <b>": ([], "Bodø 5%"),
        "Ola": (["Opted out"], "Bodø 5%"),
        "": ([], "Moss"),
    }
    assert "Ås &lt;b&gt;" in page.text
    assert "Moss" not in admin_client.get(LIST).text


def test_the_search_leads_to_a_number_that_is_no_contact(members, operator):
    assert "+4745678909 is not a contact" in operator.get(LIST, {"q": "456 78 909"}).text
    assert "is not a contact" not in operator.get(LIST, {"q": KARI}).text
    assert "No contact matches" in operator.get(LIST, {"q": "zebra", "p": "x"}).text
    assert "Ola" in operator.get(list_url(Contact, "person")).text
    assert OLA in operator.get(person_url("ola"), follow=True).text


def test_all_that_match_join_and_leave_a_list_once_the_count_is_agreed(members, operator):
    north = ContactList.objects.create(name="North")
    chosen = {"everyone": "on", "contact_list": north.pk}

    assert "2 contacts" in act(operator, "add", **chosen)
    assert "has changed" in act(operator, "add", count=1, **chosen)
    assert "No contacts are selected" in act(operator, "add", "list=0", count=3, **chosen)
    assert not north.contacts.exists()
    assert "Added to “North”: 2." in act(operator, "add", count=2, **chosen)
    ticked = Contact.objects.filter(phone__in=[KARI, ANNE]).values_list("pk", flat=True)
    act(operator, "take_off", ticked=list(ticked), count=2, contact_list=north.pk)

    north.refresh_from_db()
    assert (north.contacts.get().phone, "city" in north.field_keys) == (OLA, True)
    assert history(KARI) == [("left", "operator", "operator"), ("joined", "operator", "operator")]
    assert history(ANNE) == []
    assert AuditEvent.objects.filter(action="contacts").last().detail == "Taken off “North”: 1."


def test_someone_who_left_by_text_is_not_added_back_in_bulk(members, operator):
    consent.leave(Contact.objects.get(phone=KARI), members, Source.INBOUND)

    page = act(operator, "add", everyone="on", count=2, contact_list=members.pk)

    assert "a text of their own: 1." in page
    assert not members.contacts.filter(phone=KARI).exists()


def test_someone_who_left_by_text_has_still_left_once_the_list_is_renamed(members, operator):
    for contact in Contact.objects.filter(phone__in=[KARI, OLA]):
        consent.leave(contact, members, Source.INBOUND)
    consent.join(Contact.objects.get(phone=OLA), members, Source.INBOUND)
    operator.post(url_of(members), {"name": "Friends"})

    page = act(operator, "add", everyone="on", count=2, contact_list=members.pk)

    assert "Added to “Friends”: 0. Not added, as they left it by a text of their own: 1." in page


def test_adding_to_a_list_names_the_automations_that_it_would_start(desk, members, operator):
    welcome = desk.draft(desk.account(), members, kind="automation", status="running")
    Automation.objects.create(campaign=welcome, trigger={"kind": "join"}, steps=[], daily_limit=100)
    ContactList.objects.create(name="North")

    page = act(operator, "add", everyone="on")

    assert f">{members} (newcomers get the texts of: {welcome})<" in page
    assert ">North<" in page


def test_a_ticked_contact_that_is_gone_leaves_the_others_selected(members, operator):
    ticked = [*Contact.objects.values_list("pk", flat=True), "x"]
    Contact.objects.get(phone=KARI).delete()

    page = act(operator, "opt_out", ticked=ticked, count=3)

    assert "2 contacts" in page
    assert "has changed" in page


def test_removing_in_bulk_takes_all_that_hangs_on_a_contact(desk, members, operator):
    relations = Contact._meta.get_fields(include_hidden=True)
    hanging = {
        each.related_model
        for each in relations
        if each.auto_created and getattr(each, "on_delete", None) not in (None, DO_NOTHING)
    }
    assert hanging == {Membership, LookupResult}
    kari = Contact.objects.get(phone=KARI)
    LookupResult.objects.create(contact=kari, account=desk.account(), asked_at=Now())

    act(operator, "remove", "q=bodo&opted_out=no", everyone="on", count=2, also_opt_out="on")

    connection.check_constraints()
    assert Contact.objects.get().phone == Membership.objects.get().contact.phone == ANNE
    assert {each.address for each in consent.opt_outs()} == {KARI, OLA}


def test_an_export_reads_each_key_once_however_the_list_is_ordered(members):
    with CaptureQueriesContext(connection) as queries:
        header, _rows = contact_table(Contact.objects.order_by("-pk"))

    assert header[2:] == ["city", "etternavn", "fornavn", "name"]
    assert len(sql.query(queries[0]["sql"])) == 4


def test_a_bulk_opt_out_confirms_an_imported_one_and_outlives_the_contacts(members, operator):
    consent.suppress(OLA, OPTED_OUT, Source.IMPORT)

    for _ in range(2):
        act(operator, "opt_out", everyone="on", count=2, note="Moved away")
    act(operator, "remove", "opted_out=yes", everyone="on", count=2)

    assert history(KARI) == history(OLA)[:-1] == [("suppressed", "operator", "operator")]
    assert {each.address for each in consent.opt_outs()} == {KARI, OLA}
    assert Contact.objects.get().phone == ANNE


def test_a_person_is_opted_out_allowed_again_and_removed_from_their_page(members, operator):
    page = operator.get(person_url(KARI), follow=True).text
    assert (page.count(">Save<"), page.count("Remove this person")) == (1, 1)

    page = operator.post(about("opt_out"), {"note": "She rang"}, follow=True).text
    assert "Send a text<" not in page
    allow = re.search(r'href="([^"]+)">Allow texts again', page)[1]
    assert "Send a text<" in operator.post(allow, {"note": "A mistake"}, follow=True).text
    operator.post(url_of(Contact.objects.get(phone=KARI), "delete"), {"also_opt_out": "on"})

    page = operator.get(person_url(KARI)).text
    assert "No contact has this number" in page
    assert "has opted out" in page


def test_a_text_shows_its_cost_goes_once_and_respects_an_opt_out(desk, members, operator):
    account = desk.account(fields={"sender": "Acme", "price": 2, "currency": "NOK"})
    text = {"account": account.pk, "text": "Hi {{fornavn|you}}", "after": 0}

    assert "2.00" in operator.post(about("text_cost"), text).text
    for number in (KARI, KARI, "+4745678909"):
        operator.post(about("send_text", number), text)
    consent.suppress(OLA, OPTED_OUT, Source.INBOUND)
    refused = operator.post(about("send_text", OLA), text)

    sent = Message.objects.order_by("pk").values_list("sender", "text")
    assert list(sent) == [("Acme", "Hi Kari"), ("Acme", "Hi you")]
    assert AuditEvent.objects.filter(action="sent").count() == 2
    assert "opted out" in str(refused.context["form"].errors).lower()


def test_only_one_function_puts_people_on_lists():
    adding = re.compile(r"INTO campaigns_membership|contacts\.(add|set)\(|Membership\S*create\(")
    sources = [*Path("campaigns").rglob("*.py"), *Path("dashboard").rglob("*.py")]

    assert [str(each) for each in sources if adding.search(each.read_text())] == [
        "campaigns/contacts/lists.py"
    ]


def version_on(page):
    return {"version_shown": re.search('name="version_shown" value="(.*?)"', page.text)[1]}


def test_a_second_tab_does_not_silently_undo_a_change_to_a_person(members, operator):
    url = url_of(Contact.objects.get(phone=OLA))
    opened = {"phone": OLA, "lists": members.pk} | version_on(operator.get(url))
    operator.post(url, opened | {"email": "ola@example.com"})

    refused = operator.post(url, opened | {"operator": "Telia"})

    assert "changed elsewhere" in refused.text
    assert 'value="Telia"' in refused.text
    assert Contact.objects.get(phone=OLA).email == "ola@example.com"
    operator.post(url, opened | {"operator": "Telia"} | version_on(refused))
    assert Contact.objects.get(phone=OLA).operator == "Telia"


def test_nor_a_change_on_one_of_the_admins_own_forms(members, operator):
    opened = version_on(operator.get(url_of(members)))
    operator.post(url_of(members), opened | {"name": "First"})

    assert "changed elsewhere" in operator.post(url_of(members), opened | {"name": "Second"}).text
    assert ContactList.objects.get().name == "First"


def test_a_delete_page_names_nothing_of_our_own_tables(desk, admin_client):
    draft = desk.draft(desk.account())

    page = admin_client.get(url_of(draft, "delete")).text

    assert f"<li>{draft.name}</li>" in page
    assert "relationship" not in page
