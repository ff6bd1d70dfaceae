import csv
import io
import time
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from campaigns.admin.common.base import url_of
from campaigns.admin.send import clicks as pages
from campaigns.clicks.recording import record
from campaigns.content import link_corrections
from campaigns.models import AuditEvent, Campaign, Click, LinkCode, Occasion, Segment, TrackedLink
from campaigns.planning import follow_ups
from campaigns.planning.segments import contacts_in
from campaigns.reporting.clicks import click_report
from dashboard.sandbox import removal
from dashboard.sandbox.readers import Readers
from dashboard.templatetags.sandbox import with_links
from providers.models import Account
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import ANNE, KARI, OLA, numbers
from tests.support.users import client_of, user_with

SALE, MAP = "https://example.com/sale", "https://example.com/map"
PER = "+4740600009"
PRICED = {"currency": "EUR", "price": Decimal("0.05")}


def code(campaign, address, url=SALE):
    return LinkCode.objects.get(
        message__campaign=campaign, message__address=address, link__url=url
    ).code


@pytest.fixture
def campaign(desk):
    """Kari clicks both links, Ola one, and Anne's phone only shows a preview."""
    account = desk.account(fields=PRICED)
    sent = desk.send(account, [KARI, OLA, ANNE, PER], f"{SALE} or {MAP}", track_links=True)
    start = timezone.now().replace(second=30)
    for minutes, (address, url) in enumerate([(KARI, SALE), (KARI, SALE), (KARI, MAP)]):
        record(code(sent, address, url), at=start + timedelta(minutes=5 * minutes))
    record(code(sent, OLA), at=start + timedelta(minutes=11))
    record(code(sent, ANNE), is_machine=True)
    return sent


def test_the_report_and_the_api_count_people_and_keep_machines_apart(
    campaign, admin_client, monkeypatch
):
    clicks = Caller("viewer").get(f"/campaigns/{campaign.pk}").json()["clicks"]
    names = ("people", "machines", "rate", "messages", "cost_per_click")
    assert [[each[name] for name in names] for each in (clicks, *clicks["links"])] == [
        [2, 1, 50, 4, {"EUR": "0.10"}],
        [2, 1, 50, 4, {"EUR": "0.10"}],
        [1, 0, 25, 4, {"EUR": "0.20"}],
    ]
    assert clicks["curve"] == [0, *[1] * 11, 2]
    assert clicks["links"][1]["curve"] == [*[0] * 11, 1, 1]
    assert len(clicks["times"]) == 13

    assert "Click rate, of 4 messages" in admin_client.get(url_of(campaign)).text
    monkeypatch.setattr(pages, "AT_ONCE_SECONDS", 0)
    slow = admin_client.get(url_of(campaign)).text
    assert "Click rate" not in slow
    assert url_of(campaign, "clicks") in slow
    part = admin_client.get(url_of(campaign, "clicks"))
    assert "0.10 EUR" in part.text
    seen = {"seen": part.context["version"]}
    assert admin_client.get(url_of(campaign, "clicks"), seen).status_code == 204


def test_each_curve_ends_at_its_figure_when_someone_comes_back_for_another_link(campaign):
    record(code(campaign, OLA, MAP), at=timezone.now() + timedelta(minutes=30))
    report = click_report(campaign)
    every = [report.total, *dict(report.links).values()]
    assert [(each.curve[-1], each.people) for each in every] == [(2, 2)] * 3


def test_with_several_messages_a_person_counts_once_and_a_link_has_its_own_rate(campaign):
    Campaign.objects.filter(pk=campaign.pk).update(kind="automation")
    campaign.refresh_from_db()
    now = timezone.now()
    later = Occasion.objects.create(campaign=campaign, at=now, stale_at=now)
    message = campaign.messages.create(
        address=KARI, account=campaign.accounts()[0], status="sent", text="x", occasion=later
    )
    link = campaign.links.create(key="later", url="example.com/c", target="example.com/c")
    record(LinkCode.objects.create(code="later", link=link, message=message).code)

    report = click_report(campaign)
    assert (report.total.people, report.total.rate, report.total.messages) == (2, 60, 5)
    assert (dict(report.links)[link].rate, dict(report.links)[link].messages) == (100, 1)


def test_the_export_a_messages_page_and_segments_know_who_clicked(campaign, desk, admin_client):
    out = io.StringIO()
    call_command("export_messages", campaign=campaign.name, stdout=out)
    rows = list(csv.DictReader(io.StringIO(out.getvalue())))
    assert list(rows[0])[-1] == "clicked_at"
    assert {row["phone"] for row in rows if row["clicked_at"]} == {KARI, OLA}

    steps = admin_client.get(url_of(campaign.messages.get(address=KARI))).context["history"]
    assert [step.detail for step in steps if step.title == "Clicked"] == [SALE, MAP]
    assert "A preview" in admin_client.get(url_of(campaign.messages.get(address=ANNE))).text

    campaign.messages.filter(address=PER).update(status="failed")
    for group, people in {"clicked": {KARI, OLA}, "did_not_click": {ANNE}}.items():
        assert {
            each.phone for each in contacts_in([follow_ups.rule_for(campaign, group)])
        } == people
        assert f"follow-{group}" in admin_client.get(url_of(campaign, "groups")).text
    admin_client.post(url_of(campaign, "follow_up"), {"group": "did_not_click"})
    assert Segment.objects.get().name == f"Got but did not click “{campaign}”"

    untracked = desk.draft(campaign.accounts())
    assert click_report(untracked) is None
    assert "does not count links" in follow_ups.rule_for(untracked, "did_not_click").problem()


def test_a_correction_holds_at_once_and_is_audited(campaign, client):
    link, operator = campaign.links.get(url=SALE), Caller("operator")
    page = reverse("admin:campaigns_campaign_correct_link", args=[campaign.pk, link.pk])
    path = f"/campaigns/{campaign.pk}/links/{link.pk}"

    def leads_to():
        return client.get(f"/l/{code(campaign, PER)}")["Location"]

    assert client_of(user_with("viewer", "reader")).post(page, {"target": MAP}).status_code == 403
    assert Caller("viewer").patch(path, {"target": MAP}).status_code == 403
    assert "https://" in client_of(operator.user).post(page, {"target": "ftp://a.no"}).text
    assert refusal(operator.patch(path, {"target": "sale"}))[::2] == (422, "target")
    assert operator.patch(f"/campaigns/999999/links/{link.pk}", {"target": MAP}).status_code == 404
    assert leads_to() == SALE

    client_of(operator.user).post(page, {"target": f"{SALE}-1"})
    assert leads_to() == f"{SALE}-1"
    assert operator.patch(path, {"target": f"{SALE}-2"}).json()["url"] == SALE
    assert leads_to() == f"{SALE}-2"
    listed = operator.items(f"/campaigns/{campaign.pk}/links")
    assert {each["target"] for each in listed} == {f"{SALE}-2", MAP}
    event = AuditEvent.objects.filter(action="controlled").latest("pk")
    assert event.user == operator.user
    assert event.detail == f"A link that led to {SALE}-1 now leads to {SALE}-2"


@pytest.mark.parametrize(
    "target",
    [
        *("", "javascript:alert(1)", "//example.com", "https://", "https://example.com/a b"),
        *("https://example.com/\r\nA: b", "https://{{order}}.example.com", "https://[/"),
        *("https://example.com@example.org", "https://example.com/{{name}}"),
        *("https://example.com/{{order}", "https://example.com/" + "a" * 2000),
        "https://go.example.com/u/k7RmX2pqWd",
    ],
    ids=lambda target: target[:40],
)
def test_a_correction_must_be_a_web_address_that_can_be_filled_in(target, settings):
    settings.LINK_URL = "https://go.example.com"
    link = TrackedLink(url="example.com/{{order}}")
    link_corrections.check(link, "https://blåbær.example.com/ø?o={{ Order | none }}#top")
    with pytest.raises(ValidationError):
        link_corrections.check(link, target)


def test_the_sandboxs_people_click_only_their_own_links_and_removal_takes_them(campaign, desk):
    real = set(Click.objects.all())
    account = desk.account()
    Account.objects.filter(pk=account.pk).update(is_sandbox=True)
    people = numbers(30, first=4741000000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("django.conf.settings.SANDBOX", True)
        desk.send(account, people, f"https://example.org/l/{code(campaign, PER)}")
        practice = desk.send(account, people, f"{SALE} {{{{opt_out_link}}}}", track_links=True)
    readers = Readers([account.gateway])

    readers.open_links(0)
    assert set(Click.objects.all()) == real
    readers.open_links(time.time() + 60)
    total = click_report(practice).total
    assert 0 < total.machines < total.people < len(people)
    assert set(Click.objects.filter(link__campaign=campaign)) == real

    removal.remove()
    assert set(Click.objects.all()) == real
    assert {each.link.campaign for each in LinkCode.objects.all()} == {campaign}
    assert TrackedLink.objects.count() == 2


def test_the_sandbox_phone_links_web_addresses_and_nothing_else():
    shown = with_links('<b> javascript:x (http://a.no/u/k?a&b). https://a.no/"onclick="x')
    attributes = 'target="_blank" rel="noopener noreferrer"'
    assert shown == (
        f'&lt;b&gt; javascript:x (<a href="http://a.no/u/k?a&amp;b" {attributes}>'
        f'http://a.no/u/k?a&amp;b</a>). <a href="https://a.no/" {attributes}>https://a.no/</a>'
        "&quot;onclick=&quot;x"
    )
