"""An OpenID provider that we did not write, on loopback, with smsdesk registered as its client."""

import logging
import threading
from dataclasses import dataclass, field

import pytest
import requests

from dashboard.sso import config


@dataclass
class Provider:
    url: str = ""
    # By path: functions that change its JSON answers in place.
    edits: dict = field(default_factory=dict)
    token_requests: list = field(default_factory=list)
    basic_password: str = ""

    def knows(self, subject, **claims):
        requests.put(f"{self.url}/users/{subject}", json=claims).raise_for_status()

    def way_back(self, url, subject="kari", **form):
        """Where it sends the browser of someone who logs in at `url`."""
        answer = requests.post(url, {"sub": subject, **form}, allow_redirects=False)
        return answer.headers["Location"]

    def log_in(self, client, subject="kari", query="", **form):
        return client.get(self.way_back(client.get(f"/admin/sso/{query}").url, subject, **form))


@pytest.fixture(scope="package")
def running_provider():
    import flask
    import oidc_provider_mock
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    provider = Provider()
    app = oidc_provider_mock.app(require_client_registration=True, require_nonce=True)

    @app.after_request
    def watch(response):
        if flask.request.path == "/oauth2/token":
            provider.token_requests.append(flask.request.form.to_dict())
            provider.basic_password = flask.request.authorization.password
        if edit := provider.edits.get(flask.request.path):
            edit(answer := response.get_json())
            response.set_data(flask.json.dumps(answer))
        return response

    server = make_server("127.0.0.1", 0, app)
    provider.url = f"http://localhost:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield provider
    server.shutdown()


@pytest.fixture
def configure(settings, monkeypatch):
    def configure(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"OIDC_{name}", value)
        settings.OIDC = config.read()

    return configure


@pytest.fixture
def provider(running_provider, configure, settings, request):
    provider = running_provider
    provider.edits.clear()
    provider.token_requests.clear()
    if "live_server" in request.fixturenames:
        settings.PUBLIC_URL = request.getfixturevalue("live_server").url
    wanted = {"redirect_uris": [f"{settings.PUBLIC_URL}/admin/sso/callback/"]}
    client = requests.post(f"{provider.url}/oauth2/clients", json=wanted).json()
    configure(
        ISSUER=provider.url,
        CLIENT_ID=client["client_id"],
        CLIENT_SECRET=client["client_secret"],
        VIEWERS="staff",
        OPERATORS="sales, support",
        ADMINISTRATORS="it",
    )
    provider.knows(
        "kari", preferred_username="kari", name="Kari N", email="kari@example.com", roles=["sales"]
    )
    return provider
