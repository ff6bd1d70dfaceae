from playwright.sync_api import expect

from tests.browser.steps import go_to, log_in, press
from tests.support.browser import assert_accessible

HEADER, PARENT = "Mobile;Child;Appointment", "+4740655611"


def upload(page, *rows):
    content = "\n".join([HEADER, *rows]).encode()
    file = {"name": "Check-ups.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("#id_file").set_input_files(file)
    press(page, "Upload")


def test_reminders_are_written_confirmed_and_moved_by_a_newer_file(page, installation):
    log_in(page, installation)
    go_to(page, "Campaigns")
    go_to(page, "Send a spreadsheet")
    rows = [f"{PARENT};Emma;03/04/2090 09:30", f"{PARENT};Noah;05/04/2090 13:00"]
    upload(page, *rows, "+4740655612;Old;01/02/2020 10:00", "12;Bad;03/04/2090 10:00")

    page.locator("#id_text").fill("See you tomorrow, ")
    expect(page.locator("#saving")).to_have_text("Saved", use_inner_text=True)
    page.reload()
    page.locator("#id_text").press("End")
    page.get_by_role("button", name="child", exact=True).click()
    expect(page.locator("#preview")).to_contain_text("See you tomorrow, Emma")
    page.get_by_role("button", name="Next row").click()
    expect(page.locator("#preview")).to_contain_text("See you tomorrow, Noah")
    page.locator("#id_time_column").select_option("Appointment")
    page.get_by_label("When to send").fill("the day before, at 10:00")
    press(page, "Review")

    page.get_by_label("3 April").check()
    assert_accessible(page)
    press(page, "Review")
    expect(page.locator("#to_send_rows")).to_contain_text("2 Apr 2090, 10:00")
    expect(page.locator("#past_rows")).to_contain_text("Old")
    assert_accessible(page)
    page.get_by_role("button", name="Confirm 2 messages").dblclick()

    expect(page.get_by_role("heading", name="Still to come")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Upload a newer file").click()
    upload(page, f"{PARENT};Emma;04/04/2090 09:30")
    expect(page.locator("#cancelled_rows")).to_contain_text("Noah")
    assert_accessible(page)
    press(page, "Confirm the changes")
    expect(page.locator("#live")).to_contain_text("3 Apr 2090, 10:00")
