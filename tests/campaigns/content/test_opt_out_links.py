import re

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from campaigns.content.opt_out_links import holder_of
from campaigns.content.placeholders import Template, Url
from campaigns.keywords.forms import clean_reply
from campaigns.models import Contact, Message, OptOutLink
from campaigns.planning.planner import LoadedAccount
from campaigns.preflight import dry_run
from campaigns.preflight.previewing import Preview
from campaigns.sending import single
from campaigns.sending.claiming import MessageQueue, claim
from providers.internal.accounts import add_account
from tests.support.desk import ANNE, KARI, OLA, Desk

TEXT = "Sale! Opt out: {{opt_out_link}}"


def opts_out(text):
    return holder_of(re.search(r"/u/(\w+)", text)[1]).address


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("@", "@"),
        ("Stop:@. Bye (@)", "Stop:@. Bye (@)"),
        ("Stop@now", "Stop @ now"),
        ("@.Thanks", "@ .Thanks"),
        ("@{{name}}", "@ Kari"),
        ("@@", "@ @"),
        ("acme.no/sale,@", "acme.no/sale, @"),
        ("https://acme.no/?stop=@&a=1", "https://acme.no/?stop= @ &a=1"),
    ],
)
def test_the_link_is_neither_encoded_nor_run_into_its_neighbours(text, sent):
    url = Url("https://sms.example.com/u/Abcdefgh23")
    template = Template(text.replace("@", "{{opt_out_link}}"))
    assert template.render({"opt_out_link": url, "name": "Kari"}) == sent.replace("@", url)


def test_each_person_gets_a_link_like_the_previewed_sample_and_keeps_it(desk, account):
    people = desk.people({KARI: {}, OLA: {"opt_out_link": ""}, ANNE: {"opt_out_link": "a.no/x"}})
    draft = desk.draft(account, people, TEXT)
    preview = Preview(draft, [account], Contact.objects.get(phone=KARI))
    previewed, for_anyone = preview.plan().message.text, preview.plan_for_anyone().message.text
    assert dry_run.run(draft).recipients == 3
    assert not OptOutLink.objects.exists()

    for _ in range(2):
        desk.send(account, people, TEXT)

    texts = {each.to: each.text for each in account.gateway.received}
    assert previewed.endswith("/u/SampleLink")
    assert len(texts[OLA]) == len(previewed) == len(for_anyone)
    assert re.fullmatch(r"Sale! Opt out: http://127.0.0.1:8000/u/[A-Za-z0-9]{10}", previewed)
    assert [opts_out(texts[each]) for each in (KARI, OLA)] == [KARI, OLA]
    assert texts[ANNE] == "Sale! Opt out: a.no/x"
    assert OptOutLink.objects.count() == 2


@pytest.mark.parametrize(("text", "statements"), [("Hello", 0), (TEXT, 1)])
def test_a_claim_stores_its_links_in_the_round_trip_that_stores_its_messages(
    desk, account, text, statements
):
    campaign = desk.start(account, [KARI, OLA, ANNE], text)
    desk.run_jobs(["tasks"])
    with CaptureQueriesContext(connection) as queries:
        assert len(claim(MessageQueue.of(LoadedAccount.of(account), campaign), 10).claims) == 3
    carrying = [each["sql"] for each in queries if '"is_sandbox":' in each["sql"]]
    assert len(carrying) == statements
    assert all('"refs":' in each for each in carrying)
    assert OptOutLink.objects.count() == 3 * statements


def test_the_link_in_a_test_opts_out_the_tester_and_not_the_contact(desk, account, admin_user):
    content = {"kind": "vcard", "name": "{{opt_out_link}}", "phone": ANNE}
    people = desk.people({KARI: {"name": "{{opt_out_link}}"}})
    for fields in ({"text": "{{name}} {{opt_out_link}}"}, {"text": "", "content": content}):
        draft = desk.draft(account, people, **fields)
        Preview(draft, [account], Contact.objects.get()).send_test(OLA, admin_user)
    desk.work()

    assert list(OptOutLink.objects.values_list("address", flat=True)) == [OLA]
    plain, card = Message.objects.order_by("id")
    assert (plain.status, card.status) == ("sent", "sent")
    assert plain.text.startswith("{{opt_out_link}} http")
    assert opts_out(plain.text) == OLA


def test_single_messages_and_keyword_replies_fill_in_the_link(desk, account):
    single.send(account, KARI, "Acme", "{{name}} {{ Opt_out_link }}", Message.Kind.SINGLE)
    account.keywords.create(word="NEWS", reply=clean_reply(TEXT))
    desk.text_in(account, OLA, "news")

    texts = {each.to: each.text for each in account.gateway.received}
    assert texts[KARI].startswith("{{name}} http")
    assert [opts_out(texts[each]) for each in (KARI, OLA)] == [KARI, OLA]


def test_a_real_gateway_is_not_given_a_link_that_no_phone_can_open(db, settings):
    account = add_account("Real", "sendega", {"username": "1", "password": "secret"})
    draft = Desk().draft(account, text=TEXT)
    with pytest.raises(ValidationError, match="no phone can open"):
        Preview(draft, [account], None).plan()
    assert dry_run.run(draft).recipients == 0

    settings.LINK_URL = "https://sms.example.com"
    assert "https://sms.example.com/u/" in Preview(draft, [account], None).plan().message.text
