"""The exchange with the identity provider. Import it only when needed, as it loads Authlib."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import quote

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import DjangoOAuth2App, OAuth
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from joserfc.errors import ClaimError, JoseError

from dashboard.sso import claims
from dashboard.sso.config import DISCOVERY_PATH, Config, is_secure
from dashboard.sso.errors import ProviderFailed, Refused

TIMEOUT_SECONDS = 5
CLOCK_SKEW_SECONDS = 120
ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
# Only those with a public key, whatever the provider offers: some list "none".
ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]
ALGORITHMS += ["EdDSA", "Ed25519"]
ERROR_CODE = re.compile("[a-z_]{1,40}")
CHANGED_BY_DECODING = re.compile("[+%]|[^ -~]")


@dataclass(frozen=True)
class Purpose:
    """What a login was started for. It waits in the session, under the login's state."""

    next_url: str
    connecting_user_id: int | None = None


def begin(request: HttpRequest, config: Config, purpose: Purpose) -> str:
    """The address at the provider to send the browser to."""
    callback = settings.PUBLIC_URL + reverse("sso_callback")
    # Or whoever was last logged in at the provider in this browser would be connected.
    options = {"prompt": "login"} if purpose.connecting_user_id else {}
    with _explaining_failures():
        client = _client(config)
        started = client.create_authorization_url(callback, **options)
    client.save_authorize_data(request, redirect_uri=callback, purpose=asdict(purpose), **started)
    return str(started["url"])


def finish(request: HttpRequest, config: Config) -> tuple[claims.Claims, Purpose]:
    """The checked claims of the person who has come back from the provider."""
    sessions = OAuth.framework_integration_cls("sso")
    started = sessions.get_state_data(request.session, request.GET.get("state"))
    if not started:
        text = _(
            "This login is out of date, or was started in another browser or at another address. "
            "Start again at %(url)s, and allow cookies there."
        )
        raise Refused(text % {"url": settings.PUBLIC_URL})
    if request.GET.get("error") == "access_denied":
        raise Refused(_("The login was cancelled, or your organisation did not allow it."))
    with _explaining_failures():
        client = _client(config)
        expected = {
            "iss": {"essential": True, "value": client.server_metadata["issuer"]},
            "aud": {"essential": True, "value": config.client_id},
            "sub": {"essential": True},
        }
        token = client.authorize_access_token(
            request, claims_options=expected, leeway=CLOCK_SKEW_SECONDS
        )
        if "id_token" not in token:
            raise ProviderFailed(_("The provider sent no ID token."))
        return _with_userinfo(client, token, config), Purpose(**started["purpose"])


def _with_userinfo(client: DjangoOAuth2App, token: dict[str, Any], config: Config) -> claims.Claims:
    # Authlib's name for the ID token's claims.
    signed = dict(token["userinfo"])
    has_roles = claims.find(signed, config.roles_claim) is not None
    has_name = "preferred_username" in signed or "email" in signed
    if (has_roles and has_name) or "userinfo_endpoint" not in client.server_metadata:
        return signed
    more = dict(client.userinfo(token=token))
    if more.get("sub") != signed["sub"]:
        raise ProviderFailed(_("The provider's userinfo is about someone else than its ID token."))
    return more | signed if has_roles else signed | more


def _client(config: Config) -> DjangoOAuth2App:
    """Made anew each time, so that new keys and addresses at the provider need no restart."""
    found = _discover(config)
    methods = found.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
    method = "client_secret_basic" if "client_secret_basic" in methods else "client_secret_post"
    endpoints = [*ENDPOINTS, "userinfo_endpoint"] if found.get("userinfo_endpoint") else ENDPOINTS
    for name in endpoints:
        if not is_secure(found.get(name)):
            raise ProviderFailed(_("The provider gives no https address as its %s.") % name)
    return OAuth().register(
        "sso",
        client_id=config.client_id,
        client_secret=_secret(config, method),
        client_kwargs={
            "scope": config.scopes,
            "code_challenge_method": "S256",
            "token_endpoint_auth_method": method,
            "default_timeout": TIMEOUT_SECONDS,
        },
        id_token_signing_alg_values_supported=ALGORITHMS,
        **{name: found[name] for name in ("issuer", *endpoints)},
    )


def _secret(config: Config, method: str) -> str:
    """RFC 6749 has it form-encoded in the Basic header, which Authlib leaves out.

    The rest of it stays as it is, for providers that do not decode.
    """
    if method != "client_secret_basic":
        return config.client_secret
    return CHANGED_BY_DECODING.sub(lambda found: quote(found[0]), config.client_secret)


def _discover(config: Config) -> dict[str, Any]:
    response = requests.get(config.issuer + DISCOVERY_PATH, timeout=TIMEOUT_SECONDS)
    if response.status_code != 404:
        response.raise_for_status()
    found: dict[str, Any] = response.json() if response.ok else {}
    issuer = claims.text(found, "issuer")
    if not issuer:
        raise ProviderFailed(_("There is no OpenID Connect provider at OIDC_ISSUER."))
    if issuer.rstrip("/") != config.issuer:
        raise ProviderFailed(_("The provider calls itself “%.200s”, unlike OIDC_ISSUER.") % issuer)
    return found


@contextmanager
def _explaining_failures() -> Iterator[None]:
    try:
        yield
    except (
        AuthlibBaseError,
        JoseError,
        requests.RequestException,
        # What Authlib raises on JSON of the wrong shape.
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
    ) as error:
        raise ProviderFailed(_explain(error)) from error


def _explain(error: Exception) -> str:
    """Never the error's own text, which may quote a code or a token."""
    code = str(getattr(error, "error", ""))
    if isinstance(error, requests.exceptions.SSLError):
        return _("The provider's certificate is not trusted.")
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return _("The provider cannot be reached.")
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _("The provider answered with HTTP status %d.") % error.response.status_code
    if code == "expired_token":
        return _("The ID token has expired. Check the clocks here and at the provider.")
    if isinstance(error, ClaimError):
        return _("The ID token's claim “%s” is missing or wrong.") % error.claim
    if isinstance(error, JoseError):
        return _("The ID token's signature could not be verified (%s).") % code
    if code in ("invalid_client", "unauthorized_client"):
        return _("The provider does not accept OIDC_CLIENT_ID and OIDC_CLIENT_SECRET.")
    if ERROR_CODE.fullmatch(code):
        return _("The provider answered “%s”.") % code
    return _("The provider's answer could not be read (%s).") % type(error).__name__
