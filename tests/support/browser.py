"""Fixtures that drive the Chromium found on PATH."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
LOOPBACK = {"127.0.0.1", "::1", "localhost"}
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
# A colour that is still fading in would be judged by where it happens to be.
RUN_AXE = """async () => {
    await document.fonts.ready;
    await new Promise(requestAnimationFrame);
    for (const each of document.getAnimations()) if (each instanceof CSSTransition) each.finish();
    return (await axe.run({resultTypes: ["violations"]})).violations;
}"""


def accessibility_findings(page):
    """What axe-core finds with all its default rules, a line for each element."""
    from axe_playwright_python.base import AXE_SCRIPT

    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return [
        f"{rule['id']}: {' '.join(node['html'].split())[:200]} "
        f"({' '.join(node['failureSummary'].splitlines()[1].split())})"
        for rule in page.evaluate(RUN_AXE)
        for node in rule["nodes"]
    ]


def assert_accessible(page):
    findings = accessibility_findings(page)
    assert not findings, "\n".join([page.url, *findings])


@contextmanager
def running_chromium():
    """Django refuses queries in this thread meanwhile, as Playwright's loop runs in it."""
    executable = next(filter(None, map(shutil.which, NAMES)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH. On Debian: apt install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def browser():
    with running_chromium() as chromium:
        yield chromium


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
