"""Every page passes axe-core and fits a phone. A new route is checked without a word here.

PAGES=inbound,/add/ checks only the addresses that contain one of these.
SCREENSHOTS=folder also keeps a picture of each.
"""

import os
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.utils.text import slugify
from django_otp.plugins.otp_totp.models import TOTPDevice
from playwright.sync_api import expect

from tests.support.browser import accessibility_findings, assert_accessible, running_chromium
from tests.support.everything import everything
from tests.support.routes import routes
from tests.support.users import PASSWORD, user_with

DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 844}
LOOKS = {"light": DESKTOP, "dark": PHONE}
WANTED = os.environ.get("PAGES", "").split(",")
# What these show depends much on the state of the row.
FOR_EVERY_ROW = ("campaign_change", "campaign_edit", "contactimport_change", "account_change")
API_DOCS = "/api/v1/docs"
BEYOND_THE_ROUTES = [
    "/admin/campaigns/campaign/?q=nothing-has-this-name",
    "/admin/campaigns/keyword/?q=nothing-has-this-name",
    "/admin/providers/account/add/?provider=twilio",
    "/admin/campaigns/contact/dates/?field=name",
    API_DOCS,
    "/admin/manual/access.md",
    "/admin/manual/gateways/README.md",
    "/nowhere/",
]
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def pages(rows, client):
    """An address for each page. Redirects, downloads and parts of pages are left out."""
    refusals = set()
    wanted = [(route.urls(rows), route.name) for route in routes() if route.name != "logout"]
    for urls, name in wanted + [([url], url) for url in BEYOND_THE_ROUTES]:
        for url in urls:
            if not any(part in url for part in WANTED):
                continue
            response = client.get(url)
            if response.streaming or b"<html" not in response.content[:1000]:
                continue
            if response.status_code >= 400:
                refusal = (response.status_code, url.startswith("/admin/"))
                if refusal not in refusals:
                    refusals.add(refusal)
                    yield url
                continue
            yield url
            if not name.endswith(FOR_EVERY_ROW):
                break


def findings_in_both_looks(page, name):
    for scheme, size in LOOKS.items():
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        page.evaluate("d => document.documentElement.classList.toggle('dark', d)", scheme == "dark")
        found = accessibility_findings(page)
        if overflow := page.evaluate(OVERFLOW):
            found.append(f"scrolls sideways: by {overflow} px")
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, scheme, f"{slugify(name.replace('/', ' '))}.png"))
        yield from (f"{name}, {scheme}: {each}" for each in found)


@contextmanager
def tab_of(browser, client, live_server):
    with browser.new_context(base_url=live_server.url, viewport=DESKTOP) as context:
        if session := client.cookies.get(settings.SESSION_COOKIE_NAME):
            cookie = {"name": session.key, "value": session.value, "url": live_server.url}
            context.add_cookies([cookie])
        yield context.new_page()


def test_every_page_is_accessible_and_fits_a_phone(live_server, idle_desk, admin_client):
    admin_client.raise_request_exception = False
    urls = list(pages(everything(idle_desk), admin_client))
    assert urls
    findings = []

    with running_chromium() as browser, tab_of(browser, admin_client, live_server) as page:
        for url in urls:
            page.goto(url)
            if url == API_DOCS:  # A script builds it.
                page.locator(".opblock").first.wait_for()
            findings += findings_in_both_looks(page, url)

    assert not findings, "\n".join(findings)


def test_logging_in_and_making_mistakes_are_accessible(live_server, idle_desk, client):
    everything(idle_desk)
    user_with("administrator")
    TOTPDevice.objects.create(user=user_with("viewer"))
    findings = []

    def submit(name, /, **values):
        for key, value in values.items():
            page.locator(f"[name={key}]").fill(value)
        with page.expect_navigation():
            page.locator("form[method=post]:not(#logout-form)").first.evaluate("f => f.submit()")
        findings.extend(findings_in_both_looks(page, name))

    with running_chromium() as browser, tab_of(browser, client, live_server) as page:
        page.goto("/admin/login/")
        findings += findings_in_both_looks(page, "login")
        submit("wrong password", username="viewer", password="wrong")
        submit("second factor", password=PASSWORD)
        submit("wrong code", code="1")
        page.context.clear_cookies()
        page.goto("/admin/login/?next=/admin/campaigns/keyword/add/")
        submit("logged in", username="administrator", password=PASSWORD)
        submit("an admin form's mistakes")
        page.goto("/admin/campaigns/contactlist/add/")
        submit("a message of success", name="Members")
        page.locator("#action-toggle").check()
        findings += findings_in_both_looks(page, "ticked rows")
        page.goto("/admin/campaigns/keyword/")
        page.get_by_role("button", name="Filters").press("Enter")
        findings += findings_in_both_looks(page, "filters")
        page.goto("/admin/campaigns/suppression/add/")
        submit("one of our forms' mistakes")
        page.context.clear_cookies()
        submit("an expired form")

    assert not findings, "\n".join(findings)


def test_a_keyboard_skips_the_menu_and_works_its_controls(live_server, idle_desk, admin_client):
    with running_chromium() as browser, tab_of(browser, admin_client, live_server) as page:
        page.goto("/admin/campaigns/apitoken/add/")
        expect(page.locator("#id_name")).to_be_visible()
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name="Skip to content")).to_be_in_viewport()
        page.keyboard.press("Enter")
        expect(page.locator("#content")).to_be_focused()
        page.keyboard.press("Tab")
        expect(page.locator("#id_name")).to_be_focused()
        expect(page.locator("#id_name")).to_have_css("outline-style", "solid")

        page.locator("#user-menu").press("Enter")
        page.get_by_role("button", name="Dark").press("Enter")
        expect(page.locator("html")).to_have_class("dark")
        assert_accessible(page)

        page.set_viewport_size(PHONE)
        page.get_by_role("button", name="Menu", exact=True).press("Enter")
        page.get_by_role("button", name="Close the menu").press("Enter")
        expect(page.locator("#nav-sidebar")).to_be_hidden()
