from playwright.sync_api import expect

from tests.browser.steps import go_to, log_in, press
from tests.support.browser import assert_accessible

# Numbers that the sandbox delivers to and that do not answer, as the inbox is shared.
NUMBERS = [f"+{4740677001 + 53 * n}" for n in range(40)]


def test_a_newcomer_sees_clicks_corrects_a_link_and_opens_it(page, installation, tmp_path):
    contacts = tmp_path / "people.csv"
    contacts.write_text("\n".join(["Mobile", *NUMBERS]))
    installation.run("import_contacts", contacts, "--list", "Readers")
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/campaign/add/")
    page.locator("#id_name").fill("Counted links")
    page.get_by_label("Readers").first.check()
    page.locator("#id_text").fill("Sale: https://example.com/sale. Map: example.com/map")
    page.get_by_label("Shorten and count links").check()
    press(page, "Review")
    page.get_by_role("button", name="Send to").click()

    expect(page.locator("#clicks canvas")).to_be_visible()
    page.locator("#follow-up").scroll_into_view_if_needed()
    expect(page.locator("#follow-did_not_click")).to_be_visible()
    assert_accessible(page)

    page.get_by_role("link", name="https://example.com/sale").click()
    page.get_by_label("Lead to").fill("sale")
    press(page, "Correct the link")
    expect(page.get_by_role("link", name="Write a whole address")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Lead to").fill(f"{installation.url}/admin/")
    press(page, "Correct the link")
    expect(page.locator("#clicks")).to_contain_text("Corrected")

    go_to(page, "Sandbox phone")
    page.get_by_label("This phone's number").fill(NUMBERS[1])
    press(page, "Switch")
    with page.expect_popup() as opened:
        page.locator("#screen a").first.click()
    expect(opened.value).to_have_url(f"{installation.url}/admin/")
