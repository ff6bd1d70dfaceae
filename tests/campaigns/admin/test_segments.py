import json
from itertools import count

import pytest

from campaigns.admin.common.base import list_url, url_of
from campaigns.base.quick_reads import TooSlow
from campaigns.models import Campaign, Contact, InboundMessage, Segment
from campaigns.planning import segment_counts
from campaigns.planning.audience import contacts_of
from tests.campaigns.content.conftest import compose, members, offline  # noqa: F401
from tests.campaigns.planning.test_segments import unhurried  # noqa: F401
from tests.support.desk import ANNE, KARI, OLA, Desk, numbers

ADD, COUNT = list_url(Segment, "add"), list_url(Segment, "count")


def named(name, test="is"):
    return [{"kind": "field", "field": "name", "test": test, "value": name}]


def phones(contacts):
    return set(contacts.values_list("phone", flat=True))


@pytest.fixture
def kari(members):  # noqa: F811
    return Segment.objects.create(name="Only Kari", rules=named("Kari"))


def test_a_mistake_keeps_the_rules_and_the_corrected_ones_are_saved(admin_client, kari):
    wrong = [*named("Ola"), {"kind": "list", "test": "on", "list_id": ""}]
    page = admin_client.post(ADD, {"name": "New", "rules": json.dumps(wrong)})
    assert "Rule 2: Choose a list." in page.text
    assert page.context["form"].rows() == wrong
    for rules in ("", "{", "7", "[7]", '[{"kind": "\\u0000"}]'):
        assert admin_client.post(ADD, {"name": "New", "rules": rules}).context["form"].errors
    right = json.dumps(named("Ola"))
    assert "already a segment" in admin_client.post(ADD, {"name": "only kari", "rules": right}).text

    admin_client.post(ADD, {"name": "New", "rules": right})
    assert Segment.objects.get(name="New").rules == named("Ola")


def test_the_count_tells_of_values_that_are_no_number_or_could_be_two(admin_client, db):
    values = ["£50", "<n/a>", "1,200", "1,200.00", "0.125", "7", ""]
    Desk().people({to: {"spent": each} for to, each in zip(numbers(7), values, strict=True)})

    def counted(value, test="less_than"):
        rule = {"kind": "field", "field": "spent", "test": test, "value": value}
        return admin_client.post(COUNT, {"rules": json.dumps([rule])}).text

    page = counted("100")
    assert "For 2 contacts, “spent” cannot be read as a number" in page
    assert "<n/a>" not in page
    assert "For 1 contact, “spent” could be read in two ways" in page
    assert "“1,200” is read as 1.2, not 1200" in page
    assert "as a number" not in counted("100", "is")
    assert "Write 1000 without the separator, or 1 if" in counted("1,000")
    assert "Write 1234 without the separator, or 1.2340 if" in counted("1.234")


def test_the_count_names_people_and_asks_about_dates(admin_client, db):
    Desk().people({KARI: {"name": "Kari", "born": "03/04/1990"}, OLA: {"born": "spring"}})
    rule = {"kind": "field", "field": "born", "test": "at_least", "value": "1990-04-01"}
    rules = {"rules": json.dumps([rule])}

    page = admin_client.post(COUNT, rules).text
    assert "Which day is 03/04/1990" in page
    assert "For 1 contact, “born” cannot be read" in page
    assert "contact now" not in page

    admin_client.post(list_url(Contact, "date_order") + "?field=born&first=day")
    page = admin_client.post(COUNT, rules).text
    assert ("1 contact now" in page, "Kari" in page, "Which day" in page) == (True, True, False)


def test_a_slow_count_shows_its_progress_until_the_job_is_done(
    admin_client, desk, kari, monkeypatch
):
    def too_slow(seconds):
        raise TooSlow

    monkeypatch.setattr("campaigns.planning.segment_counts.reading_within", too_slow)
    rules = {"rules": json.dumps(kari.rules)}

    assert 'role="progressbar"' in admin_client.post(COUNT, rules).text
    desk.run_jobs()
    page = admin_client.post(COUNT, rules).text
    assert ("1 contact now" in page, "Kari" in page, "hx-trigger" in page) == (True, True, False)


def test_the_composer_keeps_sends_to_and_leaves_out_segments(admin_client, compose, kari):  # noqa: F811
    assert "list or segment" in compose("add", lists=[]).context["form"].errors["lists"][0]
    assert "1 contact" in compose("count", lists=[], segments=kari.pk).text
    assert "text" in compose("add", lists=[], segments=kari.pk, text="{{x}}").context["form"].errors

    draft = compose("autosave", lists=[], segments=kari.pk).json()["stamp"]["draft"]
    form = admin_client.get(list_url(Campaign, "add"), {"draft": draft}).context["form"]
    assert form["segments"].value() == [str(kari.pk)]

    review = admin_client.get(compose("add", lists=[], segments=kari.pk).url)
    assert "Only Kari" in review.text
    assert review.context["preflight"].recipients == 1
    campaign = Campaign.objects.get()
    compose("edit", campaign.pk, excluded_segments=kari.pk)
    assert phones(contacts_of(campaign)) == {OLA}

    admin_client.post(url_of(kari, "delete"), {"post": "yes"})
    assert Segment.objects.exists()


def test_people_are_filtered_and_exported_by_a_segment(admin_client, kari):
    shown = admin_client.get(list_url(Contact), {"segment": kari.pk}).context["rows"]
    assert [row.name for row in shown] == ["Kari"]
    for url in (f"{list_url(Contact)}export.csv", f"{list_url(Segment)}{kari.pk}/export.csv"):
        table = admin_client.get(url, {"segment": kari.pk}).getvalue().decode()
        assert ("Kari" in table, "Ola" in table) == (True, False)

    Segment.objects.update(rules=[{"kind": "list", "test": "not_on", "list_id": 999_999}])
    page = admin_client.get(list_url(Contact), {"segment": kari.pk})
    assert "cannot be used" in page.text
    assert not page.context["rows"]


def test_each_group_of_a_report_leads_to_a_draft_for_it(admin_client, desk):
    account = desk.account()
    desk.account()
    campaign = desk.draft(account, [KARI, OLA, ANNE])
    for phone, status in {KARI: "delivered", OLA: "delivered", ANNE: "skipped"}.items():
        campaign.messages.create(address=phone, account=account, status=status)
    InboundMessage.objects.create(account=account, address=KARI, campaign=campaign)
    expected = {
        "got": {KARI, OLA},
        "did_not_get": {ANNE},
        "answered": {KARI},
        "did_not_answer": {OLA},
    }

    groups = admin_client.get(url_of(campaign, "groups")).context["groups"]
    assert {each.key: each.counted.contacts for each in groups} == {
        key: len(people) for key, people in expected.items()
    }
    for group, people in [*expected.items(), ("got", expected["got"])]:
        page = admin_client.post(url_of(campaign, "follow_up"), {"group": group}, follow=True)
        form = page.context["form"]
        assert (form["text"].value() == "Hello") == (group == "did_not_get")
        typed = {name: form[name].value() for name in ("name", "segments", "account", "sender")}
        admin_client.post(list_url(Campaign, "add"), typed | {"text": "Again"})
        draft = Campaign.objects.latest("pk")
        assert (phones(contacts_of(draft)), draft.accounts()) == (people, [account])
    assert Segment.objects.count() == len(expected)


def test_the_groups_of_a_report_share_one_wait(admin_client, desk, monkeypatch):
    campaign = desk.draft(desk.account())
    monkeypatch.setattr(segment_counts, "monotonic", count(step=25).__next__)

    groups = admin_client.get(url_of(campaign, "groups")).context["groups"]

    assert [each.counted.is_done for each in groups] == [True, True, False, False]
