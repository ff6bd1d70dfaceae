import io
from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.urls import reverse

from campaigns.contacts import organisation, zones
from campaigns.contacts.number_field import PhoneField, why_not_whole
from campaigns.models import Campaign, InboundMessage, Message, Preferences, preferences
from campaigns.templatetags.numbers import SEARCHED_BY_NUMBER
from dashboard.access.roles import Role
from tests.dashboard.test_home import account, home
from tests.support.users import client_of, user_with

ANSWERS = {"organisation_name": "Acme", "country": "GB", "time_zone": "Asia/Tokyo"}
ASKING = "Tell smsdesk about your organisation"


@pytest.fixture(autouse=True)
def _nothing_in_the_environment(settings, db):
    settings.DEFAULT_REGION, settings.TIME_ZONE_IS_SET = "", False


def answer(client, **changes):
    return client.post(reverse("admin:campaigns_preferences_organisation"), ANSWERS | changes)


def test_only_an_administrator_is_asked_and_only_once(admin_client):
    assert ASKING not in home(client_of(user_with(Role.OPERATOR))).text
    assert ASKING in home(admin_client).text
    answer(admin_client)
    assert ASKING not in home(admin_client).text
    assert PhoneField().clean("07400 123456") == "+447400123456"
    assert Campaign().time_zone == "Asia/Tokyo"


@pytest.mark.parametrize(
    "wrong", [{"organisation_name": " "}, {"country": "XX"}, {"time_zone": "../Oslo"}]
)
def test_a_wrong_answer_is_shown_and_nothing_is_saved(admin_client, wrong):
    assert answer(admin_client, **wrong).context["organisation_form"].errors.keys() == wrong.keys()
    assert not Preferences.objects.exists()


def test_the_environment_wins_and_both_forms_say_so(admin_client, settings):
    Preferences(pk=1, country="SE").save()
    settings.DEFAULT_REGION, settings.TIME_ZONE_IS_SET = "NO", True
    for name in ("index", "campaigns_preferences_changelist"):
        page = admin_client.get(reverse(f"admin:{name}")).text
        assert "Set by DEFAULT_REGION" in page
        assert "Set by TIME_ZONE" in page
    answer(admin_client)
    in_force = organisation.name(), organisation.country(), organisation.time_zone()
    assert in_force == ("Acme", "NO", "UTC")
    assert Preferences.load().country == "SE"


def test_the_machines_zone_holds_until_one_is_chosen(settings):
    settings.TIME_ZONE = "Europe/Oslo"
    earlier = Campaign.objects.create(name="Earlier")
    Preferences(pk=1, **ANSWERS).save()
    earlier.refresh_from_db()
    assert (earlier.time_zone, Campaign().time_zone) == ("Europe/Oslo", "Asia/Tokyo")


def test_another_process_follows_with_one_query_a_second(monkeypatch, django_assert_num_queries):
    Preferences(pk=1, **ANSWERS).save()
    monkeypatch.setattr(preferences, "monotonic", lambda: 1)
    with django_assert_num_queries(1):
        assert {organisation.country() for _row in range(100)} == {"GB"}
    Preferences.objects.update(country="DK")
    monkeypatch.setattr(preferences, "monotonic", lambda: 2)
    assert organisation.country() == "DK"


def test_pages_days_and_exports_are_in_the_chosen_zone(admin_client):
    main, at = account(), datetime(2026, 3, 31, 20, 17, tzinfo=UTC)
    Message.objects.create(account=main, address="+447400123456", status="sent", sent_at=at)
    InboundMessage.objects.create(account=main, address="+447400123456", received_at=at)
    answer(admin_client)
    day = {"since": "2026-04-01", "until": "2026-04-01", "q": "07400 123456"}

    log = admin_client.get(reverse("admin:campaigns_message_changelist"), day)
    export = admin_client.get(reverse("admin:campaigns_message_export", args=["csv"]), day)
    call_command("export_inbound", stdout=(printed := io.StringIO()))

    assert "05:17" in log.text
    assert "2026-04-01T05:17:00+09:00" in export.getvalue().decode()
    assert "2026-04-01T05:17:00+09:00" in printed.getvalue()


@pytest.mark.parametrize(
    ("reported", "country"), [("Asia/Calcutta", "IN"), ("Europe/Kiev", "UA"), ("Europe/Oslo", "NO")]
)
def test_a_browsers_zone_leads_to_its_country(reported, country):
    assert zones.countries_by_zone()[zones.present_names().get(reported, reported)] == country


@pytest.mark.parametrize(
    ("country", "typed", "problem"),
    [("", "07400 123456", "has no country code"), ("GB", "07400 123", "is not a valid number")],
)
def test_every_search_says_why_a_number_was_not_read(admin_client, country, typed, problem):
    Preferences(pk=1, country=country).save()
    with pytest.raises(ValidationError, match=problem) as refusal:
        PhoneField().clean(typed)
    for route in SEARCHED_BY_NUMBER:
        page = admin_client.get(reverse(f"admin:{route}"), {"q": typed})
        assert refusal.value.message in page.text, route


@pytest.mark.parametrize("term", ["Kari", "123", "2026-04-01", "+447700900001", "+442079460000"])
def test_a_search_for_words_or_a_whole_number_gets_no_notice(term):
    assert why_not_whole(term) == ""
