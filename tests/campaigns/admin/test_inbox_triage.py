import pytest

from campaigns.admin.common.base import list_url, url_of
from campaigns.inbox import saved_replies
from campaigns.models import Hold, InboundMessage, Message, TextTemplate
from tests.campaigns.admin.test_inbox import INBOX, listed, texted
from tests.support.desk import ANNE, KARI, OLA, Desk
from tests.support.users import client_of, user_with


@pytest.fixture
def desk(db):
    with Desk() as desk:
        yield desk


def numbers_in(client, **filters):
    return [address for address, _ in listed(client, **filters)]


def test_the_names_that_are_shown_are_found(desk, account, admin_client):
    desk.people({KARI: {"first_name": "Zoë", "last_name": "Núñez"}, OLA: {"name": "Ola"}})
    for address in (KARI, OLA, "MyBank"):
        texted(account, address)

    assert "Zoë Núñez" in admin_client.get(INBOX).text
    for term in ("Zoë Núñez", "zoe", "NUNEZ"):
        assert numbers_in(admin_client, q=term) == [KARI]
    assert numbers_in(admin_client, q="mybank") == ["MyBank"]
    assert numbers_in(admin_client, q="%") == []


def test_a_conversation_is_assigned_only_to_someone_who_can_answer(account):
    me, colleague, viewer = user_with("operator"), user_with("operator", "bo"), user_with("viewer")
    client = client_of(me)
    kari, ola, anne = (texted(account, each) for each in (KARI, OLA, ANNE))

    client.post(url_of(kari, "assign"), {"assignee": me.pk})
    client.post(url_of(ola, "assign"), {"assignee": colleague.pk})
    for wrong in (viewer.pk, "x", "9" * 30):
        refused = client.post(url_of(anne, "assign"), {"assignee": wrong}, follow=True)
        assert "allowed to reply" in refused.text

    assert numbers_in(client, view="mine") == [KARI]
    assert numbers_in(client, view="unassigned") == [ANNE]
    assert "Assigned to bo" in client_of(viewer).get(url_of(ola)).text
    colleague.is_active = False
    colleague.save()
    client.post(url_of(kari, "assign"), {"assignee": ""})
    assert numbers_in(client, view="unassigned") == [ANNE, OLA, KARI]


def test_a_closed_conversation_is_still_found_and_a_new_text_reopens_it(
    account, admin_client, admin_user
):
    first = texted(account, KARI, "Where is my parcel?")
    admin_client.post(url_of(first, "assign"), {"assignee": admin_user.pk})
    admin_client.post(url_of(first, "close"))

    assert "Every conversation is closed" in admin_client.get(INBOX).text
    assert numbers_in(admin_client, view="mine") == []
    assert numbers_in(admin_client, view="closed") == numbers_in(admin_client, q="parcel") == [KARI]

    second = texted(account, KARI, read_at=first.received_at)
    assert numbers_in(admin_client, view="mine") == [KARI]
    assert "A new text has come" in admin_client.post(url_of(first, "close"), follow=True).text
    for way_back in ("reopen", "unread"):
        admin_client.post(url_of(second, "close"))
        assert numbers_in(admin_client) == []
        admin_client.post(url_of(second, way_back))
        admin_client.post(url_of(second, "read"))
        assert numbers_in(admin_client) == [KARI]


def test_closing_neither_settles_nor_hides_a_possible_opt_out(account, admin_client):
    doubt, mms = texted(account, KARI, "no more", is_doubtful=True), texted(account, OLA)
    doubt.holds.create(address=KARI, kind="doubt", is_sandbox=False)

    assert "until you decide" in admin_client.post(url_of(doubt, "close"), follow=True).text
    admin_client.post(url_of(mms, "close"))
    assert numbers_in(admin_client) == [KARI]
    # As when the text of an MMS is fetched after its conversation was closed.
    InboundMessage.objects.filter(pk=mms.pk).update(is_doubtful=True)

    assert numbers_in(admin_client) == [OLA, KARI]
    assert Hold.objects.get().inbound.is_doubtful


def test_saved_replies_are_filled_in_for_the_person_and_only_once(desk, account, admin_client):
    desk.people({KARI: {"fornavn": "Kari"}, OLA: {"name": "{{phone}}"}})
    TextTemplate.objects.create(name="Hours", text="Hi {{name}}", for_replies=True)
    TextTemplate.objects.create(name="Offer", text="For campaigns only")

    assert saved_replies.for_person(KARI) == [("Hours", "Hi Kari")]
    assert saved_replies.for_person(ANNE) == [("Hours", "Hi {{name}}")]
    page = admin_client.get(url := url_of(texted(account, OLA)))
    admin_client.post(url, {"text": page.context["saved_replies"][0].text, "after": 0})
    assert Message.objects.get().text == "Hi {{phone}}"

    adding = f"{list_url(TextTemplate, 'add')}?for_replies=1"
    assert adding in page.text
    assert "checked" in str(admin_client.get(adding).context["adminform"].form["for_replies"])
