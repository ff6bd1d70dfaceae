from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError

from campaigns.sheets.timing import read_offset, times_of


def times(moment, offset):
    read = datetime.fromisoformat(moment) if " " in moment else date.fromisoformat(moment)
    return times_of(read, read_offset(offset), ZoneInfo("Europe/Oslo"), timedelta(hours=6))


@pytest.mark.parametrize(
    ("moment", "offset", "at", "stale_at"),
    [
        ("2030-01-10 14:00", "", "01-10 13:00", "01-10 19:00"),
        ("2030-01-10 14:00", "2 hours before", "01-10 11:00", "01-10 13:00"),
        ("2030-01-10 14:00", "The day before, at 10:00", "01-09 09:00", "01-09 15:00"),
        ("2030-01-10 14:00", "a week after", "01-17 13:00", "01-17 19:00"),
        ("2030-01-10", "at 9.30", "01-10 08:30", "01-10 14:30"),
        ("2030-01-10", "the same day, at 20:00", "01-10 19:00", "01-10 22:59"),
        # The clocks go forward on 31 March, and back on 27 October.
        ("2030-03-31 10:00", "1 day before", "03-30 09:00", "03-30 15:00"),
        ("2030-03-31 04:00", "3 hours before", "03-30 23:00", "03-31 02:00"),
        ("2030-03-31 02:30", "", "03-31 01:30", "03-31 07:30"),
        ("2030-10-27 02:30", "", "10-27 00:30", "10-27 06:30"),
    ],
)
def test_a_row_goes_and_grows_stale_by_the_local_clock(moment, offset, at, stale_at):
    found = times(moment, offset)
    assert [f"{each:%m-%d %H:%M}" for each in found[1:]] == [at, stale_at]


@pytest.mark.parametrize(
    ("moment", "offset", "cause"),
    [
        ("2030-01-10", "", "no time of day"),
        ("2030-01-10", "2 hours before", "no time of day"),
        ("2030-01-10 08:00", "the same day at 10:00", "after the row's own time"),
        ("1604-12-31 12:00", "", "no year"),
        ("2030-01-10 08:00", "2 hours before at 10:00", "not an offset"),
        ("2030-01-10 08:00", "soon", "not an offset"),
    ],
)
def test_no_time_is_guessed(moment, offset, cause):
    with pytest.raises(ValidationError, match=cause):
        times(moment, offset)
