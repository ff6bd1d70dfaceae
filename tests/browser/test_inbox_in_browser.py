from playwright.sync_api import expect

from tests.browser.steps import log_in, press
from tests.support.browser import assert_accessible

NUMBER = "+447700900811"
CONVERSATION = f"""
from campaigns.models import Contact, InboundMessage, TextTemplate
from providers.models import Account
Contact.objects.create(phone="{NUMBER}", country="GB", fields={{"name": "Zoë"}})
TextTemplate.objects.create(name="Hours", text="Hi {{{{name}}}}, we open at 9.", for_replies=True)
account = Account.objects.filter(provider_key="sendega").first()
print(InboundMessage.objects.create(
    account=account, key="hours", address="{NUMBER}", to="2440", text="When do you open?").pk)
"""


def test_a_half_written_reply_outlives_polling_and_a_lost_session(page, installation):
    pk = int(installation.run("shell", "--no-imports", "-c", CONVERSATION))
    conversation = f"{installation.url}/admin/campaigns/inboundmessage/{pk}/change/"
    box, written = page.locator("#id_text"), "Hi Zoë, we open at 9. Welcome"
    log_in(page, installation)
    page.goto(conversation)
    press(page, "Hours")
    page.keyboard.type(" Welcome")

    installation.query("UPDATE campaigns_inboundmessage SET text = 'And close?' WHERE id = %s", pk)
    expect(page.locator("#thread")).to_contain_text("And close?")
    expect(box).to_be_focused()
    page.get_by_label("Assigned to").select_option("admin")
    press(page, "Assign")
    expect(page.get_by_text("Assigned to admin.")).to_be_visible()
    expect(box).to_have_value(written)
    expect(page.locator("#count")).to_contain_text("1 part")
    assert_accessible(page)

    page.context.clear_cookies(name="sessionid")
    expect(page.locator("#logged-out")).to_be_visible()
    expect(page.locator("#thread")).to_contain_text("And close?")
    press(page, "Send reply")
    log_in(page, installation)
    page.goto(conversation)
    expect(box).to_have_value(written)

    press(page, "Send reply")
    expect(page.locator("#thread")).to_contain_text(written)
    expect(box).to_have_value("")
    press(page, "Close conversation")
    page.get_by_label("Search", exact=True).fill("zoe")
    press(page, "Filter")
    expect(page.locator("#conversations")).to_contain_text("Closed")
    assert_accessible(page)
