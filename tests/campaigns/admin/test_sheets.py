import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from campaigns.admin.common.base import list_url, url_of
from campaigns.lifecycle.cancelling import cancel_message
from campaigns.models import Campaign, Contact, Preferences, WorkingCopy
from tests.support.desk import ANNE, KARI, OLA, Desk, statuses
from tests.support.users import client_of, user_with

ROWS = [f"{KARI},Emma,2090-03-14 09:30", f"{KARI},Noah,2090-03-21 13:00"]


def csv(*rows):
    return SimpleUploadedFile("dentist.csv", "\n".join(["Mobile,Child,When", *rows]).encode())


@pytest.fixture
def account(db):
    with Desk() as desk:
        yield desk.account()


@pytest.fixture
def operator(db):
    return client_of(user_with("operator"))


def upload(client, *rows):
    client.post(list_url(Campaign, "add_sheet"), {"file": csv(*rows)})
    return Campaign.objects.latest("pk")


def write(client, campaign, account, view="write_sheet", **changes):
    typed = {
        "name": "Dentist",
        "account": account.pk,
        "sender": "Acme",
        "time_zone": "Europe/Oslo",
        "text": "See you, {{child}}",
        "time_column": "When",
        "stale_hours": 6,
        "offset": "the day before, at 10:00",
    }
    return client.post(url_of(campaign, view), typed | changes, follow=True)


def press(client, campaign, view, review):
    return client.post(
        url_of(campaign, view), {"shown": review.context["review"].shown}, follow=True
    )


def test_a_file_is_reviewed_confirmed_once_and_replaced_by_a_newer(operator, account):
    campaign = upload(operator, *ROWS, f"{OLA},Old,2020-01-05 10:00", "12,<b>Bad,2090-03-14 09:30")
    assert "See you, Emma" in write(operator, campaign, account, "preview_sheet").text

    review = write(operator, campaign, account)
    for words in ("See you, Noah", "20 Mar 2090, 10:00", "Its time has passed", "&lt;b&gt;Bad"):
        assert words in review.text
    press(operator, campaign, "confirm_sheet", review)
    report = press(operator, campaign, "confirm_sheet", review)

    assert "1 further row of the file got no message" in report.text
    assert "0 of 2 done, 1 left out" in report.text
    assert "2 messages to go by this file" in report.text
    assert (statuses(campaign)["queued"], Contact.objects.count()) == (2, 0)
    for words in ("nothing more was done", "Still to come", "13 Mar 2090, 10:00", "a newer file"):
        assert words in report.text

    typo = csv(ROWS[0], f"{KARI},Noah,2090-03-41 13:00")
    review = operator.post(url_of(campaign, "replace_sheet"), {"file": typo}, follow=True)
    for words in ("Row 3 cannot be used", "See you, Noah", "is kept, and goes Mon 20 Mar 2090"):
        assert words in review.text

    newer = csv(f"{KARI},Emma,2090-03-15 09:30", f"{ANNE},Ida,2090-04-01 08:00")
    review = operator.post(url_of(campaign, "replace_sheet"), {"file": newer}, follow=True)
    assert [(each.key, each.total) for each in review.context["groups"]] == [
        ("far_off", 2),
        ("added", 1),
        ("moved", 1),
        ("cancelled", 1),
    ]
    assert "uploaded but not confirmed" in operator.get(url_of(campaign)).text
    assert "Noah" in operator.get(url_of(campaign, "sheet_rows"), {"show": "cancelled"}).text
    assert "14 Mar 2090, 10:00" in press(operator, campaign, "confirm_sheet", review).text


@pytest.mark.parametrize(
    ("mistake", "form", "field"),
    [
        ({"text": "Kept {{chidl}}"}, "form", "text"),
        ({"offset": "soonish"}, "columns", "offset"),
        ({"name": ""}, "form", "name"),
        ({}, "columns", "date_order"),
    ],
)
def test_a_mistake_is_shown_at_its_field_and_loses_nothing(operator, account, mistake, form, field):
    campaign = upload(operator, f"{KARI},Emma,03/04/2090 09:30")
    order = {"date_order": "month-first"} if mistake else {}

    refused = write(operator, campaign, account, **{"text": "Kept"} | order | mistake)

    assert list(refused.context[form].errors) == [field]
    assert "Kept" in refused.text
    assert "3 Mar 2090, 10:00" in write(operator, campaign, account, date_order="month-first").text


def test_a_file_that_cannot_be_read_leaves_no_draft(operator):
    picture = SimpleUploadedFile("list.pdf", b"%PDF-1.7 and so on")
    refused = operator.post(list_url(Campaign, "add_sheet"), {"file": picture})
    assert (list(refused.context["form"].errors), Campaign.objects.count()) == (["file"], 0)


def test_a_large_send_waits_for_a_second_person(operator, account):
    Preferences.objects.update_or_create(pk=Preferences.load().pk, defaults={"approval_size": 1})
    campaign = upload(operator, *ROWS)
    review = write(operator, campaign, account)

    assert "Nothing was sent" in press(operator, campaign, "confirm_sheet", review).text
    press(operator, campaign, "ask_sheet_approval", review)
    press(client_of(user_with("operator", "second")), campaign, "approve_sheet", review)
    press(operator, campaign, "confirm_sheet", review)

    assert statuses(campaign) == {"queued": 2}


def test_the_pages_of_ordinary_campaigns_neither_edit_copy_nor_start_it(operator, account):
    campaign = upload(operator, *ROWS)
    write(operator, campaign, account)

    assert operator.post(url_of(campaign, "edit")).url == url_of(campaign, "write_sheet")
    for view in ("duplicate", "send"):
        assert "sends a spreadsheet" in operator.post(url_of(campaign, view), follow=True).text
    assert [each.status for each in Campaign.objects.all()] == ["draft"]


def test_what_is_typed_is_kept_through_another_file_until_it_is_reviewed(operator, account):
    campaign = upload(operator, *ROWS)
    address = url_of(campaign, "write_sheet")

    def stamp():
        return {
            each.html_name: each.value() for each in operator.get(address).context["stamp_form"]
        }

    stale = stamp()
    operator.post(list_url(Campaign, "autosave"), stamp() | {"text": "Half {{a thou"})
    operator.post(url_of(campaign, "replace_sheet"), {"file": csv(ROWS[0])})
    assert "Half {{a thou" in operator.get(address).text
    assert "changed in another tab" in write(operator, campaign, account, **stale).text
    assert Campaign.objects.get().text == ""

    review = write(operator, campaign, account, **stamp())
    assert "See you, Emma" in review.text
    assert not review.context["has_unreviewed"]


def test_the_report_says_what_cancelled_each_message(operator, account, admin_user):
    campaign = upload(operator, *ROWS)
    press(operator, campaign, "confirm_sheet", write(operator, campaign, account))
    newer = csv(ROWS[0], f"{KARI},Noah,2020-03-21 13:00")
    review = operator.post(url_of(campaign, "replace_sheet"), {"file": newer}, follow=True)
    for words in ("Moved into the past: 1", "was Mon 20 Mar 2090", "The year may be mistyped: 1"):
        assert words in review.text
    press(operator, campaign, "confirm_sheet", review)
    cancel_message(campaign.messages.get(status="queued"), admin_user)

    report = operator.get(url_of(campaign)).text

    assert "A newer file no longer had" in report
    assert "Someone cancelled this message" in report
    assert "campaign was cancelled" not in report


def test_the_report_leads_to_the_rows_that_its_figures_lack(operator, account):
    campaign = upload(operator, *ROWS, ROWS[0], "12,Bad,2090-03-14 09:30")
    press(operator, campaign, "confirm_sheet", write(operator, campaign, account))
    operator.post(url_of(campaign, "replace_sheet"), {"file": csv(*ROWS)})
    address = url_of(campaign, "sheet_rows") + "?show=no_message"

    report = operator.get(url_of(campaign)).text

    assert "2 further rows of the file got no message" in report
    assert address in report
    assert [line.row.number for line in operator.get(address).context["group"].lines] == [4, 5]


def test_a_version_that_is_set_aside_opens_as_a_text_of_its_send(operator, account):
    campaign = upload(operator, *ROWS)
    page = operator.get(url_of(campaign, "write_sheet"))
    assert f'name="sheet_send" value="{campaign.pk}"' in page.text
    stale = {each.html_name: each.value() for each in page.context["stamp_form"]}
    write(operator, campaign, account, text="Theirs", sheet_send=campaign.pk)
    write(operator, campaign, account, text="Ours <b>", sheet_send=campaign.pk, **stale)
    aside = WorkingCopy.objects.get(campaign=None)

    def opened():
        return operator.get(list_url(Campaign, "add"), {"draft": aside.pk}).text

    for words in ("Ours &lt;b&gt;", "the day before, at 10:00", url_of(campaign, "write_sheet")):
        assert words in opened()
    assert 'id="composer"' not in opened()
    campaign.delete()
    assert "has been deleted" in opened()
    assert "Ours &lt;b&gt;" in opened()
