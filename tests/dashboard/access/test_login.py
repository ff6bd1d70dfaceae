import io
import json
import re
from base64 import b32decode
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db.models import F
from django.test import Client
from django.urls import reverse
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.models import Preferences
from dashboard.access import second_factor, users
from dashboard.access.roles import Role
from dashboard.models import SecondFactor
from tests.support.users import PASSWORD, client_of, user_with

LOGIN, STEP, OWN = "/admin/login/", "/admin/login/code/", "/admin/second-factor/"
PAGE = "/admin/campaigns/contactlist/"


@pytest.fixture
def user(db):
    return user_with("operator")


@pytest.fixture
def app(user):
    app = TOTPDevice(user=user)
    _, app.recovery_codes = second_factor.set_up(user, app.key, code(app.bin_key, 0))
    return app


@pytest.fixture
def no_waits(settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = settings.OTP_STATIC_THROTTLE_FACTOR = 0


def code(key, steps_ahead=1):
    return f"{totp(key, drift=steps_ahead):06}"


def log_in(client, password=PASSWORD, username="operator", **meta):
    return client.post(LOGIN, {"username": username, "password": password}, **meta)


def is_in(client):
    return client.get(PAGE).status_code == 200


def test_wrong_passwords_lock_out_one_name_at_one_address_for_a_while(client, user):
    user_with("viewer")
    assert [log_in(client, "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    locked_at = AccessAttempt.objects.get().attempt_time
    assert "for up to 15 minutes" in log_in(client).text
    assert not is_in(client)
    assert AccessAttempt.objects.get().attempt_time == locked_at

    assert log_in(Client(), REMOTE_ADDR="203.0.113.7").status_code == 302
    assert log_in(Client(), username="viewer").status_code == 302
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=15))
    log_in(client)
    assert is_in(client)


def test_neither_a_forwarded_header_nor_a_neighbouring_ipv6_address_gives_more_tries(client, user):
    for n in range(5):
        log_in(client, "wrong", REMOTE_ADDR=f"2001:db8::{n}", HTTP_X_FORWARDED_FOR=f"10.0.0.{n}")
    assert log_in(client, REMOTE_ADDR="2001:db8::ff").status_code == 429


def test_an_app_is_set_up_only_by_its_code_and_then_guards_other_sessions(client, user):
    log_in(client)
    elsewhere = client_of(user)
    page = client.get(OWN)
    key = b32decode(page.context["key"].replace(" ", ""))
    assert "data:image/svg+xml" in page.text
    assert elsewhere.get(OWN).context["key"] != page.context["key"]
    assert "not the app" in client.post(OWN, {"code": "12345"}).text
    assert is_in(elsewhere)

    shown = client.post(OWN, {"code": code(key, 0)})

    assert len(set(re.findall(r"\b\w{5}-\w{5}\n", shown.text))) == 10
    assert is_in(client)
    assert elsewhere.get(PAGE).url == f"{STEP}?next={PAGE}"
    assert elsewhere.get(OWN).url == f"{STEP}?next={OWN}"
    assert elsewhere.get(PAGE, headers={"HX-Request": "true"})["HX-Trigger"] == "loggedOut"


def test_each_code_lets_in_once_and_leads_only_to_our_own_pages(app, no_waits):
    for typed in (code(app.bin_key), app.recovery_codes[0].upper()):
        first, second = Client(), Client()
        for client in (first, second):
            log_in(client)
        assert not is_in(first)
        assert first.post(f"{STEP}?next=//other.example/", {"code": typed}).url == "/admin/"
        assert "has been used" in second.post(STEP, {"code": typed}).text
        assert (is_in(first), is_in(second)) == (True, False)
    assert second.post(f"{STEP}?next={PAGE}", {"code": app.recovery_codes[1]}).url == PAGE
    assert "Recovery codes left: 8" in second.get(PAGE).text


def test_wrong_codes_lock_out_even_between_right_passwords(client, app, no_waits):
    for _ in range(5):
        log_in(client)
        last = client.post(STEP, {"code": "guess-work"})
    assert last.status_code == 429
    assert client.post(STEP, {"code": code(app.bin_key)}).status_code == 429
    assert not is_in(client)
    assert "guess" not in AccessAttempt.objects.get().post_data


def test_wrong_codes_slow_down_guesses_from_every_address(client, app):
    log_in(client)
    client.post(STEP, {"code": code(app.bin_key, 9)})
    SecondFactor.objects.update(throttling_failure_count=12)
    later = client.post(STEP, {"code": code(app.bin_key)}, REMOTE_ADDR="203.0.113.7")
    assert "too soon" in later.text


def test_changing_ones_own_second_factor_takes_the_password(client, user, app):
    log_in(client)
    client.post(STEP, {"code": code(app.bin_key)})
    assert "not your password" in client.post(OWN, {"password": "wrong", "remove": ""}).text
    assert AccessAttempt.objects.get().username == "operator"

    fresh = client.post(OWN, {"password": PASSWORD}).context["codes"]
    assert second_factor.verify(user, fresh[0])
    assert not second_factor.verify(user, app.recovery_codes[0])

    client.post(OWN, {"password": PASSWORD, "remove": ""})
    assert not second_factor.is_set_up(user)
    assert is_in(client)


def test_a_required_second_factor_comes_before_every_page(client, user):
    Preferences.objects.create(pk=1, requires_second_factor=True)
    log_in(client)
    page = client.get(PAGE, follow=True)
    assert page.redirect_chain == [(f"{OWN}?next={PAGE}", 302)]
    assert "requires this of everyone" in page.text

    key = b32decode(page.context["key"].replace(" ", ""))
    assert client.post(f"{OWN}?next={PAGE}", {"code": code(key, 0)}).context["next"] == PAGE
    assert is_in(client)


def test_an_administrator_resets_a_lost_second_factor(client, admin_client, user, app):
    admin_client.post(reverse("admin:auth_user_reset_second_factor", args=[user.pk]))
    log_in(client)
    assert is_in(client)
    assert not SecondFactor.objects.exists()


def test_the_command_line_undoes_all_that_keeps_a_user_out(client, user, app):
    for _ in range(5):
        log_in(client, "wrong")
    user.is_active = False
    user.save()
    out = io.StringIO()

    call_command("reset_login", "operator", "--role", "administrator", stdout=out)

    log_in(client, json.loads(out.getvalue())["password"])
    assert client.get(reverse("admin:auth_user_changelist")).status_code == 200
    with pytest.raises(CommandError, match=r"no user “root”.*Administrators: operator"):
        call_command("reset_login", "root")


@pytest.mark.parametrize("address", ["Kari.N+x@Example.COM", "O'Brien@example.com"])
def test_an_invited_address_logs_in_as_it_was_written(client, user, address):
    invited = users.invite("Kari", address, Role.VIEWER, charging=False, by=user).user
    invited.set_password(PASSWORD)
    invited.save()
    log_in(client, username=address)
    assert client.session["_auth_user_id"] == str(invited.pk)


def test_names_that_differ_only_in_capitals_must_be_spelt_exactly(client, user):
    other = user_with("viewer", "Operator")
    assert log_in(client, username="OPERATOR").status_code == 200
    log_in(client, username="Operator")
    assert client.session["_auth_user_id"] == str(other.pk)


@pytest.mark.parametrize("name", ["operator", "nobody"])
def test_the_spellings_of_a_name_are_locked_out_together(client, user, name):
    for n in range(5):
        log_in(client, "wrong", name[:n].upper() + name[n:])
    assert log_in(client, username=name.upper()).status_code == 429


def test_reset_login_takes_a_name_as_the_login_page_does(client, db):
    user_with("viewer", "obrien@example.com")
    printed = io.StringIO()
    call_command("reset_login", "O'Brien@Example.com", stdout=printed)
    assert json.loads(printed.getvalue())["username"] == "obrien@example.com"


def test_using_a_session_does_not_prolong_it(client, user):
    log_in(client)
    end = Session.objects.get().expire_date
    assert client.get(OWN).wsgi_request.session.modified
    assert Session.objects.get().expire_date == end


def test_a_login_over_an_open_session_asks_for_the_code_again(client, app):
    log_in(client)
    client.post(STEP, {"code": code(app.bin_key)})
    assert is_in(client)
    log_in(client)
    assert client.get(PAGE).url.startswith(STEP)


def test_someone_without_a_password_is_told_how_to_replace_their_app(client, user, app):
    user.set_unusable_password()
    user.save()
    client.force_login(user)
    client.post(STEP, {"code": code(app.bin_key)})
    page = client.get(OWN).text
    assert "Reset the second factor" in page
    assert 'type="password"' not in page
