"""Fixtures that drive the Chromium found on PATH."""

import shutil
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
LOOPBACK = {"127.0.0.1", "::1", "localhost"}
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def browser():
    """Lasts a module only: Django refuses queries in a thread where Playwright's loop runs."""
    executable = next(filter(None, map(shutil.which, NAMES)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH. On Debian: apt install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def page_problems():
    """What will fail the test. One that provokes an error on purpose removes it from here."""
    return []


@pytest.fixture
def page(browser, page_problems):
    def on_console(message):
        if message.type == "error":
            page_problems.append(f"{message.text} ({message.location['url']})")

    def on_request(request):
        url = urlsplit(request.url)
        if url.scheme in ("http", "https") and url.hostname not in LOOPBACK:
            page_problems.append(f"Request to another host: {request.url}")

    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        context.on("console", on_console)
        context.on("request", on_request)
        context.on("weberror", lambda failure: page_problems.append(str(failure.error)))
        yield context.new_page()
    assert not page_problems, "\n".join(page_problems)
