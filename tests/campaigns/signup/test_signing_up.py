import re
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from campaigns import scheduler
from campaigns.contacts import consent, samples
from campaigns.models import (
    Contact,
    ContactList,
    Exchange,
    Message,
    PendingSignUp,
    Preferences,
    SignUpAttempt,
    SignUpForm,
)
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.public import languages
from campaigns.sending.sign_up_codes import code_of, masked
from campaigns.signup import opening
from campaigns.signup.answers import Answers
from providers.internal import submit
from providers.models import Account
from tests.campaigns.signup.visiting import FIELDS, WORDING, Visitor, hidden, open_page
from tests.support.desk import ANNE, KARI, OLA, numbers


@pytest.fixture
def form(db, desk):
    return open_page(desk)


def latest_code():
    message = Message.objects.latest("pk")
    return code_of(message.pk, message.address)


def wrong_code():
    return f"{(int(latest_code()) + 1) % 10**6:06}"


def test_a_visitor_joins_by_the_code_on_their_phone_and_the_wording_they_saw_is_kept(desk):
    account = desk.account()
    form = open_page(desk, account=account)
    visitor = Visitor(form)
    assert "Offers &lt;twice&gt; a month" in visitor.page.text
    assert "Acme" in visitor.page.text
    assert "<script" not in visitor.page.text
    assert not visitor.page.cookies
    SignUpForm.objects.update(wording="Anything, daily.")

    visitor.ask("406 12 345", name="Kary")
    visitor.ask("406 12 345", name="Kari", email="kari@example.com")
    desk.work()
    [text] = [each.text for each in account.gateway.received]
    code, rest = text.split(" ", 1)
    assert rest.startswith("is your code to sign up for texts from Acme.")
    assert "Kar" not in text
    assert Message.objects.values_list("text", "status").get() == (f"****** {rest}", "sent")
    assert code not in str(Exchange.objects.values_list("request", "reply").get())
    assert code not in PendingSignUp.objects.values_list().get()
    assert not Contact.objects.exists()

    for _ in range(2):
        assert "You are signed up" in visitor.confirm(f" {code[:3]} {code[3:]}").text
    contact = form.contact_list.contacts.get()
    assert (contact.phone, contact.country, contact.email) == (KARI, "NO", "kari@example.com")
    assert contact.fields == {"name": "Kari"}
    assert contact.membership_set.get().awaits_welcome
    assert ContactList.objects.get().field_keys == ["name"]
    assert consent.history(KARI).values_list("source", "wording").get() == ("sign_up", WORDING)


def test_a_known_contact_changes_only_after_the_code_and_only_where_it_was_empty(form, desk):
    desk.people({KARI: {"name": "Kari", "town": " "}})
    SignUpForm.objects.update(fields=[*FIELDS, {"key": "town"}, {"key": "choir"}])
    Contact.objects.update(email="kari@example.com")
    visitor = Visitor(form)
    visitor.ask(KARI, name="Karianne", email="other@example.com", town="Bodø", choir="Alto")
    visitor.confirm(wrong_code())
    assert Contact.objects.get().fields == {"name": "Kari", "town": " "}
    visitor.confirm(latest_code())
    stored = Contact.objects.values_list("fields", "email").get()
    assert stored == ({"name": "Kari", "town": "Bodø", "choir": "Alto"}, "kari@example.com")


def test_the_answers_are_alike_whatever_is_known_of_the_number(db, desk):
    tired, known = numbers(2)
    desk.people([known])
    account = desk.account(fields={"daily_message_limit": 99})
    form = open_page(desk, contact_list=desk.people([OLA]), number_limit=1, account=account)
    consent.suppress(ANNE, "opted_out", "inbound")
    Visitor(form).ask(tired)

    def seen(number):
        visitor = Visitor(form)
        with CaptureQueriesContext(connection) as queries:
            pages = [visitor.ask(number), *(visitor.confirm("0") for _ in range(5))]
        # The organisation's settings are read again by the clock.
        asked = [each["sql"] for each in queries if "campaigns_preferences" not in each["sql"]]
        work[number] = [re.sub(r"'[^']*'|\"s\w+_x\d+\"|\d+", "", each) for each in asked]
        ticket = hidden(pages[0])["ticket"]
        return [
            (
                page.status_code,
                {name: value for name, value in page.items() if name != "Expires"},
                page.text.replace(number, "").replace(ticket, ""),
            )
            for page in pages
        ]

    work = {}
    assert seen(KARI) == seen(known) == seen(OLA) == seen(ANNE) == seen(tired)
    assert work[KARI] == work[known] == work[OLA] == work[ANNE]
    counted = SignUpAttempt.objects.order_by("pk").values_list("counts_for_number", flat=True)
    assert list(counted) == [True] * 5 + [False]
    desk.work()
    sent = Message.objects.filter(status="sent").values_list("address", flat=True)
    assert sorted(sent) == sorted([tired, known, KARI, OLA])
    assert Message.objects.get(address=ANNE).reason == "opted_out"


@pytest.mark.parametrize("stops_first", [True, False])
def test_a_sign_up_never_overrules_a_stop(form, stops_first):
    visitor = Visitor(form)
    if stops_first:
        consent.suppress(KARI, "opted_out", "inbound")
    assert "text START" in visitor.ask(KARI).text
    consent.suppress(KARI, "opted_out", "inbound")
    assert "You are signed up" not in visitor.confirm(latest_code()).text
    assert consent.opt_outs().exists()
    assert not Contact.objects.exists()


def test_a_code_has_five_tries_and_works_only_for_its_own_visit(form):
    visitor, other = Visitor(form), Visitor(form)
    other.ask(OLA)
    visitor.ask(KARI)
    assert "not the code" in other.confirm(latest_code()).text
    for _ in range(4):
        assert "not the code" in visitor.confirm(wrong_code()).text
    assert "no longer works" in visitor.confirm(wrong_code()).text
    assert "no longer works" in visitor.confirm(latest_code()).text
    assert not Contact.objects.exists()


def test_what_a_visitor_left_expires_and_a_late_code_is_not_sent(form):
    visitor = Visitor(form)
    visitor.ask(KARI, name="Kari")
    scheduler.expire_sign_ups()
    assert PendingSignUp.objects.exists()
    assert Message.objects.get().status == "queued"

    PendingSignUp.objects.update(expires_at=timezone.now())
    Message.objects.update(created_at=timezone.now() - timedelta(minutes=11))
    SignUpAttempt.objects.update(at=timezone.now() - timedelta(hours=26))
    assert "no longer works" in visitor.confirm(latest_code()).text
    scheduler.expire_sign_ups()
    assert not PendingSignUp.objects.exists()
    assert not SignUpAttempt.objects.exists()
    assert Message.objects.get().status == "skipped"


def test_erasing_a_person_takes_their_pending_sign_up(form):
    Visitor(form).ask(KARI, name="Kari")
    erase(Person(KARI))
    assert not PendingSignUp.objects.exists()


@pytest.mark.parametrize(
    ("countries", "typed", "error"),
    [
        ([], "+46701234567", "country"),
        ([], "22 22 22 22", "number"),  # a landline
        ([], "820 12 345", "number"),  # premium rate
        ([], "", "number"),
        ([], "+447700900123", "number"),  # the sandbox's
        (["GB"], "07400 123456", None),
        (["GB"], "+447797712345", "country"),  # Jersey
        (["GB"], "+447012345678", "number"),  # a personal number, which only looks mobile
        (["US"], "+12015550123", None),
        (["US"], "+18762101234", "country"),  # Jamaica
        (["US"], "+19002345678", "number"),
        (["NO"], "+881612345678", "country"),  # a satellite phone
    ],
)
def test_only_mobile_numbers_of_the_chosen_countries_are_taken(
    db, settings, countries, typed, error
):
    settings.DEFAULT_REGION = "NO"
    errors = Answers(SignUpForm(countries=countries), {"phone": typed}).errors.as_data()
    assert [each.code for each in errors.get("phone", [])] == ([error] if error else [])


def test_values_are_one_short_line_without_links(db):
    def read(**values):
        form = SignUpForm(countries=["NO"], fields=[*FIELDS, {"key": "opt_out_link"}])
        answers = Answers(form, {"phone": KARI} | {f"field-{k}": v for k, v in values.items()})
        return answers.values() if answers.is_valid() else None

    links = ["https://x", "see example.com", "WWW.x", "example\u200d.com", "example\uff0ecom"]
    for bad in [*links, "example\u3002com", "пример.рф", "192.0.2.1/a", "x" * 61]:
        assert read(name=bad) is None, bad
    for bad in ["kari", "example.com/a@example.com"]:
        assert read(email=bad) is None, bad
    for good in ["J. R. O'Brien-Ås", "J.R. Smith", "12.03.1990", "李小龍"]:
        assert read(name=good) == {"name": good}
    assert read(name=" Kari\r\nNord\0mann ", opt_out_link="x") == {"name": "Kari Nordmann"}


def test_a_mistake_is_explained_and_what_was_typed_stays(form):
    page = Visitor(form, **{"Accept-Language": "nb"}).ask("+46701234567", name='"><b>').text
    assert "Numre fra dette landet" in page
    assert 'value="&quot;&gt;&lt;b&gt;"' in page
    assert not SignUpAttempt.objects.exists()


def test_only_our_own_page_filled_in_by_a_person_sends_a_code(form):
    robot, forger = Visitor(form), Visitor(form)
    robot.shown["remarks"] = "Nice site"
    assert "Type your code" in robot.ask(KARI).text
    forger.shown["shown"] += "x"
    for visitor in (forger, Visitor(form, **{"Sec-Fetch-Site": "cross-site"})):
        assert "No code has been sent yet" in visitor.ask(KARI).text
    assert Visitor(form).ask(KARI, name="x" * 20_000).status_code == 413
    assert not Message.objects.exists()
    assert not SignUpAttempt.objects.exists()


def test_the_text_is_in_the_visitors_language_and_costs_one_part(db, desk):
    form = open_page(desk, account=desk.account(fields={"daily_message_limit": 99}))
    for language, number in zip(languages.PAGES, numbers(8), strict=True):
        page = Visitor(form, **{"Accept-Language": language}).ask(number)
        assert page["Content-Language"] == language
    assert len(set(Message.objects.values_list("text"))) == 8
    assert set(Message.objects.values_list("parts", flat=True)) == {1}


def test_a_page_opens_only_when_its_countries_are_known(form, settings):
    assert Visitor(SignUpForm(slug="News/")).page.status_code == 200
    assert Visitor(SignUpForm(slug="other")).page.status_code == 404
    visitor = Visitor(form)
    settings.DEFAULT_REGION = ""
    preferences = Preferences.load()
    preferences.country = ""
    preferences.save()
    assert Visitor(form).page.status_code == visitor.ask(KARI).status_code == 403
    with pytest.raises(ValidationError, match="Choose the countries"):
        opening.open_form(form)


def test_a_sandbox_page_says_so_and_signs_up_only_the_sandboxs_people(form, settings):
    settings.SANDBOX = True
    Account.objects.update(is_sandbox=True)
    ContactList.objects.update(name=samples.LIST_NAME)
    real, made_up = Visitor(form), Visitor(form)
    assert "This is a test page" in real.page.text
    made_up.ask("+44 7700 900123")
    assert "You are signed up" in made_up.confirm(latest_code()).text
    real.ask(KARI)
    Account.objects.update(is_sandbox=False)
    assert "Nobody was signed up" in real.confirm(latest_code()).text
    assert Contact.objects.get().phone == "+447700900123"


def test_the_wire_log_masks_a_code_and_keeps_no_request_that_has_it_encoded():
    plain = masked(submit.Exchange("text=123456+is", "Sent 123456", 1), ["123456"])
    assert (plain.request, plain.reply) == ("text=********+is", "Sent ********")
    encoded = masked(submit.Exchange("hex=313233343536", "313233343536", 1), ["123456"])
    assert "3132" not in encoded.request + encoded.reply
