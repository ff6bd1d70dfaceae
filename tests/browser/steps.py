"""What an operator does in several of the browser tests."""

from playwright.sync_api import expect

from tests.support.installation import PASSWORD

expect.set_options(timeout=30_000)


def log_in(page, installation, username="admin"):
    page.goto(installation.url)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").first.fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()


def go_to(page, title):
    """Follow a link in the sidebar, or in the bar of tabs and shortcuts."""
    page.locator("#nav-sidebar a, .sd-section-bar").get_by_text(title, exact=True).first.click()


def press(page, name):
    page.get_by_role("button", name=name).click()
