"""An operator makes a list's sign-up page and its posters, and people join by them."""

import html
import re

import pytest
import segno
from django.test import Client

from campaigns import models
from campaigns.admin.common.base import url_of
from campaigns.contacts import samples
from campaigns.planning.planner import Recipient, plan
from campaigns.public import languages
from campaigns.sending import sign_up_codes
from campaigns.signup import qr_codes, summary
from campaigns.signup.answers import Answers
from providers.models import Account
from tests.campaigns.api.caller import Caller, refusal
from tests.campaigns.automations.test_running import JOIN, Running
from tests.support.desk import ANNE, KARI, OLA, Desk
from tests.support.users import client_of, user_with

PRICED = {"sender": "Choir", "price": "0.35", "country_prices": {"SE": "0.5"}, "currency": "NOK"}


@pytest.fixture
def operator(db):
    preferences = models.Preferences.load()
    preferences.organisation_name, preferences.country = "Bø <Choir>", "NO"
    preferences.save()
    return client_of(user_with("operator"))


@pytest.fixture
def office(db):
    with Desk() as desk:
        yield desk


def make_page(operator, people, **changes):
    """Submits the form with what it suggests."""
    form = operator.get(url_of(people, "sign_up")).context["form"]
    data = {field.name: field.value() or "" for field in form} | {"open": ""} | changes
    return operator.post(url_of(people, "sign_up"), data, follow=True)


def sign_up(desk, form, number):
    def hidden(page, name):
        return html.unescape(re.search(rf'name="{name}" value="([^"]+)"', page.text)[1])

    visitor, url = Client(), f"/join/{form.slug}"
    asked = visitor.post(url, {"shown": hidden(visitor.get(url), "shown"), "phone": number})
    desk.work()
    text = models.Message.objects.filter(kind="sign_up", address=number).latest("pk")
    assert text.status == "sent"
    code = sign_up_codes.code_of(text.pk, number)
    return visitor.post(url, {"ticket": hidden(asked, "ticket"), "code": code})


def test_the_suggested_page_opens_and_shows_its_address_and_cost(operator, office, settings):
    office.account(fields=PRICED)
    people = models.ContactList.objects.create(name="Bø kor")

    page = make_page(operator, people, countries=["NO", "SE"], fields="Fornavn = name\nE-mail")

    form = models.SignUpForm.objects.get()
    assert form.is_open
    assert [each["key"] for each in form.fields] == ["name", "email"]
    for shown in ("/join/bo-kor", "0 of at most 100", "at most 50.00 NOK", "cannot reach this"):
        assert shown in page.text
    make_page(operator, people, daily_limit=5)
    operator.post(url_of(people, "close_sign_up"))
    assert [each.detail for each in models.AuditEvent.objects.order_by("pk")][1:] == [
        "Opened the sign-up page.",
        "Changed the sign-up page. Sign-ups in a day: 5.",
        "Closed the sign-up page.",
    ]
    settings.PUBLIC_URL = "https://sms.example.com"
    assert summary.Summary(form).warnings() == []
    seen = client_of(user_with("viewer")).get(url_of(people)).text
    assert ("/join/bo-kor" in seen, "Open the page" in seen) == (True, False)


def test_a_page_that_could_not_work_is_refused_at_its_field(operator, office):
    office.account(fields=PRICED | {"countries": ["NO"]})
    people = office.people([])
    for name, value in [
        ("countries", ["SE"]),
        ("sender", "Much too long a name"),
        ("fields", "Phone"),
        ("fields", "Name\nname"),
        ("fields", "= name"),
        ("daily_limit", 0),
        ("slug", "a/b"),
        ("account", ""),
    ]:
        assert list(make_page(operator, people, **{name: value}).context["form"].errors) == [name]
    assert not models.SignUpForm.objects.exists()


def test_no_language_has_a_dearer_code_than_is_reckoned_with(operator, office, rf):
    form = models.SignUpForm(account=office.account(fields=PRICED))
    [longest] = summary.planned_codes(form)
    for language in ("da", "de", "en", "es", "fi", "fr", "nb", "sv"):
        request = rf.get("/", headers={"Accept-Language": language})
        words = languages.wording("sign_up", request, "").words["after_code"]
        text = f"{sign_up_codes.MASK} {words.format(organisation='')}"
        assert len(text) <= summary.LONGEST_TEXT
        assert plan(Recipient(KARI, "NO"), "Choir", text.ljust(160), [longest.via]).parts == 1


def test_each_way_of_joining_starts_the_welcome_once(desk, operator):
    welcome = Running(desk, JOIN)
    people, account = welcome.list, welcome.account
    account.keywords.create(word="JOIN", join_list=people)
    account.keywords.create(word="ASK", join_list=people, question="Reply YES")
    make_page(operator, people, sender="Choir", wording="Concerts <monthly>", daily_limit=3)
    form = models.SignUpForm.objects.get()

    desk.text_in(account, KARI, "JOIN")
    desk.text_in(account, OLA, "ASK")
    assert welcome.sent() == [(KARI, "One")]
    desk.text_in(account, OLA, "YES")
    sign_up(desk, form, ANNE)
    everyone = [(KARI, "One"), (OLA, "One"), (ANNE, "One")]
    assert welcome.sent() == everyone

    for number in (KARI, ANNE):
        desk.text_in(account, number, "JOIN")
        sign_up(desk, form, number)
    assert welcome.sent() == everyone

    people.name = "Renamed"
    people.save()
    assert (summary.Summary(form).today(), summary.Summary(form).confirmed()) == (3, 2)
    anne = models.Contact.objects.get(phone=ANNE)
    assert "Concerts &lt;monthly&gt;" in operator.get(url_of(anne)).text
    for url in ("/admin/", url_of(people)):
        assert "closed itself at its daily limit" in operator.get(url).text
    operator.post(url_of(people, "open_sign_up"))
    assert "closed itself" not in operator.get("/admin/").text


def test_a_list_with_a_page_has_its_name_and_save_button_in_one_form(operator, office):
    office.account(fields=PRICED)
    page = make_page(operator, office.people([])).text
    assert "Close the page" in page
    form = page.partition('id="contactlist_form"')[2].partition("</form>")[0]
    assert ('name="name"' in form, "<form" in form) == (True, False)


@pytest.mark.parametrize("typed", ["07700 900777", "+44 (0)7700 900777", "0044 7700 900777"])
def test_only_a_sandbox_page_takes_the_sandboxs_number_however_it_is_written(db, typed):
    def read(is_sandbox):
        form = models.SignUpForm(countries=["GB"], account=Account(is_sandbox=is_sandbox))
        answers = Answers(form, {"phone": typed})
        return answers.is_valid() and answers.cleaned_data["phone"]

    assert (read(is_sandbox=True), read(is_sandbox=False)) == (samples.NEWCOMER, False)


def test_the_sandbox_phone_can_join_the_sample_list(desk, operator, settings):
    settings.SANDBOX = True
    desk.account(fields=PRICED)
    simulated = desk.account(fields=PRICED | {"is_sandbox": True})
    people = models.ContactList.objects.create(name=str(samples.LIST_NAME))
    assert samples.NEWCOMER in make_page(operator, people).text
    form = models.SignUpForm.objects.get(account=simulated)

    sign_up(desk, form, samples.NEWCOMER)

    assert people.contacts.get().phone == samples.NEWCOMER


def test_the_api_makes_changes_opens_and_closes_a_page(operator, office):
    office.account(fields=PRICED)
    api, path = Caller("operator", "program"), f"/lists/{office.people([]).pk}/sign-up-page"
    assert api.get(path).status_code == 404
    made = api.post(path, {"daily_limit": 10}).json()
    assert (made["state"], made["most_daily_cost"], made["countries"]) == ("closed", "3.50", ["NO"])
    assert api.post(path, {}).status_code in (409, 422)
    for name, value in [("daily_limit", 10**12), ("wording", " "), ("fields", [{"label": ""}])]:
        assert refusal(api.patch(path, {name: value}))[::2] == (422, name)
    assert api.post(f"{path}/open").json()["state"] == "open"
    changed = api.patch(path, {"slug": "News", "fields": [{"label": "Post code"}]}).json()
    assert changed["url"].endswith("/join/news")
    assert changed["fields"] == [{"label": "Post code", "key": "post_code"}]
    assert api.post(f"{path}/close").json()["state"] == "closed"
    assert models.AuditEvent.objects.filter(username="program", action="settings").count() == 4


def test_a_poster_asks_for_the_number_and_its_code_holds_the_keyword(operator, office):
    account, people = office.account(fields=PRICED), office.people([])
    keyword = account.keywords.create(word="BLÅ", second_word="KOR", join_list=people)

    def get(**query):
        return operator.get(url_of(people, "poster"), {"keyword": keyword.pk} | query)

    assert f"poster/?keyword={keyword.pk}" in operator.get(url_of(people)).text
    assert "Give the number" in get(**{"as": "svg"}).text
    for typed, dialled in [
        ("2440", "2440"),
        ("406 12 345", KARI),
        ("4740612345", KARI),
        ("0047 40612345", KARI),
    ]:
        expected = segno.make_qr(f"SMSTO:{dialled}:BLÅ KOR".encode(), error="q")
        assert get(number=typed, **{"as": "svg"}).content == qr_codes.as_svg(expected)
    words = {name: str(text) for name, text in get().context["form"].initial.items()}
    words |= {"as": "poster", "number": "2440"}
    poster = get(**words).text
    assert "Text <strong>BLÅ KOR</strong> to <strong>2440</strong>" in poster
    assert ("Bø &lt;Choir&gt;" in poster, "STOP" in poster) == (True, True)
    assert "Keep these" in get(**words | {"instruction": "Text us"}).text
    assert "Write a short code" in get(**words | {"number": "2440:X"}).text
    account.keywords.update(short_code="1963")
    assert "only in texts to 1963" in get(**words).text
    assert get(keyword="x").status_code == 302
