import json
import re
from decimal import Decimal
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.urls import reverse

from campaigns.content.features import Features
from campaigns.content.tracked_links import Tracking, target_of
from campaigns.lifecycle import remedying
from campaigns.models import Campaign, Contact, LinkCode, Message, TrackedLink
from campaigns.planning.planner import LoadedAccount
from campaigns.preflight import dry_run, reviewing
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.previewing import Preview
from campaigns.sending import single
from campaigns.sending.claiming import MessageQueue, claim
from tests.campaigns.api.caller import Caller
from tests.support.desk import ANNE, KARI, OLA

LONG = "https://example.com/" + "a" * 160


def targets(text):
    return [target_of(LinkCode.objects.get(code=code)) for code in re.findall(r"/l/(\w+)", text)]


def warned(draft, code):
    return [each for each in Forecast(draft, dry_run.run(draft)).warnings if each.code == code]


def test_each_person_gets_their_own_links_as_long_as_the_previewed(desk, account):
    own = {"id": "a/b", "site": "https://theirs.com/x"}
    people = desk.people({KARI: own, OLA: own | {"id": "2"}, ANNE: {"site": "x"}})
    text = "a.no/{{id}}, www.b.no and www.b.no. {{site}} {{opt_out_link}}"
    fields = {"track_links": True, "link_tags": {"utm_medium": "sms"}}
    draft = desk.draft(account, people, text, **fields)
    previewed = Preview(draft, [account], Contact.objects.get(phone=KARI)).plan().message.text
    assert previewed.count("/SampleLink") == 4
    assert not LinkCode.objects.exists()

    campaign = desk.send(account, people, text, **fields)

    texts = {each.to: each.text for each in account.gateway.received}
    assert re.sub(r"(?<=/[lu]/)\w+", "SampleLink", texts[KARI]) == previewed
    assert "https://theirs.com/x" in texts[KARI]
    assert campaign.messages.get(address=ANNE).reason == "missing_field"
    assert campaign.links.count() == 2
    assert LinkCode.objects.filter(message__address=OLA).count() == 2
    campaign.messages.update(campaign=None, address=None)
    campaign.delete()
    other = "https://www.b.no?utm_medium=sms"
    assert targets(texts[KARI]) == ["https://a.no/a%2Fb?utm_medium=sms", other, other]
    assert targets(texts[OLA])[0] == "https://a.no/2?utm_medium=sms"


def test_a_retry_has_the_same_link_and_keeps_a_correction(desk, account):
    campaign = desk.start(account, {KARI: {"id": "1"}}, "a.no/{{id}}", track_links=True)
    desk.run_jobs(["tasks"])

    def claimed():
        [one] = claim(MessageQueue.of(LoadedAccount.of(account), campaign), 10).claims
        return one.submissions[0].message.text

    first = claimed()
    Message.objects.update(status="queued", due_at="2020-01-01T00:00Z")
    Contact.objects.update(fields={"id": "2"})
    TrackedLink.objects.update(target="b.no/{{id}}")
    assert claimed() == first
    assert targets(first) == ["https://b.no/2"]


def test_a_tests_link_works_and_belongs_to_no_message_or_campaign(desk, account, admin_user):
    people = desk.people({KARI: {"id": "7", "site": "theirs.com/x"}})
    draft = desk.draft(account, people, "a.no/{{id}} {{site}}", track_links=True)
    message = Preview(draft, [account], Contact.objects.get()).send_test(OLA, admin_user)
    assert targets(message.text) == ["https://a.no/7"]
    assert message.text.endswith(" theirs.com/x")
    assert list(LinkCode.objects.values_list("message", "link__campaign")) == [(None, None)]


def test_a_single_message_is_shortened_once_and_its_braces_stay_text(desk, account):
    features = Features(tracking=Tracking())
    single.send(account, KARI, "Acme", "a.no/{{x}}", Message.Kind.SINGLE, features=features)
    desk.work()
    assert targets(account.gateway.received[0].text) == ["https://a.no/%7B%7Bx%7D%7D"]
    assert LinkCode.objects.get().message == Message.objects.get()


def test_the_dry_run_says_what_is_saved_or_lost(desk):
    account = desk.account(fields={"price": Decimal("0.5"), "currency": "NOK"})
    people = desk.people([KARI, OLA])

    def saved(text, *options):
        out = StringIO()
        given = ["--list", people.name, "--account", account.name, "--sender", "Acme", *options]
        call_command("send_campaign", "Sale", *given, "--text", text, "--dry-run", stdout=out)
        return json.loads(out.getvalue())["link_savings"]

    assert saved(LONG) is None
    assert saved(LONG, "--track-links") == {"characters": 292, "parts": 2, "cost": {"NOK": "1.00"}}
    longer = saved("x" * 150 + " a.no/x", "--track-links", "--link-tag", "utm_medium=sms")
    assert longer == {"characters": -56, "parts": -2, "cost": {"NOK": "-1.00"}}
    with pytest.raises(ValidationError, match="“medium” is not a tag"):
        desk.draft(account, link_tags={"medium": "sms"})


def test_the_composer_shows_the_saving_and_keeps_the_choice(desk, account, admin_client):
    form = {"name": "Sale", "lists": desk.people([KARI]).pk, "account": account.pk}
    form |= {"sender": "Acme", "text": LONG, "time_zone": "UTC"}
    form |= {"track_links": "on", "utm_medium": "sms"}
    said = "Short links save 146 characters, 1 part."
    assert said in admin_client.post(reverse("admin:campaigns_campaign_preview"), form).text
    review = admin_client.post(reverse("admin:campaigns_campaign_add"), form, follow=True).text
    assert said in review
    assert "/l/SampleLink" in review
    assert Campaign.objects.get().link_tags == {"utm_medium": "sms"}


def test_the_composer_and_the_review_say_where_each_link_leads(desk, account, admin_client):
    form = {"name": "Sale", "lists": desk.people({KARI: {"id": "7"}}).pk, "account": account.pk}
    form |= {"sender": "Acme", "time_zone": "UTC", "track_links": "on"}
    form["text"] = "a.no/{{id}}.PDF or b.no/book.Welcome {{opt_out_link}}"
    for name in ("preview", "add"):
        page = admin_client.post(reverse(f"admin:campaigns_campaign_{name}"), form, follow=True)
        assert re.findall(r"leads to\s+<bdi.*?>(.*?)<", page.text) == [
            "a.no/7.PDF",
            "b.no/book.Welcome",
        ]
        assert re.findall("If “(.*?)” is not part of the address", page.text) == ["Welcome"]


@pytest.mark.parametrize("path", ["/u/", "/l/", "/callbacks/unsubscribe/"])
def test_a_sample_link_says_that_it_is_one(db, client, path):
    assert (
        "This is a sample link" in client.get(f"{path}SampleLink", HTTP_ACCEPT_LANGUAGE="en").text
    )


def test_the_api_tracks_a_single_message_and_a_campaign(desk, account):
    api = Caller("operator")
    given = {"sender": "Acme", "text": "a.no/x", "track_links": True}
    given |= {"link_tags": {"utm_medium": "sms"}}
    sent = api.post("/messages", given | {"account_id": account.pk, "to": KARI}, key="a").json()
    assert targets(sent["text"]) == ["https://a.no/x?utm_medium=sms"]

    given |= {"name": "Sale", "list_ids": [desk.people([OLA]).pk], "account_ids": [account.pk]}
    assert api.post("/campaigns", given | {"link_tags": {"x": "y"}}).status_code == 422
    made = api.post("/campaigns", given).json()
    assert api.get(f"/campaigns/{made['id']}/preflight").json()["link_savings"]["characters"] == -28


@pytest.mark.parametrize(
    ("url", "count"),
    [("http://10.0.0.5", 2), ("http://sms.local", 2), ("http://sms", 2), ("https://go.a.no", 0)],
)
def test_links_that_no_phone_can_open_are_warned_of(desk, account, settings, url, count):
    settings.LINK_URL = url
    draft = desk.draft(account, text="a.no/x {{opt_out_link}}", track_links=True)
    assert len(warned(draft, "link_unreachable")) == count


def test_the_remedy_sends_the_links_as_written(desk, account, admin_user):
    draft = desk.draft(account, text="a.no/x", track_links=True)
    reviewing.prepare(draft)
    remedying.apply(draft, admin_user, "untracked", shown=reviewing.fingerprint(draft))
    assert dry_run.sample(draft).message.text == "a.no/x"
    assert not warned(draft, "link_unreachable")


def test_a_repeat_is_seen_through_short_links(desk, account):
    people, text = desk.people({KARI: {"id": "å"}}), "See a.no/{{id}}. {{opt_out_link}}"
    desk.send(account, people, text, track_links=True)
    for is_tracked in (True, False):
        assert warned(desk.draft(account, people, text, track_links=is_tracked), "sent_recently")
    elsewhere = desk.draft(account, people, text.replace("a.no", "b.no"), track_links=True)
    assert not warned(elsewhere, "sent_recently")
