from datetime import timedelta

import pytest
from django.utils import timezone

from campaigns.contacts import consent
from campaigns.keywords import matching, votes
from campaigns.models import (
    Contact,
    ContactList,
    DefaultReply,
    InboundMessage,
    Keyword,
    Message,
    Webhook,
    WebhookDelivery,
)
from campaigns.sending import single
from tests.campaigns.keywords.replies import replies
from tests.support.desk import ANNE, KARI, OLA


@pytest.fixture
def news(db):
    return ContactList.objects.create(name="News")


@pytest.mark.parametrize(
    ("word", "words", "rest"),
    [
        ("PÅ", "pa\u030a", ""),
        ("ยกเลิก", "ยกเลิก", ""),
        ("हिंदी", "हिंदी नाम", "नाम"),
        ("GRÜSSE", "«Grüße!» Åse", "Åse"),
        ("İNDİRİM", "indirim", ""),
        ("❤\ufe0f", "❤", ""),
        ("TEMP", "temp: -5 (cold)", "-5 (cold)"),
        ("JOIN", "joint", None),
        ("JOIN", "I join", None),
        ("ยก", "ยกเลิก", None),
    ],
)
def test_matching(word, words, rest):
    found = matching.find([Keyword(word=word)], InboundMessage(text=words))
    assert (found and matching.rest_of(found, words)) == rest


def test_the_most_exact_active_keyword_wins(account, text):
    add, now = account.keywords.create, timezone.now()
    add(word="NEWS", aliases="nyheter", reply="any")
    add(word="NEWS", short_code="+47 1999", reply="code")
    add(word="NEWS", second_word="sport", reply="sport")
    add(word="NEWS", second_word="old", reply="ended", ends_at=now)
    add(word="NEWS", second_word="new", reply="early", starts_at=now + timedelta(days=1))
    for words in ("Nyheter", "news, sport", "news old", "news new"):
        text(words)
    text("news", to="471999")
    assert replies() == ["any", "sport", "any", "any", "code"]


def test_one_keyword_does_several_things(account, text, news):
    hook = Webhook.objects.create(name="CRM", url="http://127.0.0.1:9/")
    account.keywords.create(
        word="JOIN", join_list=news, store_field="name", reply="Hi {{name|you}}", webhook=hook
    )
    account.keywords.create(word="LEAVE", leave_list=news)

    assert text("join Kari {{phone}}", operator="telia").read_at
    text("join")
    news.refresh_from_db()
    assert (news.contacts.get().operator, news.field_keys) == ("telia", ["name"])
    assert replies() == ["Hi Kari {{phone}}"] * 2
    assert WebhookDelivery.objects.count() == 2

    text("leave", operator="telenor")
    text("leave", OLA)
    assert Contact.objects.get().operator == "telenor"
    assert [each.action for each in consent.history(KARI)] == ["left", "joined"]


def test_a_keyword_does_not_undo_an_opt_out(account, text, news):
    account.keywords.create(word="JOIN", join_list=news, reply="Welcome")
    consent.suppress(KARI, "opted_out", "operator")
    assert not text("join").read_at
    assert (consent.opt_outs().count(), replies()) == (1, [])


def test_only_a_real_address_is_stored_as_email(account, text):
    account.keywords.create(word="MAIL", store_field="email", reply="Saved", hint="Try again")
    text("mail kari@example.com")
    text("mail none")
    assert Contact.objects.get().email == "kari@example.com"
    assert replies() == ["Saved", "Try again"]


def test_asking_first_waits_for_one_timely_yes(account, text, news):
    account.keywords.create(
        word="JOIN", join_list=news, store_field="name", question="Sure?", reply="Hi {{name|you}}"
    )
    text("join", OLA)
    InboundMessage.objects.update(received_at=timezone.now() - timedelta(days=2))
    text("yes", OLA)
    text("join Kari")
    assert not Contact.objects.exists()

    assert [text(each).effect for each in ("Ja!", "yes")] == ["confirmed", ""]
    assert replies() == ["Sure?", "Sure?", "Hi Kari"]

    for words in ("join", "stop", "start", "yes"):
        text(words, ANNE)
    assert news.contacts.get().phone == KARI


def test_each_number_has_one_vote(account, text):
    poll = account.keywords.create(word="VOTE", choices="Red, Red wine, Blue", hint="Which?")
    text("vote blue")
    text("vote RED!")
    text("vote red wine please", OLA)
    text("vote red", ANNE)
    assert not text("vote green").read_at

    assert votes.results(poll) == [("Red", 2, 67), ("Red wine", 1, 33), ("Blue", 0, 0)]
    assert replies() == ["Which?"]
    assert votes.choice_in(Keyword(word="YES", aliases="NO", choices="Yes, No"), "no") == "No"


def test_the_default_reply_gives_way_to_an_operator(account, text):
    DefaultReply.objects.create(account=account, text="Pardon?")
    inbound = text("Hello")
    single.reply(inbound, "Hi Kari", Message.Kind.REPLY)
    text("Thanks")
    assert (inbound.read_at, replies()) == (None, ["Pardon?", "Hi Kari"])
