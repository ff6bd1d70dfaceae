import re
import subprocess
import sys

from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.models import ApiToken, AuditEvent, Preferences
from tests.campaigns.api.caller import Caller, refusal
from tests.support.users import PASSWORD, client_of, user_with

TOKENS = "/admin/campaigns/apitoken/"


def operations():
    paths = Client().get("/api/v1/openapi.json").json()["paths"]
    return [
        (method.upper(), re.sub(r"\{\w+\}", "0", path))
        for path, methods in paths.items()
        for method in methods
    ]


def lists_with(secret):
    return Client().get("/api/v1/lists", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_every_operation_needs_a_token_and_a_viewers_only_reads(admin_client, operator):
    viewer, nobody = Caller("viewer"), Caller("viewer", "nobody")
    nobody.user.groups.clear()
    assert len(operations()) > 30

    for method, url in operations():
        with_a_session = admin_client.generic(method, url)
        assert refusal(with_a_session) == (401, "unauthorized", None), url
        assert with_a_session["WWW-Authenticate"] == "Bearer"
        assert refusal(nobody.client.generic(method, url)) == (403, "forbidden", None), url
        if url.startswith(("/api/v1/webhooks", "/api/v1/people")):
            assert refusal(operator.client.generic(method, url)) == (403, "forbidden", None), url
            continue
        assert (viewer.client.generic(method, url).status_code == 403) == (method != "GET"), url
        assert operator.client.generic(method, url).status_code in (200, 404, 422), url


def test_a_token_is_shown_once_and_works_until_it_is_revoked_or_its_user_is_off(db):
    user = user_with("viewer")
    browser = client_of(user)
    wrong = browser.post(f"{TOKENS}add/", {"name": "Shop", "password": "guess"})
    assert "not your password" in wrong.text
    made = browser.post(f"{TOKENS}add/", {"name": "Shop", "password": PASSWORD})
    [secret], token = re.findall("smsdesk_[0-9a-f]{64}", made.text), ApiToken.objects.get()

    assert "no-store" in made["Cache-Control"]
    assert secret[8:] not in f"{vars(token)} {browser.get(TOKENS).text}"
    assert (token.last_used_at, lists_with(secret), lists_with(token.digest)) == (None, 200, 401)
    assert ApiToken.objects.get().last_used_at

    for is_active, status in [(False, 401), (True, 200)]:
        user.is_active = is_active
        user.save()
        assert lists_with(secret) == status

    colleague, revoke = client_of(user_with("operator")), f"{TOKENS}{token.pk}/revoke/"
    assert "Shop" not in colleague.get(TOKENS).text
    assert (colleague.post(revoke).status_code, lists_with(secret)) == (404, 200)
    client_of(user_with("administrator")).post(revoke)
    assert lists_with(secret) == 401
    events = AuditEvent.objects.filter(detail__contains="token").order_by("id")
    assert list(events.values_list("username", "detail")) == [
        ("viewer", "Made the API token “Shop”."),
        ("administrator", "Revoked the API token “Shop”."),
    ]


def test_no_token_is_made_while_a_second_factor_is_owed(db):
    with_app, without = user_with("operator"), user_with("viewer")
    TOTPDevice.objects.create(user=with_app)
    Preferences.objects.update_or_create(pk=1, defaults={"requires_second_factor": True})

    for user, step in [(with_app, "/admin/login/code/"), (without, "/admin/second-factor/")]:
        response = client_of(user).post(f"{TOKENS}add/", {"name": "Shop", "password": PASSWORD})
        assert response["Location"].startswith(step)
    assert not ApiToken.objects.exists()


def test_only_a_request_to_the_api_loads_its_libraries():
    script = """
import sys, django
django.setup()
import campaigns.scheduler
from django.urls import reverse
reverse("unsubscribe", args=["token"])
print(sorted({"ninja", "pydantic"} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
