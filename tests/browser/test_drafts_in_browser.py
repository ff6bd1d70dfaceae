from playwright.sync_api import expect

from tests.browser.steps import log_in, press


def start(page, installation, tmp_path, name, number):
    contacts = tmp_path / "people.csv"
    contacts.write_text(f"Name,Mobile\nIda,{number}\n")
    installation.run("import_contacts", contacts, "--list", name)
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/campaign/add/")


def is_saved(page):
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()


def test_nothing_typed_is_lost(page, installation, tmp_path, page_problems):
    start(page, installation, tmp_path, "Bakers", "+4740689001")
    text, composer = page.locator("#id_text"), page.url

    text.fill("Left at once")
    page.locator("#nav-sidebar a[href='/admin/']").last.click()
    page.goto(composer)
    page.get_by_role("link", name="Left at once").click()
    expect(text).to_have_value("Left at once")

    page.context.clear_cookies()
    text.fill("Logged out")
    expect(page.get_by_text("Kept in this browser until")).to_be_visible()
    press(page, "Review")
    expect(page.get_by_text("You have been logged out")).to_be_visible()
    expect(page.locator("[type=password]")).to_have_count(0)
    other = page.context.new_page()
    log_in(other, installation)
    is_saved(page)
    expect(page.locator("#preview")).to_contain_text("Logged out")

    draft = page.url
    page.context.set_offline(True)
    text.fill("Offline")
    expect(page.get_by_text("No connection")).to_be_visible()
    page.goto("about:blank")
    page.context.set_offline(False)
    page.goto(draft)
    expect(text).to_have_value("Offline")
    page_problems[:] = [
        each for each in page_problems if "DISCONNECTED" not in each and "htmx:" not in each
    ]

    other.goto(draft)
    other.locator("#id_text").fill("Theirs")
    expect(other.locator("#preview")).to_contain_text("Theirs")
    is_saved(other)
    text.fill("Ours")
    expect(page.locator("#conflict .sd-bubble")).to_have_text(["Ours", "Theirs"])
    press(page, "Go on with this version")
    is_saved(page)

    press(page, "Review")
    summary = page.locator("#error-summary")
    expect(summary).to_be_focused()
    summary.get_by_role("link", name="Name").click()
    page.keyboard.type("Buns")
    page.get_by_label("Bakers").first.check()
    expect(summary).to_be_hidden()
    expect(page.get_by_text("This field is required.").locator("visible=true")).to_have_count(0)

    press(page, "Review")
    page.wait_for_url("**/review/")
    review = page.url
    page.go_back()
    expect(text).to_have_value("Ours")
    text.fill("Fresh buns")
    press(page, "Review")
    page.wait_for_url(review)
    expect(page.get_by_text("Fresh buns").first).to_be_visible()
    page.goto(composer)
    expect(page.locator("#unfinished")).to_contain_text("Theirs")


def test_senders_and_templates_on_a_small_screen(page, installation, tmp_path):
    [(another,)] = installation.query(
        """UPDATE providers_account SET sender = 'Miller'
           WHERE id = (SELECT max(id) FROM providers_account WHERE is_sandbox) RETURNING id"""
    )
    page.set_viewport_size({"width": 390, "height": 800})
    start(page, installation, tmp_path, "Millers", "+4740689002")
    text, sender, account = map(page.locator, ("#id_text", "#id_sender", "#id_account"))
    expect(page.locator("#review")).to_be_in_viewport(ratio=1)

    first = account.input_value()
    account.select_option(str(another))
    expect(sender).to_have_value("Miller")
    sender.fill("Mill")
    account.select_option(first)
    expect(sender).to_have_value("Mill")

    text.fill("Flour. ")
    press(page, "opt_out_link")
    page.locator("#templates summary").click()
    page.get_by_label("Title of the new template").fill("Flour day")
    page.keyboard.press("Enter")
    expect(page.locator("#kept")).to_contain_text("kept as the template")
    text.fill("")
    press(page, "Flour day")
    expect(text).to_have_value("Flour. {{opt_out_link}}")
    is_saved(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Discard")
    expect(text).to_have_value("")

    page.goto(f"{installation.url}/admin/campaigns/texttemplate/add/")
    page.locator("[name=_save]").click()
    expect(page.locator("#error-summary")).to_be_focused()
    page.locator("#id_name").fill("Rye")
    expect(page.locator("#error-summary").get_by_role("link")).to_have_text(["Text: Write a text."])
