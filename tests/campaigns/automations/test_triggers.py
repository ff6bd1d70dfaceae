from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from campaigns.automations.steps import read_steps
from campaigns.automations.triggers import read_trigger

OSLO = ZoneInfo("Europe/Oslo")
LONG_AGO, FAR = datetime(2000, 1, 1, tzinfo=UTC), datetime(2033, 1, 1, tzinfo=UTC)
WEEKLY = {"kind": "schedule", "every": "week", "start": "2027-01-31T09:00"}
BIRTHDAY = {"kind": "date", "field": "birthday", "yearly": True, "at": "09:00"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"every": "month", "end": "2027-03-31"}, "01-31T09:00+01 02-28T09:00+01 03-31T09:00+02"),
        ({"weekdays": [1, 3], "end": "2027-02-07"}, "02-01T09:00+01 02-03T09:00+01"),
        ({"start": "2027-03-21T08:00Z", "end": "2027-03-28"}, "03-21T09:00+01 03-28T09:00+02"),
        ({"start": "2027-03-28T02:30", "end": "2027-04-04"}, "03-28T03:30+02 04-04T02:30+02"),
        ({"start": "2027-10-24T02:30", "end": "2027-10-31"}, "10-24T02:30+02 10-31T02:30+02"),
        (
            {"every": "year", "start": "2028-02-29T09:00", "end": "2029-12-31"},
            "02-29T09:00+01 02-28T09:00+01",
        ),
    ],
)
def test_a_schedule_keeps_its_local_time_and_day(changes, expected):
    times = read_trigger(WEEKLY | changes).times(OSLO, LONG_AGO, FAR)
    assert [f"{at.astimezone(OSLO):%m-%dT%H:%M%z}"[:-2] for at in times] == expected.split()


@settings(max_examples=40, deadline=None)
@given(
    start=st.datetimes(datetime.fromisoformat("2026-01-01"), datetime.fromisoformat("2027-01-01")),
    zone=st.sampled_from(["Europe/Oslo", "America/Santiago", "Australia/Lord_Howe"]).map(ZoneInfo),
    minutes=st.integers(0, 366 * 24 * 60),
)
def test_a_daily_schedule_comes_once_a_day_wherever_time_is_cut(start, zone, minutes):
    trigger = read_trigger(WEEKLY | {"every": "day", "start": start.isoformat()})
    cut = start.replace(tzinfo=UTC) + timedelta(minutes=minutes)
    end = start.replace(tzinfo=UTC) + timedelta(days=367)
    whole = list(trigger.times(zone, LONG_AGO, end))
    assert whole == [*trigger.times(zone, LONG_AGO, cut), *trigger.times(zone, cut, end)]
    days = [at.astimezone(zone).date() for at in whole]
    assert days == [start.date() + timedelta(days=n) for n in range(len(days))]


@pytest.mark.parametrize(
    ("offset", "expected"),
    [(0, "2027-02-28 2028-02-29"), (-60, "2027-12-31 2028-12-30"), (1, "2027-03-01 2028-03-01")],
)
def test_29_february_comes_once_a_year(offset, expected):
    trigger = read_trigger(BIRTHDAY | {"offset_days": offset})
    days = (date(2027, 1, 1) + timedelta(days=n) for n in range(731))
    due = [str(day) for day in days if trigger.values_due({date(2000, 2, 29): ["x"]}, day)]
    assert due == expected.split()


def test_a_trigger_is_described_in_words():
    assert read_trigger(WEEKLY).described().startswith("Every Sunday at 09:00")
    assert read_trigger(BIRTHDAY | {"offset_days": -2}).described().startswith("2 days before")


@pytest.mark.parametrize(
    ("trigger", "named"),
    [
        ([], "kind"),
        ({"kind": "join", "every": "day"}, "every"),
        (WEEKLY | {"every": "hour"}, "every"),
        (WEEKLY | {"start": "2027-02-30T09:00"}, "start"),
        (WEEKLY | {"end": "2027-01-30"}, "before the start"),
        (WEEKLY | {"weekdays": [0]}, "weekdays"),
        (BIRTHDAY | {"at": "24:00"}, "time of day"),
        (BIRTHDAY | {"yearly": "yes"}, "yearly"),
        (BIRTHDAY | {"offset_days": True}, "offset_days"),
    ],
)
def test_a_bad_trigger_names_its_fault(trigger, named):
    with pytest.raises(ValidationError, match=named):
        read_trigger(trigger)


def test_waits_add_up_and_whole_days_keep_the_local_time():
    steps = read_steps([{"after": wait, "text": "Hi"} for wait in ("PT0S", "P1D", "PT30M", "P2W")])
    times = [datetime(2027, 3, 27, 9, tzinfo=OSLO)]
    for step in steps:
        times.append(step.time_after(times[-1], OSLO))
    shown = [f"{at.astimezone(OSLO):%d %H:%M}" for at in times[1:]]
    assert shown == ["27 09:00", "28 09:00", "28 09:30", "11 09:30"]


@pytest.mark.parametrize(
    ("wait", "named"),
    [("P1M", "Months"), ("P", "PT30M"), ("-P1D", "PT30M"), (5, "PT30M"), ("P999999999W", "366")],
)
def test_a_bad_wait_names_its_step(wait, named):
    with pytest.raises(ValidationError, match=f"Step 2.*{named}"):
        read_steps([{"text": "Hi"}, {"after": wait, "text": "Hi"}])
