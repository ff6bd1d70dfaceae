"""Whether PUBLIC_URL and LINK_URL lead to smsdesk, as seen from this machine."""

from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from django.conf import settings

from dashboard.doctor.findings import Finding, State, quoted
from providers.http import is_local

SECONDS = 4


def public_address() -> Finding:
    return _check("public_address", "PUBLIC_URL", settings.PUBLIC_URL)


def link_address() -> Finding:
    if settings.LINK_URL == settings.PUBLIC_URL:
        return Finding("link_address", State.SKIPPED, "Links use the public address.")
    return _check("link_address", "LINK_URL", settings.LINK_URL, only_links=settings.LINK_HOST)


def _check(check: str, setting: str, url: str, only_links: str = "") -> Finding:
    remedy = f"See that smsdesk runs, and check {setting}, its DNS name, proxy and certificate."
    try:
        status, body = _ask_for_health(url)
    except (OSError, HTTPException, ValueError) as error:
        return Finding(check, State.FAULT, f"{url} cannot be reached: {quoted(error)}.", remedy)
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        text = f"{url} answers, but keeps /healthz private."
        return Finding(check, State.ADVICE, text, "See that /callbacks/, /l/ and /u/ are open.")
    # The host for links hides /healthz, and asking for a link would count as a guess.
    is_ours = status == HTTPStatus.NOT_FOUND if only_links else b'"missing":' in body
    if not is_ours:
        text = f"{url} answers with HTTP {status}, and not as smsdesk does."
        return Finding(check, State.FAULT, text, remedy)
    if is_local(url):
        text = f"{url} answers, but gateways and phones on the internet cannot reach it."
        return Finding(check, State.ADVICE, text, f"Set {setting} to a public https address.")
    if not url.startswith("https://"):
        text = f"{url} answers, but without encryption."
        return Finding(check, State.ADVICE, text, f"Add a proxy with https, and change {setting}.")
    return Finding(check, State.OK, f"{url} answers.")


def _ask_for_health(url: str) -> tuple[int, bytes]:
    """Without following redirects, as gateways follow none."""
    parts = urlsplit(url)
    connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    with closing(connect(parts.netloc, timeout=SECONDS)) as server:
        server.request("GET", "/healthz", headers={"User-Agent": "smsdesk doctor"})
        response = server.getresponse()
        return response.status, response.read(4096)
