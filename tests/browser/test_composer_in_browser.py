from playwright.sync_api import expect

from tests.browser.steps import log_in, press
from tests.campaigns.content.samples import PNG
from tests.support.installation import eventually

FIRST, SECOND, OWN = "+4740688001", "+4740688002", "+4740688003"


def test_an_operator_writes_with_the_counter_and_sends_an_mms(page, installation, tmp_path):
    contacts = tmp_path / "gardeners.csv"
    contacts.write_text(f"Name,Mobile\nIda,{FIRST}\nPer,{SECOND}\n")
    installation.run("import_contacts", contacts, "--list", "Gardeners")
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/campaign/add/")
    text, counter, phone = map(page.locator, ("#id_text", "#counter", "#preview"))

    page.get_by_label("Gardeners").first.check()
    page.get_by_label("Account*", exact=True).select_option(label="Sendega (sandbox)")
    text.fill("It’s spring, ")
    page.get_by_role("button", name="name", exact=True).click()
    expect(phone).to_contain_text("It’s spring, Ida")
    expect(counter).to_contain_text("1 part · 16 characters · Unicode")
    press(page, "Straighten")
    expect(counter).to_contain_text("GSM")
    expect(text).to_have_value("It's spring, {{name}}")
    press(page, "Next contact")
    expect(phone).to_contain_text("It's spring, Per")

    page.get_by_text("Another kind of message").click()
    expect(page.get_by_role("radio", name="E-mail")).to_be_hidden()
    page.get_by_role("radio", name="MMS").check()
    page.get_by_role("textbox", name="Subject").fill("Tulips")
    upload = {"name": "tulip.png", "mimeType": "image/png", "buffer": PNG}
    page.get_by_label("Add files").set_input_files(upload)
    expect(phone.get_by_alt_text("tulip.png")).to_have_js_property("naturalWidth", 1)
    page.get_by_label("Your own number").fill(OWN)
    page.keyboard.press("Enter")
    expect(page.get_by_text(f"The test is on its way to {OWN}")).to_be_visible()

    press(page, "Review")  # without a name
    expect(page.locator("#error-summary")).to_contain_text("Name: This field is required.")
    page.get_by_label("Name*", exact=True).fill("Tulips")
    press(page, "Review")
    expect(page.get_by_role("link", name="tulip.png")).to_be_visible()
    press(page, "Send to 2 recipients")

    sent = """SELECT address, text FROM campaigns_message
              WHERE content_kind = 'mms' AND sent_at IS NOT NULL AND address LIKE '+4740688%'"""
    eventually(lambda: len(installation.query(sent)) == 3)
    assert dict(installation.query(sent)) == {
        FIRST: "It's spring, Ida",
        SECOND: "It's spring, Per",
        OWN: "It's spring, Per",
    }
