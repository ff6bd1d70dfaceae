import hashlib
import json
import socket
from base64 import urlsafe_b64encode
from urllib.parse import parse_qsl, unquote_plus, urlsplit

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice
from joserfc import jws, jwt
from joserfc.jwk import RSAKey

from campaigns import tokens
from campaigns.models import AuditEvent, Preferences
from dashboard.access import roles, users
from dashboard.sso.models import Identity
from tests.support.users import PASSWORD, client_of, user_with

pytestmark = pytest.mark.django_db

DISCOVERY = "/.well-known/openid-configuration"
PAGE = "/admin/manual/"


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


def is_in(client):
    return client.get("/admin/jsi18n/").status_code == 200


def kari():
    return User.objects.get(identities__subject="kari")


def connect(provider, client):
    leaving = client.post("/admin/sso/connect/", {"password": PASSWORD})
    return client.get(provider.way_back(leaving.context["url"]))


@pytest.fixture(scope="module")
def key():
    return RSAKey.generate_key(2048, {"kid": "next"})


def reissue(provider, key, *, published=True, **changes):
    """Have the provider sign with a new key, and change or leave out claims of the ID token."""

    def edit(answer):
        claims = json.loads(jws.extract_compact(answer["id_token"].encode()).payload) | changes
        claims = {name: value for name, value in claims.items() if value is not None}
        answer["id_token"] = jwt.encode({"alg": "RS256", "kid": key.kid}, claims, key)

    provider.edits["/oauth2/token"] = edit
    if published:
        provider.edits["/jwks"] = lambda answer: answer["keys"].append(key.as_dict(private=False))


def test_without_settings_there_is_no_button_and_no_route(client):
    assert "/admin/sso/" not in client.get("/admin/login/").text
    assert client.get("/admin/sso/").status_code == 404


def test_a_first_login_adds_the_user_by_code_flow_with_pkce(provider, client):
    url = client.get(f"/admin/sso/?next={PAGE}").url
    way_back = provider.way_back(url)

    assert client.get(way_back).url == PAGE
    assert is_in(client)
    user = kari()
    assert (user.username, user.first_name, user.email) == ("kari", "Kari N", "kari@example.com")
    assert (roles.role_of(user), user.has_usable_password()) == ("operator", False)
    assert AuditEvent.objects.filter(action="role", detail="Operator").exists()
    # This provider ignores PKCE, so here is the sum from RFC 7636.
    digest = hashlib.sha256(provider.token_requests[0]["code_verifier"].encode()).digest()
    assert query_of(url)["code_challenge"] == urlsafe_b64encode(digest).decode().rstrip("=")
    assert "out of date" in client.get(way_back).text


def test_a_login_ends_only_in_its_own_browser_and_on_our_own_pages(provider, client):
    way_back = provider.way_back(client.get("/admin/sso/?next=//localhost:1/").url)
    other = Client()

    assert other.get(way_back).status_code == 403
    assert not is_in(other)
    assert client.get(way_back).url == "/admin/"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"iss": "http://localhost:1"}, "“iss”"),
        ({"aud": "another"}, "“aud”"),
        ({"nonce": "another"}, "“nonce”"),
        ({"nonce": None}, "“nonce”"),
        ({"sub": ""}, "“sub”"),
        ({"exp": None}, "“exp”"),
        ({"exp": 1_000_000}, "has expired"),
        ({"published": False}, "signature"),
    ],
)
def test_a_wrong_id_token_lets_nobody_in(provider, client, key, changes, reason):
    reissue(provider, key, **changes)
    response = provider.log_in(client)
    assert (response.status_code, reason in response.text) == (502, True)
    assert not User.objects.exists()


@pytest.mark.parametrize(
    ("path", "edit", "reason"),
    [
        (DISCOVERY, lambda answer: answer.update(issuer="https://other"), "calls itself"),
        (DISCOVERY, lambda answer: answer.pop("jwks_uri"), "jwks_uri"),
        ("/oauth2/token", lambda answer: answer.pop("id_token"), "no ID token"),
        ("/oauth2/token", lambda answer: answer.update(id_token="x"), "signature"),
        ("/jwks", lambda answer: answer.clear(), "could not be"),
    ],
)
def test_a_providers_odd_answer_is_explained(provider, client, path, edit, reason):
    way_back = provider.way_back(client.get("/admin/sso/").url)
    provider.edits[path] = edit
    assert reason in client.get(way_back).text
    assert not is_in(client)


def test_userinfo_gives_the_role_but_only_for_the_same_person(provider, client, key):
    reissue(provider, key, roles=None)
    provider.log_in(client)
    assert roles.role_of(kari()) == "operator"

    provider.edits["/userinfo"] = lambda answer: answer.update(sub="ola", roles="it")
    assert "someone else" in provider.log_in(Client()).text
    assert roles.role_of(kari()) == "operator"


def test_a_wrong_secret_is_named_and_neither_it_nor_the_code_is_shown(
    provider, client, configure, caplog
):
    configure(CLIENT_SECRET="hush-hush")
    way_back = provider.way_back(client.get("/admin/sso/").url)
    caplog.clear()

    shown = client.get(way_back).text

    for text in (shown, caplog.text):
        assert "OIDC_CLIENT_SECRET" in text
        assert "hush" not in text
        assert query_of(way_back)["code"] not in text


def test_cancelling_at_the_provider_is_explained(provider, client):
    state = query_of(client.get("/admin/sso/").url)["state"]
    response = client.get("/admin/sso/callback/", {"state": state, "error": "access_denied"})
    assert (response.status_code, "was cancelled" in response.text) == (403, True)


def test_a_provider_that_is_down_stops_only_its_button(provider, client, configure):
    user_with("viewer")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        configure(ISSUER=f"http://127.0.0.1:{deaf.getsockname()[1]}", NAME="Acme")

        assert "Log in with Acme" in client.get("/admin/login/").text
        assert "cannot be reached" in client.get("/admin/sso/").text
        client.post("/admin/login/", {"username": "viewer", "password": PASSWORD})
    assert is_in(client)


def test_no_role_means_no_entry_and_no_user(provider, client):
    provider.knows("kari", roles=["canteen"])
    response = provider.log_in(client)
    assert (response.status_code, "no role" in response.text) == (403, True)
    assert not User.objects.exists()


def test_roles_follow_the_claim_and_none_stops_sessions_and_tokens(provider, client):
    provider.knows("kari", roles="it")
    provider.log_in(client)
    token = tokens.create(kari(), "CRM")
    program = Client(headers={"Authorization": f"Bearer {token}"})
    assert kari().is_superuser

    provider.knows("kari", roles="staff", preferred_username="married")
    provider.log_in(Client())
    assert (roles.role_of(kari()), User.objects.count()) == ("viewer", 1)
    assert (is_in(client), program.get("/api/v1/campaigns").status_code) == (True, 200)

    provider.knows("kari")
    assert "missing or empty" in provider.log_in(Client()).text
    assert (is_in(client), program.get("/api/v1/campaigns").status_code) == (False, 401)


def test_an_operator_keeps_the_right_to_charge_and_stays_out_when_switched_off(provider, client):
    provider.log_in(client)
    roles.assign(kari(), roles.Role.OPERATOR, charging=True)
    provider.log_in(client)
    assert roles.may_charge(kari())

    User.objects.update(is_active=False)
    assert "switched off" in provider.log_in(client).text
    assert not is_in(client)


@pytest.mark.parametrize(("name", "email"), [("KARI", ""), ("boss", "Kari@example.com")])
def test_a_like_name_or_address_takes_over_no_user(provider, client, name, email):
    user_with("administrator", name)
    User.objects.update(email=email)
    assert "Connect my user" in provider.log_in(client).text
    assert not is_in(client)
    assert not Identity.objects.exists()


def test_namesakes_and_odd_names_get_users_of_their_own(provider, client):
    provider.log_in(client)
    provider.knows("second", preferred_username="Kari", email="kari@example.com", roles="staff")
    provider.knows("third", preferred_username="<b> \0" + "ø" * 300, name=7, email=[], roles="it")
    provider.log_in(client, "second")
    provider.log_in(client, "third")
    names = User.objects.order_by("pk").values_list("username", flat=True)
    assert [name[:6] for name in names] == ["kari", "Kari-2", "-b-øøø"]


def test_the_same_subject_at_another_issuer_is_someone_else(provider, client):
    boss = user_with("administrator")
    Identity.objects.create(user=boss, issuer="https://former.example.com", subject="kari")
    provider.log_in(client)
    assert client.session["_auth_user_id"] == str(User.objects.get(username="kari").pk)


def test_a_user_connects_with_their_password_which_then_stops_working(provider):
    user = user_with("viewer", "kari")
    client = client_of(user)
    assert "not your password" in client.post("/admin/sso/connect/", {"password": "x"}).text

    connect(provider, client)

    assert is_in(client)
    assert (kari(), roles.role_of(kari())) == (user, "operator")
    assert not kari().check_password(PASSWORD)
    assert "already belongs" in connect(provider, client_of(user_with("viewer"))).text


def test_connecting_does_not_demote_the_only_administrator(provider):
    assert "only administrator" in connect(provider, client_of(user_with("administrator"))).text
    assert roles.administrators().get().check_password(PASSWORD)
    assert not Identity.objects.exists()


def test_the_second_factor_is_still_asked_for(provider, client):
    preferences = Preferences.load()
    preferences.requires_second_factor = True
    preferences.save()
    provider.log_in(client)
    assert client.get(PAGE).url.startswith("/admin/second-factor/")

    TOTPDevice.objects.create(user=kari())
    provider.log_in(other := Client())
    assert other.get(PAGE).url.startswith("/admin/login/code/")


def test_reset_login_gives_a_password_until_the_next_single_sign_on(provider, client):
    provider.log_in(Client())
    provider.knows("kari")
    provider.log_in(Client())

    password = users.reset_login(kari(), roles.Role.ADMINISTRATOR)
    client.post("/admin/login/", {"username": "kari", "password": password})
    assert is_in(client)

    provider.knows("kari", roles="it")
    provider.log_in(Client())
    assert not kari().check_password(password)


def test_a_refusal_is_in_the_trail_and_the_log_with_its_cause(provider, client, caplog):
    provider.log_in(Client())
    User.objects.update(is_active=False)
    user_with("viewer", "ola")
    provider.knows("ola", preferred_username="ola", roles="staff")
    provider.knows("anne", preferred_username="anne", roles="canteen")
    causes = {"kari": "switched off", "ola": "already has a user", "anne": "no role"}
    for name, cause in causes.items():
        caplog.clear()
        provider.log_in(client, name)
        event = AuditEvent.objects.filter(action=AuditEvent.Action.LOGIN_FAILED).latest("pk")
        for text in (event.detail, caplog.text):
            assert f"refused {name}" in text
            assert cause in text


@pytest.mark.parametrize("secret", ["a+b/c=", "100%41", "blåbær €"])
def test_the_secret_survives_the_decoding_that_rfc_6749_asks_of_a_provider(
    provider, client, configure, secret
):
    configure(CLIENT_SECRET=secret)
    provider.log_in(client)
    assert unquote_plus(provider.basic_password) == secret


@pytest.mark.parametrize("no", [False, "false"])
def test_an_address_is_followed_unless_the_provider_calls_it_unverified(provider, client, no):
    provider.log_in(client)
    provider.knows("kari", roles="it", email="typo@example.com", email_verified=no)
    provider.log_in(client)
    assert kari().email == "kari@example.com"
    provider.knows("kari", roles="it", email="new@example.com", email_verified=True)
    provider.log_in(client)
    assert kari().email == "new@example.com"


@pytest.mark.parametrize("claim", [{"roles": ["it"]}, [{"name": "it"}], True])
def test_a_claim_of_another_shape_gives_no_role_and_is_not_called_missing(provider, client, claim):
    provider.knows("kari", roles=claim)
    assert "neither a string nor a list of strings" in provider.log_in(client).text
    assert not User.objects.exists()


def test_a_role_that_comes_back_revives_no_session(provider, client):
    provider.log_in(client)
    for values in ([], ["sales"]):
        provider.knows("kari", roles=values)
        provider.log_in(other := Client())
    assert (is_in(client), is_in(other)) == (False, True)
