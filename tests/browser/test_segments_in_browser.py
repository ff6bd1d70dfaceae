from playwright.sync_api import expect

from tests.browser.steps import log_in, press
from tests.support.browser import assert_accessible


def test_an_operator_makes_a_segment_and_writes_to_it(page, installation, tmp_path):
    contacts = tmp_path / "rowers.csv"
    contacts.write_text(
        "Name,Mobile,Enrolled\nIda,+4740689001,03/04/2020\nPer,+4740689002,04/03/2020\n"
        "Sven,+46701234567,05/06/2020\nLiv,+4740689003,last spring\n"
    )
    installation.run("import_contacts", contacts, "--list", "Rowers")
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/segment/add/")
    count, rule = page.locator("#count"), page.locator(".sd-rule").last
    expect(count).to_contain_text("Choose a list")

    rule.get_by_label("List", exact=True).select_option(label="Rowers")
    expect(count).to_contain_text("4 contacts now")
    press(page, "Add a rule")
    rule.get_by_label("Kind of rule").select_option(label="has a number from")
    rule.get_by_label("Add a country").select_option(label="Norway")
    expect(count).to_contain_text("3 contacts now")
    press(page, "Add a rule")
    rule.get_by_label("Field").fill("enrolled")
    rule.get_by_label("Test").select_option("at_least")
    rule.get_by_label("Value").fill("2020-04-01")
    expect(count).to_contain_text("Which day is")
    page.get_by_role("button", name="Day first").click()
    expect(count).to_contain_text("1 contact now")

    press(page, "Save")
    expect(page.locator("#error-summary")).to_contain_text("Give the segment a name")
    expect(count).to_contain_text("Ida")
    assert_accessible(page)
    page.locator("#id_name").fill("Late rowers")
    press(page, "Save")

    page.get_by_role("link", name="Send to this segment").click()
    expect(page.get_by_label("Late rowers").first).to_be_checked()
    page.locator("#id_text").fill("Hi {{name}}")
    expect(page.locator("#preview")).to_contain_text("Hi Ida")
    expect(count).to_contain_text("1 contact")
