import logging

import pytest
from django.test import Client
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from campaigns.admin.common.base import list_url, url_of
from campaigns.contacts import consent
from campaigns.content import opt_out_links, personal_links
from campaigns.keywords.languages import LANGUAGES
from campaigns.models import (
    Campaign,
    Contact,
    Message,
    SandboxSuppression,
    Suppression,
    Webhook,
    WebhookDelivery,
)
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.public import guessing, languages
from campaigns.reporting.summary import summary
from dashboard.runtime.logs import RedactingFormatter
from providers.internal.accounts import add_account
from tests.campaigns.privacy.traces import traces
from tests.support.desk import KARI, OLA, statuses

UNDO = {"undo": "1"}


@pytest.fixture
def phone(db):
    return Client(enforce_csrf_checks=True, headers={"Accept-Language": "en-GB"})


def link_for(address=KARI, sender="Acme", is_sandbox=False):
    link = opt_out_links.link(personal_links.Coder(), address, sender, is_sandbox=is_sandbox)
    personal_links.store([link], None)
    return link.url[link.url.index("/u/") :]


def history():
    return list(consent.history(KARI).reverse().values_list("action", "source"))


def test_opening_the_page_changes_nothing_and_loads_nothing(phone):
    link = link_for(sender="<Acme>")
    for response in (phone.head(link), phone.get(f"{link}?undo=1"), phone.get(f"{link}).")):
        assert (response.status_code, response.cookies) == (200, {})
    assert "&lt;Acme&gt;" in response.text
    assert len(response.content) < 2000
    assert not any(each in response.text for each in ("<script", "http", KARI[3:]))
    assert "no-store" in response["Cache-Control"]
    assert not Suppression.objects.exists()


def test_a_bare_post_opts_out_once_and_undo_lifts_only_that(desk, account, phone):
    events = ["suppression.added", "suppression.lifted"]
    consent.suppress(KARI, "premium_barred", "gateway")
    Webhook.objects.create(name="CRM", url="http://127.0.0.1:9/", events=events, is_paused=True)
    link = link_for()

    for _ in range(2):
        assert "You are unsubscribed" in phone.generic("POST", link).text
    assert statuses(desk.send(account, [KARI])) == {"skipped": 1}
    assert "Undo" in phone.get(link).text
    assert "You will get messages again" in phone.post(link, UNDO).text

    assert statuses(desk.send(account, [KARI])) == {"sent": 1}
    assert Suppression.objects.get().kind == "premium_barred"
    assert history()[1:] == [("suppressed", "link"), ("lifted", "link")]
    assert list(WebhookDelivery.objects.order_by("id").values_list("event", flat=True)) == events


def test_a_link_does_not_undo_a_stop(phone):
    consent.suppress(KARI, "opted_out", "inbound")
    page = phone.post(link_for(), UNDO).text
    assert "You are unsubscribed" in page
    assert "<button" not in page
    assert history() == [("suppressed", "inbound")]


@pytest.mark.parametrize("source", ["inbound", "operator", "in bulk"])
def test_a_link_does_not_undo_what_was_said_after_it(desk, phone, admin_user, source):
    link = link_for()
    phone.post(link)

    for _ in range(2):
        if source == "in bulk":
            consent.opt_out_all(desk.people([KARI]).contacts.all(), "", admin_user)
        else:
            consent.suppress(KARI, "opted_out", source)

    assert "<button" not in phone.post(link, UNDO).text
    assert consent.opt_outs().get().address == KARI
    assert [action for action, _source in history()] == ["suppressed", "suppressed"]


def test_what_a_phone_takes_along_after_the_code_does_no_harm(phone):
    link = link_for()
    endings = ["👋", ">", "*", "。", "\u200e", "—Acme", ".Thanks", "%00"]
    assert [each for each in endings if phone.get(link + each).status_code != 200] == []
    assert phone.get(link + "x").status_code == 404


def test_a_sandbox_link_holds_only_in_the_sandbox(phone):
    add_account("Sandbox", "sendega", {"username": "a", "password": "b"}, is_sandbox=True)
    link = link_for(is_sandbox=True)
    assert link != link_for()
    assert "sandbox" in phone.post(link).text
    assert (SandboxSuppression.objects.count(), Suppression.objects.count()) == (1, 0)
    phone.post(link, UNDO)
    assert not SandboxSuppression.objects.exists()


@pytest.mark.parametrize("is_sandbox", [True, False])
def test_an_opt_out_shows_on_the_person_and_on_the_last_campaign_with_the_link(
    desk, phone, admin_client, settings, is_sandbox
):
    settings.SANDBOX = True
    account = desk.account(fields={"is_sandbox": is_sandbox})
    texts = ["{{opt_out_link}}", "Bye {{opt_out_link}}", "No link"]
    sent = [desk.send(account, [KARI, OLA], text) for text in texts]
    link = link_for(is_sandbox=is_sandbox)
    phone.post(link)
    desk.text_in(account, OLA, "STOP")
    sent.append(desk.send(account, [KARI, OLA], texts[0]))

    def counts():
        return [summary(each).opt_outs for each in sent]

    assert counts() == [0, 1, 1, 0]
    assert "<b>1</b>Opt-outs, by link" in admin_client.get(url_of(sent[1])).text
    for page in (url_of(Contact.objects.get(phone=KARI)), list_url(Contact)):
        assert ("Opted out in the sandbox" in admin_client.get(page).text) == is_sandbox
    phone.post(link, UNDO)
    assert counts() == [0, 0, 1, 0]


def test_a_link_outlives_its_message_the_secret_key_and_erasure(desk, account, phone, settings):
    desk.send(account, [KARI], "{{opt_out_link}}")
    link = account.gateway.received[0].text.removeprefix(settings.PUBLIC_URL)
    erase(Person(KARI))
    assert traces(KARI[3:], link[3:]) == set()
    for model in (Message, Campaign, Contact):
        model.objects.all().delete()
    settings.SECRET_KEY = "another"

    assert "Acme" in phone.post(link).text
    assert consent.opt_outs().get().address == KARI


@pytest.mark.parametrize(
    ("accepted", "number", "language"),
    [
        ("sv-SE,en;q=0.8", KARI, "sv"),
        ("pl, en;q=0.2, de;q=0.7", KARI, "de"),
        ("nn-NO", "+447400123456", "nb"),
        ("fr;q=0, *", "+358412345678", "fi"),
        ("pl, ar;q=0.5", KARI, "en"),
        ("", KARI, "nb"),
        (";;=", "+4520123456", "da"),
        ("", "+48512345678", "en"),
    ],
)
def test_the_page_is_in_the_phones_language_or_the_countrys(phone, accepted, number, language):
    page = phone.get(link_for(number), headers={"Accept-Language": accepted}).text
    assert f'<html lang="{language}">' in page
    assert languages.PAGES[language]["opt_out"]["ask_title"] in page


def test_every_language_of_the_keywords_has_every_word():
    def names(code):
        return {(page, name) for page, words in languages.PAGES[code].items() for name in words}

    assert [code for code in LANGUAGES if code != "any" and names(code) != names("en")] == []


def test_wrong_codes_are_throttled_by_client_but_a_right_one_always_works(phone, settings):
    settings.TRUSTED_PROXIES = ["127.0.0.1/32"]

    def post(path, client):
        return phone.post(path, headers={"X-Forwarded-For": client})

    for n in range(guessing.ALLOWED):
        assert post(f"/u/{n}%00", f"2001:db8::{n}").status_code == 404
    refused = post("/u/Abcdefgh23", "2001:db8::ff")
    assert refused.status_code == 429
    assert 0 < int(refused["Retry-After"]) <= guessing.PERIOD_SECONDS
    assert post("/u/Abcdefgh23", "192.0.2.1").status_code == 404
    assert post(link_for(), "2001:db8::ff").status_code == 200


def test_the_page_works_without_redis_and_is_never_redirected(db, monkeypatch, settings, tmp_path):
    away = Redis(unix_socket_path=str(tmp_path / "none"), retry=Retry(NoBackoff(), 0))
    monkeypatch.setattr(guessing, "redis", lambda: away)
    settings.SECURE_SSL_REDIRECT = True
    assert Client().get("/u/Abcdefgh23").status_code == 404
    assert Client().post(link_for()).status_code == 200


def test_codes_stay_out_of_the_log():
    record = logging.makeLogRecord({"msg": "Error handling %s", "args": ("/u/Abcdefgh23",)})
    assert RedactingFormatter().format(record) == "Error handling /u/[hidden]"
