import logging

import pytest

from tests.support.desk import Desk


@pytest.fixture
def idle_desk(db, settings, tmp_path):
    """Simulators to point accounts at, in a test that commits nothing and so runs no jobs."""
    settings.MEDIA_ROOT, settings.SANDBOX = tmp_path, True
    with Desk() as desk:
        yield desk


@pytest.fixture
def brisk(settings, monkeypatch):
    """For walks of many pages: without what is slow, and the same on every one of them."""
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {}}
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    monkeypatch.setattr("django.test.client.store_rendered_templates", lambda *a, **k: None)
    logging.disable(logging.WARNING)
    yield
    logging.disable(logging.NOTSET)
