"""Takes the manual's pictures anew, by working through a fresh sandbox: `make screenshots`."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.support.browser import running_chromium
from tests.support.installation import CHECKOUT, PASSWORD, Installation

IMAGES = CHECKOUT / "docs" / "images"
SAMPLE_LIST = "Sample list (sandbox)"
ACCOUNT = "Twilio (sandbox)"
OUR_NUMBER = "+15005550006"
OFFER = (
    "Hi {{name|friend}}, our sale starts on Friday!\n"
    "https://example.com/shop/offers/winter-sale?view=all\n"
    "Opt out: {{opt_out_link}}"
)
MEMBERS = """Name,Mobile,City
Amy Hart,07400 123456,Leeds
Ben Okafor,+44 7400 123457,York
Cara Singh,07400-123458,Bath
Dan Reid,ask his wife,Hull
"""


def shoot(page, name, height=720, part="#content"):
    """The top of one part of the page. The pictures ship in the wheel, so they are kept small."""
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); document.fonts.ready")
    box = page.locator(part).first.bounding_box()
    margin = 0 if part == "body" else 12
    clip = {
        "x": box["x"] - margin,
        "y": box["y"] - margin,
        "width": box["width"] + 2 * margin,
        "height": min(box["height"] + 2 * margin, height),
    }
    page.screenshot(path=IMAGES / f"{name}.png", clip=clip, animations="disabled")


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    page.wait_for_load_state()


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)


def log_in(page):
    page.goto("/")
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").first.fill(PASSWORD)
    press(page, "Log in")
    page.get_by_label("Organisation's name").fill("Acme")
    press(page, "Save")


def add_an_account(page):
    page.goto("/admin/providers/account/add/")
    shoot(page, "gateways", 380)


def send_a_campaign(page):
    page.goto("/admin/campaigns/campaign/add/")
    page.locator("#id_name").fill("Winter sale")
    page.get_by_label(SAMPLE_LIST).first.check()
    page.locator("#id_account").select_option(label=ACCOUNT)
    page.locator("#id_sender").fill(OUR_NUMBER)
    page.locator("#id_text").fill(OFFER)
    page.get_by_label("Shorten and count links").check()
    expect(page.locator("#preview")).to_contain_text("SampleLink")
    shoot(page, "composer", 780)
    press(page, "Review")
    expect(page.get_by_text("Parts to pay for")).to_be_visible()
    shoot(page, "review", 840)
    press(page, "Send to")
    return page.url


def upload_contacts(page):
    page.goto("/admin/campaigns/contactimport/add/")
    upload(page, "members.csv", MEMBERS)
    page.locator("#id_list_name").fill("Members")
    press(page, "Preview")
    expect(page.get_by_text("What the whole file will do")).to_be_visible()
    shoot(page, "upload", 794)
    page.goto("/admin/campaigns/contact/")
    shoot(page, "people", 457)


def send_a_spreadsheet(page):
    day = datetime.now(UTC).date() + timedelta(days=7)
    rows = f"07400 123456,Emma,{day} 09:30\n07400 123456,Noah,{day} 13:00\n"
    page.goto("/admin/campaigns/campaign/")
    page.get_by_role("link", name="Send a spreadsheet").first.click()
    upload(page, "appointments.csv", f"Mobile,Child,Appointment\n{rows}")
    press(page, "Upload")
    page.locator("#id_account").select_option(label=ACCOUNT)
    page.locator("#id_text").fill("{{child}} sees the dentist {{appointment}}")
    expect(page.locator("#preview")).to_contain_text("Emma sees the dentist")
    shoot(page, "spreadsheet", 712)


def make_a_segment(page):
    page.goto("/admin/campaigns/segment/add/")
    page.locator("#id_name").fill("New members")
    page.get_by_label("Kind of rule").first.select_option(label="joined")
    page.get_by_label("in the last").first.fill("30")
    expect(page.get_by_text("For example").first).to_be_visible()
    shoot(page, "segment", 490)


def write_an_automation(page):
    page.goto("/admin/campaigns/automation/")
    page.get_by_role("link", name="Birthday greeting").click()
    page.locator("#id_lists").get_by_label(SAMPLE_LIST).check()
    page.get_by_label("Field with the date").fill("birthday")
    shoot(page, "automation", 735)


def answer_a_text(page):
    page.goto("/admin/phone/?number=%2B447700900001")
    page.locator("#id_text").fill("When do you open on Friday?")
    press(page, "Send through")
    question = page.get_by_text("When do you open on Friday?").first
    page.goto("/admin/campaigns/inboundmessage/")
    expect(question).to_be_visible()
    question.click()
    page.locator("#id_text").fill("At nine. See you then!")
    page.wait_for_load_state("networkidle")
    shoot(page, "conversation", 720)


def read_the_results(page, campaign):
    page.goto(campaign)
    expect(page.get_by_text("People who clicked").first).to_be_visible()
    shoot(page, "campaign", 772)
    page.goto("/admin/campaigns/message/?q=sale")
    shoot(page, "message-log", 480)
    page.goto("/")
    shoot(page, "home", 820, part="body")


def main():
    expect.set_options(timeout=30_000)
    settings = {"DEFAULT_REGION": "GB", "LINK_URL": "https://s.example.com"}
    with Installation(**settings) as installation, running_chromium() as browser:
        installation.start("--sandbox")
        page = browser.new_page(base_url=installation.url, viewport={"width": 1280, "height": 1000})
        log_in(page)
        add_an_account(page)
        campaign = send_a_campaign(page)
        upload_contacts(page)
        send_a_spreadsheet(page)
        make_a_segment(page)
        write_an_automation(page)
        answer_a_text(page)
        read_the_results(page, campaign)


if __name__ == "__main__":
    main()
