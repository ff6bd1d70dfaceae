from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.formats import date_format

from campaigns.admin.common.base import list_url, url_of
from campaigns.automations import control, forecast, identity
from campaigns.contacts import samples
from campaigns.models import Automation, Contact, Message, Occasion, Occurrence, Segment
from tests.support.desk import KARI, OLA, Desk
from tests.support.users import client_of, user_with

ADD = "/admin/campaigns/automation/add/"


@pytest.fixture
def office(db):
    with Desk() as desk:
        desk.main = desk.account(fields={"sender": "Acme"})
        desk.members = desk.people({KARI: {"name": "Kari", "birthday": "03/04/1990"}})
        yield desk


@pytest.fixture
def browser(db):
    return client_of(user_with("operator"))


def filled(response):
    """What a browser would post from the editor."""
    form = response.context["form"]
    values = {field.html_name: field.value() for each in (form, *form.steps) for field in each}
    posted = {name: value for name, value in values.items() if value not in (None, False)}
    posted |= {f"{each.prefix}-wait": each["wait"].value() for each in form.steps}
    return posted | {"step": [each.prefix for each in form.steps]}


def made(office, **choices):
    usual = {"trigger": {"kind": "join"}, "steps": [{"after": "PT0S", "text": "Hi"}]}
    return control.create(
        name="Hello",
        lists=[office.members],
        accounts=[office.main],
        sender="Acme",
        **usual | choices,
    )


def test_each_starter_needs_little_more_than_a_list(office, browser):
    assert "Birthday greeting" in browser.get(list_url(Automation)).text
    for starter, more, starts in [
        ("birthday", {}, "On the date in “birthday”, every year at 09:00"),
        ("welcome", {}, "When someone joins"),
        ("reminder", {"date_field": "birthday"}, "1 day before the date"),
        ("repeating", {"step0-text": "Choir", "repeat_days": [2]}, "Every Tuesday at 09:00"),
    ]:
        data = filled(browser.get(f"{ADD}?starter={starter}")) | {"lists": [office.members.pk]}
        assert starts in browser.post(ADD, data | more, follow=True).text
        assert starts in browser.get(list_url(Automation)).text


def test_steps_are_added_and_removed_and_a_mistake_loses_nothing(office, browser):
    data = filled(browser.get(f"{ADD}?starter=welcome")) | {"lists": [office.members.pk]}
    data = filled(browser.post(ADD, data | {"add_step": ""}))
    second = data["step"][1]
    refused = browser.post(ADD, data | {f"{second}-text": "Bye {{nmae}}"})
    assert "Step 2: No contact here has a field" in refused.text
    assert not Automation.objects.exists()

    data = filled(browser.post(ADD, filled(refused) | {"remove_step": "step0"}))
    assert data[f"{second}-text"] == "Bye {{nmae}}"
    browser.post(ADD, data | {f"{second}-text": "Bye"})
    assert Automation.objects.get().steps == [{"after": "P1D", "text": "Bye"}]


def test_another_tabs_edit_is_replaced_only_when_asked(office, browser):
    automation = made(office)
    edit = url_of(automation, "edit")
    mine = filled(browser.get(edit)) | {"step0-text": "Mine"}
    control.edit(automation, steps=[{"text": "Theirs"}])

    refused = browser.post(edit, mine)
    assert filled(refused)["step0-text"] == "Mine"
    assert Automation.objects.get().steps[0]["text"] == "Theirs"
    browser.post(edit, mine | {"overwrite": refused.context["newer"]})
    assert Automation.objects.get().steps[0]["text"] == "Mine"


def test_a_trigger_that_is_not_touched_stays_as_the_api_gave_it(office, browser):
    trigger = {"kind": "schedule", "every": "day", "start": "2090-01-01T09:00:30+05:00"}
    edit = url_of(made(office, trigger=trigger | {"end": "2090-02-01T08:00"}), "edit")
    assert browser.post(edit, filled(browser.get(edit)) | {"name": "Other"}).status_code == 302
    assert Automation.objects.get().trigger == trigger | {"end": "2090-02-01T08:00"}


def test_the_parts_of_a_step_are_counted(office, browser):
    data = {"account": office.main.pk, "sender": "Acme", "step3-text": "a" * 161}
    assert "2 parts" in browser.post(f"{list_url(Automation, 'count')}?step=step3", data).text


def test_the_editor_and_the_forecast_give_one_price(office, browser):
    prices = {"currency": "EUR", "price": Decimal("0.05")}
    account = office.account(fields=prices | {"country_prices": {"GB": "0.042", "NO": "0.035"}})
    start = f"{timezone.now() + timedelta(days=2):%Y-%m-%d}T09:00"
    automation = made(office, trigger={"kind": "schedule", "every": "year", "start": start})
    count = f"{list_url(Automation, 'count')}?step=step0"
    for phone, price in [(samples.NEWCOMER, "0.042"), (KARI, "0.035")]:
        control.edit(automation, lists=[office.people([phone])], accounts=[account])
        editor = filled(browser.get(url_of(automation, "edit")))
        assert f"{price} EUR" in browser.post(count, editor).text
        assert forecast.items(automation.campaign)[0].costs == {"EUR": Decimal(price)}


def test_the_editor_says_which_step_is_which(office, browser):
    automation = made(office, steps=[{"text": "Welcome"}])
    edit, [first] = url_of(automation, "edit"), identity.ids_of(automation)
    page = browser.get(edit)
    assert f'name="step0-id" value="{first}"' in page.text
    data = filled(browser.post(edit, filled(page) | {"add_step": ""}))
    browser.post(edit, data | {"step0-text": "Hello", f"{data['step'][1]}-text": "Welcome"})
    assert identity.ids_of(Automation.objects.get())[0] == first


def test_only_what_was_shown_is_started(office, browser):
    automation = made(office)
    shown = browser.get(url_of(automation)).context["shown"]
    control.edit(automation, ends_on_reply=True)
    page = browser.post(url_of(automation, "start"), {"shown": shown}, follow=True)
    assert page.context["campaign"].status == "draft"
    page = browser.post(url_of(automation, "start"), {"shown": page.context["shown"]}, follow=True)
    assert page.context["campaign"].status == "running"


def test_the_page_has_each_steps_results_and_what_was_too_late(office, browser):
    automation = made(office, steps=[{"text": "One"}, {"text": "Two"}])
    control.start(automation)
    campaign, at = automation.campaign, timezone.now() - timedelta(days=3)
    occasion = Occasion.objects.create(campaign=campaign, key="a", at=at, step=1)
    for to, status, reason in [(KARI, "delivered", "ok"), (OLA, "skipped", "stale")]:
        common = {"campaign": campaign, "occasion": occasion, "account": office.main}
        Message.objects.create(address=to, status=status, reason=reason, **common)
    Occurrence.objects.create(campaign=campaign, day=at.date(), at=at, cursor=None, skipped=4321)

    page = browser.get(url_of(automation))
    assert [each.counts for each in page.context["steps"]] == [{}, {"delivered": 1, "skipped": 1}]
    assert "1 message in the last 90 days" in page.text
    assert "4,321" in page.text


def test_a_join_cannot_go_by_a_segment(office):
    rule = {"kind": "list", "test": "on", "list_id": office.members.pk}
    segment = Segment.objects.create(name="Members", rules=[rule])
    with pytest.raises(ValidationError, match="join a list, not a segment"):
        control.create(
            name="Hello",
            segments=[segment],
            accounts=[office.main],
            sender="Acme",
            trigger={"kind": "join"},
            steps=[{"after": "PT0S", "text": "Hi"}],
        )


def test_its_page_offers_follow_up_once_it_has_started(office, browser):
    automation = made(office)
    groups = url_of(automation.campaign, "groups")
    assert groups not in browser.get(url_of(automation)).text
    control.start(automation)
    assert groups in browser.get(url_of(automation)).text
    assert browser.get(groups).status_code == 200


DAILY = {"kind": "schedule", "every": "day", "start": "2040-01-07T07:00"}  # a Saturday
OFFICE_HOURS = {"opens": time(9), "closes": time(17)}


@pytest.mark.parametrize(
    ("choices", "day", "hour", "why"),
    [
        (OFFICE_HOURS, 7, 9, "because of the sending hours"),
        ({"weekdays": [1]}, 9, 7, "because of the sending hours"),
        ({"steps": [{"after": "PT3H", "text": "Hi"}]} | OFFICE_HOURS, 7, 10, "after the first"),
    ],
)
def test_the_next_time_also_says_when_the_text_leaves(office, browser, choices, day, hour, why):
    automation = made(office, trigger=DAILY, time_zone="UTC", **choices)
    control.start(automation)
    start, leaves = (
        date_format(timezone.localtime(datetime(2040, 1, *at, tzinfo=UTC)), "DATETIME_FORMAT")
        for at in [(7, 7), (day, hour)]
    )
    for url in (url_of(automation), list_url(Automation)):
        assert f"Starts {start}, sends {leaves} {why}" in browser.get(url).text


def test_a_birthdays_next_time_names_the_hours_only_if_they_hold_it(office, browser):
    Contact.objects.update(fields={"birthday": "1990-04-03"})
    trigger = {"kind": "date", "field": "birthday", "yearly": True}
    automation = made(office, trigger=trigger | {"at": "07:00"}, **OFFICE_HOURS)
    control.start(automation)
    assert "because of the sending hours" in browser.get(url_of(automation)).text
    control.edit(automation, trigger=trigger | {"at": "10:00"})
    assert "because of the sending hours" not in browser.get(url_of(automation)).text
