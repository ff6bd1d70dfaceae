from playwright.sync_api import expect

from tests.browser.steps import log_in, press
from tests.support.installation import Installation

NEW_ZONE = "from campaigns.models import Campaign; print(Campaign().time_zone)"


def test_the_browser_suggests_and_the_answers_hold_without_a_restart(browser):
    with Installation(DEFAULT_REGION="", TIME_ZONE="") as installation:
        installation.start("--sandbox")
        for zone, language, suggested in [
            ("Asia/Calcutta", "en-US", ("IN", "Asia/Kolkata")),
            ("UTC", "sv", ("SE", "UTC")),
            ("Europe/London", "en-US", ("GB", "Europe/London")),
        ]:
            with browser.new_context(timezone_id=zone, locale=language) as context:
                page = context.new_page()
                log_in(page, installation)
                expect(page.get_by_label("Country")).to_have_value(suggested[0])
                expect(page.get_by_label("Time zone")).to_have_value(suggested[1])
                expect(page.get_by_role("img", name="Done")).to_have_count(0)
                session = context.storage_state()

        with browser.new_context(storage_state=session, timezone_id="Europe/London") as context:
            page = context.new_page()
            page.goto(installation.url)
            page.get_by_label("Organisation's name").fill(" ")
            press(page, "Save")
            expect(page.get_by_text("This field is required.", exact=True)).to_be_visible()
            page.get_by_label("Organisation's name").fill("Acme Choir")
            press(page, "Save")
            expect(page.locator("#organisation")).to_have_count(0)
            page.goto(f"{installation.url}/admin/phone/?number=07400+123456")
            expect(page.get_by_text("+447400123456").first).to_be_visible()

        assert installation.run("shell", "--no-imports", "-c", NEW_ZONE).strip() == "Europe/London"
