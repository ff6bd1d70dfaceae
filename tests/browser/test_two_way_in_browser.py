from playwright.sync_api import expect

from tests.browser.steps import go_to, log_in, press

NUMBER = "+447700900200"


def test_a_person_subscribes_votes_gets_a_reply_and_opts_out(page, installation):
    log_in(page, installation)
    go_to(page, "Sandbox phone")
    phone = page
    phone.get_by_label("This phone's number").fill(NUMBER)
    phone.get_by_label("Text through").select_option(label="Sendega (sandbox)")
    press(phone, "Switch")
    expect(phone.get_by_role("heading", name=NUMBER)).to_be_visible()
    received = phone.locator("#screen .sd-bubble:not(.sd-ours)")

    def text(words):
        phone.locator("#id_text").fill(words)
        press(phone, "Send through")
        expect(phone.locator("#screen .sd-ours").last).to_have_text(words)

    def rows(query):
        return installation.query(f"{query} = %s", NUMBER)

    text("join Åse")
    expect(received).to_have_text(["Welcome, Åse! Text STOP to leave."])
    members = installation.run("export_contacts", "--list", "Sample list (sandbox)")
    assert f"{NUMBER},no,Åse" in members

    text("Vote green")
    expect(received.last).to_have_text("Thanks! Your vote is counted.")
    assert rows("SELECT choice FROM campaigns_vote WHERE address") == [("Green",)]

    text("When do you open?")
    desk = page.context.new_page()
    unread = f"{installation.url}/admin/campaigns/inboundmessage/?show=unread&q={NUMBER[1:]}"
    installation.wait_for(lambda: "When do you open?" in desk.request.get(unread).text())
    desk.goto(unread)
    desk.get_by_role("link", name="When do you open?").click()
    desk.locator("#id_text").fill("😊" * 36)
    expect(desk.locator("#count")).to_contain_text("2 parts")
    desk.locator("#id_text").fill("At nine, {{name}}.")
    expect(desk.locator("#count")).to_contain_text("At nine, Åse.")
    press(desk, "Send reply")
    expect(received.last).to_have_text("At nine, Åse.")
    assert "When do you open?" not in desk.request.get(unread).text()

    text("STOP")
    expect(received.last).to_contain_text("no more messages")
    expect(desk.get_by_text("This person has opted out")).to_be_visible()
    desk.locator("#id_text").fill("Are you sure?")
    press(desk, "Send reply")
    expect(desk.get_by_text("so nothing was sent").first).to_be_visible()
    expect(received).to_have_count(4)
