from playwright.sync_api import expect

from tests.support.browser import assert_accessible, running_chromium
from tests.support.users import PASSWORD, user_with


def test_a_user_connects_and_then_logs_in_by_the_button(live_server, provider):
    user_with("viewer", "kari")

    def log_in_at_the_provider():
        page.locator("input[name=sub]").fill("kari")
        page.locator("input[name=sub]").press("Enter")

    with running_chromium() as chromium:
        page = chromium.new_page()
        # The provider's page wants a style sheet from the internet.
        page.route("https://**", lambda route: route.abort())
        button = page.get_by_role("link", name="Log in with single sign-on")
        page.goto(f"{live_server.url}/admin/")
        assert_accessible(page)
        button.click()
        log_in_at_the_provider()
        expect(page.get_by_role("alert")).to_contain_text("already has a user")
        assert_accessible(page)

        page.get_by_role("link", name="Connect my user").click()
        page.locator("[name=username]").fill("kari")
        page.locator("[name=password]").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        page.get_by_label("Your password").fill(PASSWORD)
        assert_accessible(page)
        page.get_by_role("button", name="Connect").click()
        log_in_at_the_provider()
        expect(page.get_by_text("From now on you log in by single sign-on.")).to_be_visible()

        page.context.clear_cookies()
        page.goto(f"{live_server.url}/admin/manual/access.md")
        button.click()
        log_in_at_the_provider()
        expect(page).to_have_url(f"{live_server.url}/admin/manual/access.md")

        page.context.clear_cookies()
        provider.edits["/.well-known/openid-configuration"] = dict.clear
        page.goto(f"{live_server.url}/admin/sso/")
        expect(page.get_by_role("alert")).to_contain_text("OIDC_ISSUER")
        assert_accessible(page)
