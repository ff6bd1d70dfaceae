from playwright.sync_api import expect

from tests.browser.steps import log_in, press
from tests.support.browser import assert_accessible


def stay_when_asked(page):
    """Try to leave, which the browser must ask about."""
    page.once("dialog", lambda dialog: dialog.dismiss())
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.assign('/admin/'))")


def test_an_operator_sets_up_birthday_greetings(page, installation, tmp_path):
    contacts = tmp_path / "singers.csv"
    contacts.write_text(
        "Name,Mobile,Born\nIda,+4740688001,03/01/1990\nPer,+4740688002,01/03/1985\n"
        "Liv,+4740688003,in spring\n"
    )
    installation.run("import_contacts", contacts, "--list", "Singers")
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/automation/")
    page.get_by_role("link", name="Birthday greeting").click()
    page.locator("#id_lists").get_by_label("Singers").check()
    expect(page.get_by_label("First time")).to_be_hidden()
    page.get_by_label("Field with the date").fill("born")
    stay_when_asked(page)
    press(page, "Add a step")
    second = page.get_by_role("group", name="Step 2")
    second.get_by_label("Then send").fill("{{nmae}}, " + "cake " * 40)
    expect(second.get_by_role("status")).to_contain_text("2 parts")
    page.locator("#id_name").press("Enter")
    expect(page.locator("#steps")).to_contain_text("Did you mean {{name}}?")
    assert_accessible(page)

    stay_when_asked(page)

    asked = []
    page.on("dialog", lambda dialog: (asked.append(page.url), dialog.accept()))
    press(page, "Remove step 2")
    press(page, "Save")
    expect(page.get_by_text("cannot be read as a date")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Day first").click()
    press(page, "Start")
    expect(page.get_by_text("Next time")).to_be_visible()
    press(page, "Pause")
    expect(page.get_by_role("button", name="Start again")).to_be_visible()

    # Each form is left once untouched, and once after typing.
    [(singers,)] = installation.query("SELECT id FROM campaigns_contactlist WHERE name = 'Singers'")
    paths = ("keyword/add", "segment/add", "texttemplate/add", f"contactlist/{singers}/sign-up")
    forms = [f"{installation.url}/admin/campaigns/{path}/" for path in paths]
    for url in forms:
        page.goto(url)
        page.locator("#content form input[type=text]:visible").first.click()
        page.reload()
        page.locator("#content form input[type=text]:visible").first.click()
        page.keyboard.type("Choir")
    page.goto(installation.url)
    assert asked == forms
