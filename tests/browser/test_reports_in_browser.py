from playwright.sync_api import expect

from tests.browser.steps import log_in, press

# Paused, so that nothing but the test changes it.
CAMPAIGN = """
from campaigns.models import Campaign
from providers.models import Account
campaign = Campaign.objects.create(name="Watched", status="paused", audience_cursor=None)
for n, status in enumerate(["delivered", "sent", "failed", "queued"]):
    campaign.messages.create(address=f"+44770090070{n}", account=Account.objects.first(),
        status=status, sent_at=campaign.created_at, finished_at=campaign.created_at)
print(campaign.pk)
"""


def test_a_campaigns_page_updates_without_disturbing_its_reader(page, installation):
    pk = int(installation.run("shell", "--no-imports", "-c", CAMPAIGN))
    log_in(page, installation)
    page.goto(f"{installation.url}/admin/campaigns/campaign/{pk}/change/")
    page.get_by_text("Show as a table").click()
    page.locator("#count-failed").focus()

    installation.query(
        "UPDATE campaigns_message SET status = 'delivered' "
        "WHERE campaign_id = %s AND status = 'sent'",
        pk,
    )

    expect(page.locator("#count-delivered b")).to_have_text("2")
    expect(page.locator("#timeline-table tbody td").first).to_have_text("2")
    expect(page.locator("#timeline-table")).to_have_js_property("open", True)
    expect(page.locator("#count-failed")).to_be_focused()
    drawn = "Object.values(Chart.instances).map((chart) => chart.data.datasets[0].data[0])"
    assert page.evaluate(drawn) == [2]

    page.keyboard.press("Enter")
    expect(page.locator("#result_list tbody tr")).to_have_count(1)
    page.get_by_label("Status").select_option("Delivered")
    press(page, "Filter")
    expect(page.locator("#result_list tbody tr")).to_have_count(2)
    with page.expect_download() as download:
        press(page, "Export as CSV")
    assert len(download.value.path().read_text().splitlines()) == 3
