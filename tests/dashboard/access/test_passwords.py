import re
import socket
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from django.apps import apps
from django.contrib.auth.models import User
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.base.queues import redis
from campaigns.models import AuditEvent
from dashboard.access import password_links, plain_keys, second_factor, users
from dashboard.models import KeyCheck, PasswordLink, SecondFactor
from dashboard.runtime import StartupError, config, keys
from providers.internal.sealing import seal
from tests.dashboard.access.test_login import STEP, is_in, log_in
from tests.support.users import client_of, user_with

USERS, FORGOT, NEW = "/admin/auth/user/", "/admin/forgot-password/", "plums-in-october"
KARI = {"name": "Kari", "email": "Kari@example.com", "role": "operator"}


class Mailbox(list):
    answer = "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(message_from_bytes(envelope.content).get_payload(decode=True).decode())
        return self.answer


@pytest.fixture
def mailbox(settings, db):
    with socket.create_server(("127.0.0.1", 0)) as free:
        settings.EMAIL_HOST, settings.EMAIL_PORT = free.getsockname()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.DEFAULT_FROM_EMAIL = "smsdesk@example.com"
    redis().delete("smsdesk:resets:127.0.0.1")
    server = Controller(Mailbox(), "127.0.0.1", settings.EMAIL_PORT, server_hostname="localhost")
    server.start()
    yield server.handler
    server.stop()


def link_in(text):
    return re.search(r"http[^\s<]+/password-link/[^\s<]+", text)[0]


def choose(link):
    client = Client()
    page = client.get(link, follow=True)
    if page.context["validlink"]:
        client.post(page.redirect_chain[-1][0], {"new_password1": NEW, "new_password2": NEW})
    assert not is_in(client)
    return page.context["validlink"]


def trail(action):
    return list(AuditEvent.objects.filter(action=action).order_by("id").values_list("detail"))


def with_address(name, **fields):
    user = user_with("operator", name)
    User.objects.filter(pk=user.pk).update(email=f"{name}@example.com", **fields)
    return User.objects.get(pk=user.pk)


def test_a_mailed_invitation_survives_a_scanner_and_works_once(
    admin_client, client, mailbox, settings
):
    admin_client.post(f"{USERS}invite/", KARI, HTTP_HOST="localhost")
    link = link_in(mailbox[0])
    assert link.startswith(f"{settings.PUBLIC_URL}/")
    assert "Invited" in admin_client.get(USERS).text
    assert "already has this address" in admin_client.post(f"{USERS}invite/", KARI).text
    Client().get(link, follow=True)
    assert [choose(link), choose(link)] == [True, False]
    log_in(client, NEW, "kari@example.com")
    assert is_in(client)
    assert trail("invited") == [("Invited.",), ("Accepted the invitation.",)]


def test_a_copied_link_ends_when_replaced_expired_or_withdrawn(admin_client):
    first = link_in(admin_client.post(f"{USERS}invite/", KARI).text)
    page = f"{USERS}{User.objects.get(first_name='Kari').pk}/"
    second = link_in(admin_client.post(f"{page}link/").text)
    assert not choose(first)
    PasswordLink.objects.update(expires_at=timezone.now())
    assert not choose(second)
    third = link_in(admin_client.post(f"{page}link/").text)
    admin_client.post(f"{page}withdraw/")
    assert not choose(third)


def test_another_address_ends_a_link_for_good_and_the_list_says_so(admin_client):
    link = link_in(admin_client.post(f"{USERS}invite/", KARI).text)
    kari = User.objects.get(first_name="Kari")
    form = {"username": kari.username, "role": "operator", "is_active": "on"}
    for address in ("kari@example.org", kari.email):
        admin_client.post(f"{USERS}{kari.pk}/change/", form | {"email": address})
        assert not choose(link)
        assert "Invitation expired" in admin_client.get(USERS).text


def test_a_refused_mail_shows_its_cause_and_the_link(admin_client, mailbox):
    mailbox.answer = "554 Looks like spam"
    page = admin_client.post(f"{USERS}invite/", KARI).text
    assert "554 Looks like spam" in page
    assert choose(link_in(page))


def test_a_reset_ends_sessions_and_lock_outs_but_not_the_second_factor(client, mailbox):
    user = with_address("ola")
    elsewhere = client_of(user)
    TOTPDevice.objects.create(user=user)
    for _ in range(5):
        log_in(client, "wrong", "ola")
    client.post(FORGOT, {"email": "OLA@example.com"})
    PasswordLink.objects.update(mail_due_at="2020-01-01T00:00Z")
    password_links.mail_next()
    assert choose(link_in(mailbox[0]))
    assert PasswordLink.objects.count() == 0
    assert elsewhere.get("/admin/").url.startswith("/admin/login/?")
    log_in(client, NEW, "ola")
    assert client.get("/admin/").url.startswith(STEP)


def test_asking_tells_nothing_and_is_limited(client, mailbox):
    ola = with_address("ola")
    with_address("gone", is_active=False)
    with_address("sso", password="!")
    names = ["gone", "sso", "nobody", *["ola"] * 7]
    answers = [client.post(FORGOT, {"email": f"{name}@example.com"}) for name in names]
    assert {each.url for each in answers} == {f"{FORGOT}?asked"}
    assert PasswordLink.objects.get().user == ola
    assert len(trail("password_reset")) == 3
    assert client.post(FORGOT, {"email": "nobody@example.com"}).status_code == 429


def test_logins_are_recorded_without_repeats_or_what_was_typed(client, db):
    user_with("operator")
    for n in range(12):
        log_in(client, "wrong", f"my-secret-{n}", REMOTE_ADDR=f"203.0.113.{n}")
    for _ in range(7):
        log_in(client, "wrong", REMOTE_ADDR="203.0.113.1")
    log_in(client)
    client.post("/admin/logout/")
    assert len(trail("login_failed")) == 10 + 2
    assert trail("logged_in") == trail("logged_out") == [("From 127.0.0.1.",)]
    assert "my-secret" not in str(list(AuditEvent.objects.values()))


def test_stored_keys_are_sealed_under_the_right_key_only_and_follow_it(client, db, settings):
    user, right = user_with("operator"), settings.SECRET_KEY
    app = TOTPDevice.objects.create(user=user)
    StaticDevice.objects.create(user=user).token_set.create(token="abcdefghjk")
    KeyCheck.objects.update_or_create(pk=1, defaults={"sealed": seal({})})
    settings.SECRET_KEY = "wrong"
    plain_keys.seal_all(apps)
    assert not SecondFactor.objects.exists()
    settings.SECRET_KEY = right
    plain_keys.seal_all(apps)
    assert not TOTPDevice.objects.exists()
    assert app.key not in str(list(SecondFactor.objects.values()))

    settings.SECRET_KEY, settings.SECRET_KEY_FALLBACKS = "new", [right]
    keys.reseal()
    settings.SECRET_KEY_FALLBACKS = []
    assert second_factor.verify(user, f"{totp(app.bin_key):06}")
    assert second_factor.verify(user, "abcde-fghjk")

    settings.SECRET_KEY = "after a loss"
    assert keys.lost() == ["second factor “operator”"]
    log_in(client)
    assert "reset_login operator" in client.post(STEP, {"code": "123456"}).text
    log_in(client, users.reset_login(user))
    assert is_in(client)


def test_a_key_that_was_left_unsealed_is_sealed_by_its_own_users_login(client, db, settings):
    app = TOTPDevice.objects.create(user=user_with("operator"))
    other = TOTPDevice.objects.create(user=user_with("viewer"))
    KeyCheck.objects.update_or_create(pk=1, defaults={"sealed": seal({})})
    settings.SECRET_KEY = "after a loss"
    log_in(client)
    client.post(STEP, {"code": f"{totp(app.bin_key):06}"})
    assert is_in(client)
    assert TOTPDevice.objects.get() == other


def test_a_sessions_length_is_a_setting(monkeypatch):
    for hours, seconds in [("", 1_209_600), ("0.5", 1800)]:
        monkeypatch.setenv("SESSION_HOURS", hours)
        assert config.session_seconds() == seconds
    for hours in ("0", "nan", "8h"):
        monkeypatch.setenv("SESSION_HOURS", hours)
        with pytest.raises(StartupError, match="SESSION_HOURS"):
            config.session_seconds()
