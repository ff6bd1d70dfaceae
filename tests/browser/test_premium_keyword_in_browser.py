from playwright.sync_api import expect

from tests.browser.steps import go_to, log_in, press

NUMBER = "+4740655502"


def test_a_premium_keyword_charges_the_sandbox_phone_and_earns_nothing_real(page, installation):
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/keyword/add/")
    page.locator("#id_account").select_option(label="Sendega (sandbox)", force=True)
    page.locator("#id_word").fill("TICKET")
    page.locator("#id_reply").fill("Here is your ticket.")
    page.get_by_text("Spellings, second word and short code").click()
    page.locator("#id_short_code").fill("2440")
    press(page, "Save")
    page.locator("#result_list").get_by_role("link", name="TICKET").click()
    page.get_by_role("link", name="Charge for the reply").click()
    page.get_by_label("Price of the reply").fill("15")
    page.get_by_label("Currency").fill("NOK")
    press(page, "Save")
    expect(page.get_by_text("Each reply charges the sender 15.00 NOK.")).to_be_visible()

    go_to(page, "Sandbox phone")
    page.get_by_label("This phone's number").fill(NUMBER)
    page.get_by_label("Text through").select_option(label="Sendega (sandbox)")
    press(page, "Switch")
    expect(page.get_by_role("heading", name=NUMBER)).to_be_visible()
    page.locator("#id_text").fill("ticket")
    press(page, "Send through")
    expect(page.locator("#screen")).to_contain_text("Here is your ticket.")
    expect(page.locator("#screen")).to_contain_text("Charged 15.00 NOK")

    billing = "SELECT billing FROM campaigns_message WHERE address = %s"
    installation.wait_for(lambda: installation.query(billing, NUMBER) == [("billed",)])
    go_to(page, "Reports")
    go_to(page, "Revenue")
    expect(page.get_by_role("row", name="TICKET")).to_have_count(0)
