from datetime import time, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from campaigns.automations import calendar, forecast, identity
from campaigns.automations.steps import read_steps
from campaigns.models import Automation, Campaign, Contact, Message, Occasion, Suppression
from campaigns.preflight import reviewing
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import Desk, numbers
from tests.support.users import client_of, user_with

KARI, OLA, PER = numbers(3)
STEPS = [{"after": "PT0S", "text": "Hi {{name}}"}, {"after": "P1D", "text": "x" * 200}]


def day(ahead):
    return timezone.now().date() + timedelta(days=ahead)


@pytest.fixture
def office(db):
    with Desk() as desk:
        yield desk


def automation(office, trigger, status="draft"):
    people = {
        KARI: {"name": "Kari", "born": f"{day(3):%d %B} 1984"},
        OLA: {"name": "Ola", "born": f"1984-{day(3):%m-%d}"},
        PER: {"born": "unknown"},
    }
    campaign = office.draft([office.account()], people, time_zone="UTC")
    Campaign.objects.filter(pk=campaign.pk).update(kind="automation", status=status)
    known = identity.identify([], read_steps(STEPS))
    Automation.objects.create(
        pk=campaign.pk, trigger=trigger, steps=STEPS, known_steps=known, daily_limit=10
    )
    return Campaign.objects.get(pk=campaign.pk)


def figures(campaign):
    return [(i.at.date(), i.step, i.recipients, i.parts) for i in forecast.items(campaign)]


def test_a_drafts_forecast_has_each_step_without_those_left_out(office):
    campaign = automation(office, {"kind": "schedule", "every": "day", "start": f"{day(2)}T09:00"})
    Suppression.objects.create(address=OLA, kind="opted_out")
    caller, path = Caller("viewer"), f"/automations/{campaign.pk}/forecast"

    items = caller.items(f"{path}?until={day(3)}")

    assert [(i["at"], i["step"], i["recipients"], i["parts"]) for i in items] == [
        (f"{day(2)}T09:00:00+00:00", 0, 1, 1),
        (f"{day(3)}T09:00:00+00:00", 0, 1, 1),
        (f"{day(3)}T09:00:00+00:00", 1, 2, 4),  # Per lacks the name that only the first step needs
    ]
    for until in ("soon", "9999-12-31"):
        assert refusal(caller.get(f"{path}?until={until}")) == (422, "invalid", "until")


def test_each_person_is_shown_within_their_own_hours_and_later_steps_count_from_then(office):
    campaign = automation(office, {"kind": "schedule", "every": "year", "start": f"{day(2)}T05:00"})
    Campaign.objects.update(opens=time(9), closes=time(17))
    Automation.objects.update(steps=[STEPS[0], {"after": "PT2H", "text": "More"}])
    Contact.objects.filter(phone=KARI).update(time_zone="UTC")
    Contact.objects.filter(phone=OLA).update(time_zone="America/Lima")
    Contact.objects.filter(phone=PER).delete()

    items = Caller("viewer").items(f"/automations/{campaign.pk}/forecast")

    assert [(i["at"], i["step"], i["recipients"]) for i in items] == [
        (f"{day(2)}T{hour}:00:00+00:00", step, 1)
        for hour, step in [("09", 0), ("11", 1), ("14", 0), ("16", 1)]
    ]


def test_a_scheduled_campaign_is_shown_within_its_hours(office):
    start_at = (timezone.now() + timedelta(days=2)).replace(hour=5)
    campaign = office.draft([office.account()], start_at=start_at, opens=time(9), time_zone="UTC")
    Contact.objects.update(time_zone="UTC")
    assert [each.at.time() for each in forecast.items(campaign)] == [time(9)]


def test_it_says_when_the_daily_limit_would_pause_it(office):
    campaign = automation(office, {"kind": "schedule", "every": "day", "start": f"{day(2)}T09:00"})
    caller, page = (
        Caller("viewer"),
        reverse("admin:campaigns_campaign_forecast", args=[campaign.pk]),
    )
    for limit, expected in [(5, None), (4, f"{day(3)}T09:00:00+00:00")]:
        Automation.objects.update(daily_limit=limit)
        answer = caller.get(f"/automations/{campaign.pk}/forecast").json()
        assert answer["pauses_at"] == expected
        assert ("would pause itself" in client_of(caller.user).get(page).text) == bool(expected)


def test_birthdays_are_counted_however_they_are_written(office):
    campaign = automation(office, {"kind": "date", "field": "born", "yearly": True, "at": "09:00"})
    assert figures(campaign) == [(day(3), 0, 2, 2), (day(4), 1, 2, 4)]


def test_a_sequence_under_way_shows_its_later_steps(office):
    campaign, now = automation(office, {"kind": "join"}, "running"), timezone.now()
    first, second = (step["id"] for step in campaign.automation.known_steps)
    campaign.enrolments.create(
        contact=Contact.objects.get(phone=KARI),
        address=KARI,
        day=day(0),
        had=[first],
        message=campaign.messages.create(account=campaign.accounts()[0], status="sent"),
        newest_step=second,
        began_at=now,
        last_at=now,
        due_at=now + timedelta(days=1),
    )
    assert figures(campaign) == [(day(1), 1, 1, 2)]


def test_the_calendar_has_every_kind_and_counts_large_ones_in_a_job(office, monkeypatch):
    client, url = client_of(user_with("viewer")), reverse("admin:campaigns_campaign_calendar")
    assert "Nothing is due" in client.get(url).text
    trigger = {"kind": "schedule", "every": "year", "start": f"{day(2)}T09:00"}
    yearly, later = automation(office, trigger, "running"), timezone.now() + timedelta(days=5)
    [account] = yearly.accounts()
    office.start([account], numbers(1, 4740700000), start_at=later)
    sheet = office.draft([account], numbers(1, 4740800000))
    Campaign.objects.filter(pk=sheet.pk).update(kind="sheet", status="running", text="{{child}}")
    row = Occasion.objects.create(campaign=sheet, key="1", at=later, values={"child": "Ida"})
    Message.objects.create(
        campaign=sheet, occasion=row, account=account, address=KARI, country="NO", due_at=later
    )
    total = client.get(url).context["calendar"].total
    assert (total.recipients, total.parts) == (7, 10)

    monkeypatch.setattr(reviewing, "AT_ONCE", 2)
    assert f"not yet in the total: {yearly.name}" in client.get(url).text
    calendar.count(yearly.pk)
    assert client.get(url).context["calendar"].total == total
    assert (
        "Step 2" in client.get(reverse("admin:campaigns_campaign_forecast", args=[yearly.pk])).text
    )
