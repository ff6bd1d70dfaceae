from playwright.sync_api import expect

from providers import registry
from providers.simulation import Fate
from tests.browser.steps import go_to, log_in, press
from tests.support.desk import ANNE, KARI, OLA
from tests.support.installation import eventually

CONTACTS = "Name,Mobile\nKari,406 12 345\nBjørn,+47 912 34 567\nAnne,47123456\nNobody,n/a\n"


def test_an_operator_sends_a_campaign_and_watches_the_reports_arrive(page, installation):
    with registry.get("sendega").simulator() as gateway:
        gateway.behaviour.hold_reports = True
        gateway.behaviour.fates[ANNE] = Fate.UNKNOWN_NUMBER
        log_in(page, installation)

        page.goto(f"{installation.url}/admin/providers/account/add/")
        page.get_by_role("link", name="Sendega").click()
        page.get_by_label("Name*", exact=True).fill("Main")
        page.get_by_label("Address*", exact=True).fill(gateway.endpoint)
        page.get_by_label("User name").fill(gateway.username)
        page.get_by_label("Password").fill(gateway.password)
        press(page, "Save")
        gateway.connect(inbound_url=page.locator("#inbound-url").inner_text())
        assert gateway.password not in page.content()

        go_to(page, "Upload contacts")
        upload = {"name": "members.csv", "mimeType": "text/csv", "buffer": CONTACTS.encode()}
        page.locator("input[type=file]").set_input_files(upload)
        page.locator("#id_list_name").fill("Members")
        press(page, "Preview")
        expect(page.get_by_label("Mobile", exact=True)).to_have_value("phone")
        press(page, "Import")
        expect(page.get_by_role("heading", name="Rejected rows")).to_be_visible()
        expect(page.get_by_text("n/a").first).to_be_visible()

        go_to(page, "New campaign")
        page.get_by_label("Name*", exact=True).fill("Spring")
        page.get_by_label("Members").first.check()
        page.get_by_label("Account*", exact=True).select_option(label="Main")
        page.get_by_label("Sender").fill("Choir")
        page.get_by_label("Text*", exact=True).fill("Hi {{nmae}}!")
        press(page, "Review")
        expect(page.get_by_text("Did you mean {{name}}?").first).to_be_visible()
        page.get_by_label("Text*", exact=True).fill("Hi {{name}}!")
        press(page, "Review")
        assert not gateway.received
        press(page, "Send to 3 recipients")

        expect(page.locator("#count-sent b")).to_have_text("3")
        gateway.release_reports()
        expect(page.locator("#count-delivered b")).to_have_text("2")
        expect(page.get_by_text("Number not in use")).to_be_visible()
        assert {(each.to, each.sender, each.text) for each in gateway.received} == {
            (KARI, "Choir", "Hi Kari!"),
            (OLA, "Choir", "Hi Bjørn!"),
            (ANNE, "Choir", "Hi Anne!"),
        }

        page.locator("#count-failed").click()
        expect(page.locator("#result_list")).to_contain_text(ANNE)
        expect(page.locator("#result_list")).not_to_contain_text(KARI)

        gateway.text_in(KARI, "STOP")
        eventually(
            lambda: f"{KARI},yes" in installation.run("export_contacts", "--list", "Members")
        )

        account = ["--account", "Sendega (sandbox)", "--sender", "Sandbox"]
        sample = ["--list", "Sample list (sandbox)", "--text", "Hi {{name}}", "--wait"]
        assert installation.run_json("send_campaign", "Try", *account, *sample)["parts"] == 200
        eventually(lambda: "Thanks" in installation.run("export_inbound"))
        log = installation.run("export_messages", "--campaign", "Try")
        assert ",delivered," in log
        assert ",failed," in log
