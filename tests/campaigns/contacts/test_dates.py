from datetime import date, time
from zoneinfo import ZoneInfo

import pytest

from campaigns.contacts import dates
from campaigns.contacts.dates import NO_YEAR, Ambiguous, Survey, read_moment, survey
from campaigns.imports.sheets.number_formats import BUILT_IN, show_number
from campaigns.models import Contact, DateOrder

WRITTEN = {
    "2027-01-31": "2027-01-31|2027/1/31|20270131|31.01.2027|31/1/27|1/31/2027|31-01-2027|"
    "31. 1. 2027| 31.01.2027\u200e|31-Jan-27|Sunday, January 31st, 2027|the 31st of January 2027|"
    "søndag den 31. januar 2027|31 de enero de 2027|31. tammikuuta 2027|31 janv. 2027|"
    "den 31:a januari 2027|31. Jänner 2027|So., 31.01.2027|31JAN2027",
    "1985-03-04": "4 March 85|4. März 1985|4. marts 1985|Mar 4, 1985|mar. 4 mars 1985|1985-03-04",
    "2027-08-01": "1er août 2027|1º de agosto de 2027|1. elok. 2027",
    "2027-11-04": "4. marraskuuta 2027",
    f"{NO_YEAR}-03-04": "--03-04|--0304|4 March|March 4|4-Mar|0000-03-04",
    f"{NO_YEAR}-02-29": "29 Feb|29.2.|29/2|29.02",
    "2027-01-31T14:30:00": "2027-01-31T14:30|2027-01-31 14:30:00.000|1/31/2027 2:30 PM|"
    "31.01.2027 14.30|2027-01-31 14.30|31.1.2027 klo 14.30|31 janvier 2027 à 14h30|"
    "31.01.2027, 14:30 Uhr|31/1/27 kl. 14.30|31 de enero de 2027 a las 2:30 p. m.|"
    "Jan 31, 2027 at 2:30\u202fPM|20270131T1430",
    "2027-01-31T00:00:00": "1/31/2027 12 AM|31.01.2027 00:00",
    "2027-01-31T12:00:00": "1/31/2027 12:00 pm|31. januar 2027 kl 12",
    "2027-01-31T14:30:00+00:00": "2027-01-31T14:30:00Z|20270131T143000Z|2027-01-31 14:30 UTC",
    "2027-01-31T14:30:00-05:00": "2027-01-31T14:30-05:00|Sun, 31 Jan 2027 14:30:00 -0500",
}
NO_DATES = (
    "|soon|14.30|09.30|14:30|3.5|46418|2027|March 2027|Mar-27|31.02.2027|29.02.2027|13/13/2027|"
    "4 jui 2027|0000-00-00|9999-12-31|1/2/3|+47 406 12 345|31.01.2027 25:00|1/31/2027 14:30 AM|"
    "31.01.2027 09:00-10:00|31.01.2027 14:30 PST|31.01.2027 14|not 31.01.2027|4 March or 5 March"
)


def test_dates_are_read_as_people_write_them():
    expected = {text: iso for iso, texts in WRITTEN.items() for text in texts.split("|")}
    read = {text: read_moment(text, day_first=None) for text in expected}
    assert {text: moment and moment.isoformat() for text, moment in read.items()} == expected


def test_what_is_no_date_is_not_made_into_one():
    assert [text for text in NO_DATES.split("|") if read_moment(text, day_first=True)] == []


def test_the_date_cells_of_workbooks_are_read():
    codes = [BUILT_IN[14], BUILT_IN[15], BUILT_IN[22], "dddd, mmmm d, yyyy", "m/d/yy h:mm AM/PM"]
    read = [read_moment(show_number(46418.75, code), day_first=None) for code in codes]
    day, moment = "2027-01-31", "2027-01-31 18:00:00"
    assert list(map(str, read)) == [day, day, moment, day, moment]


@pytest.mark.parametrize("text", ["03/04/2027", "3.4.27", "03-04", "3/4/2027 2:30 PM"])
def test_the_order_of_day_and_month_is_never_guessed(text):
    with pytest.raises(Ambiguous):
        read_moment(text, day_first=None)
    assert read_moment(text, day_first=True).month == 4
    assert read_moment(text, day_first=False).month == 3


def test_a_time_may_stand_alone():
    read = [dates.read_time(text) for text in ("14.30", "2:30 pm", "kl. 14:30", "14", "24:30")]
    assert read == [time(14, 30)] * 3 + [None, None]


@pytest.mark.parametrize(
    ("values", "found"),
    [
        (["3/4/27", "31/1/27", "", "?", "?"], Survey(True, False, ["?"])),
        (["3/4/27", "1/31/27"], Survey(False, False, [])),
        (["3/4/27", "2027-01-31", "31 January"], Survey(None, True, [])),
        (["31/1/27", "1/31/27"], Survey(None, True, [])),
        (["3/3/27", "2027-03-04"], Survey(None, False, [])),
    ],
)
def test_a_column_shows_its_order_or_is_ambiguous(values, found):
    assert survey(values) == found


@pytest.mark.django_db
def test_a_fields_ambiguous_dates_wait_for_an_answer():
    values = ["3/4/2027", "2027-04-03T00:00:00+09:00", "2027-04-04T01:00Z", 'a "b", {c}', None]
    for n, value in enumerate(values):
        Contact.objects.create(phone=f"+474061000{n}", fields={"2027": value} if value else {})
    contacts, zone = Contact.objects.all(), ZoneInfo("America/New_York")

    assert dates.survey_field(contacts, "2027") == Survey(None, True, [values[3]])
    assert dates.values_by_date(contacts, "2027", zone) == {date(2027, 4, 3): values[1:3]}
    DateOrder.objects.create(key="2027", is_day_first=True)
    assert not dates.survey_field(contacts, "2027").is_ambiguous
    assert dates.values_by_date(contacts, "2027", zone) == {date(2027, 4, 3): sorted(values[:3])}
    assert dates.having(contacts, "2027", values[2:4]).count() == 2
