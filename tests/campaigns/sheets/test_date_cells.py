"""A workbook's date cells are read by what they hold, and written into texts as they are shown."""

from datetime import UTC, date, datetime, time
from io import BytesIO
from zipfile import ZipFile

import pytest
import xlsxwriter
import xlwt
from django.core.exceptions import ValidationError
from django.core.management import call_command

from campaigns.contacts import dates
from campaigns.models import Contact
from campaigns.sheets import control, reading
from campaigns.sheets.choices import Choices
from tests.support.desk import KARI, OLA, Desk

WHEN = datetime(2090, 4, 3, 14, 30, tzinfo=UTC)
SHOWN = {
    "dd/mm/yyyy": "03/04/2090",
    "m/d/yy h:mm AM/PM": "4/3/90 2:30 PM",
    "mmm yyyy": "Apr 2090",
    "dddd": "Monday",
    "hh:mm": "14:30",
}


def xlsx(rows, **options):
    """Each row is Kari's number and then cells, each a value with its format."""
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"remove_timezone": True} | options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["phone", "when", "clock"])
        for row, cells in enumerate(rows, 1):
            sheet.write_string(row, 0, KARI)
            for column, (value, code) in enumerate(cells, 1):
                sheet.write_datetime(row, column, value, book.add_format({"num_format": code}))
    return file


def xls(rows):
    file, book = BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("One")
    sheet.write(0, 0, "phone")
    sheet.write(0, 1, "when")
    for row, [(value, code)] in enumerate(rows, 1):
        sheet.write(row, 0, KARI)
        sheet.write(row, 1, value.replace(tzinfo=None), xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file


def ods(rows):
    lines = ["<table-cell><p>phone</p></table-cell><table-cell><p>when</p></table-cell>"]
    lines += [
        f"<table-cell><p>{KARI}</p></table-cell>"
        f'<table-cell date-value="{value:%Y-%m-%dT%H:%M:%S}"><p>{SHOWN[code]}</p></table-cell>'
        for [(value, code)] in rows
    ]
    table = "".join(f"<table-row>{line}</table-row>" for line in lines)
    file = BytesIO()
    with ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<body><table name="One">{table}</table></body>')
    return file


def uploaded(file, **choices):
    campaign = control.create(name="Lessons", time_zone="UTC")
    sheet = control.upload(campaign, file, "a", Choices(time_column="when", **choices))
    assert not sheet.question
    return sheet.rows.filter(number__gt=1).order_by("number")


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_time_column_gets_the_whole_moment_in_any_format(db, write):
    rows = uploaded(write([[(WHEN, code)] for code in SHOWN]))
    assert [(row.at, row.values["when"]) for row in rows] == [(WHEN, s) for s in SHOWN.values()]


def test_a_day_and_a_time_of_day_may_stand_apart(db):
    clocks = [(time(14, 30), "h AM/PM"), (WHEN.replace(year=2001), "hh:mm")]
    cells = [[(WHEN.replace(hour=0, minute=0), "d/m/yy hh:mm"), clock] for clock in clocks]
    cells += [[(WHEN, "d/m")], [(WHEN.date(), "d/m")]]
    rows = uploaded(xlsx(cells, date_1904=True), clock_column="clock")
    assert [row.at for row in rows] == [WHEN, WHEN, WHEN, None]
    assert "no time of day" in rows.last().detail


@pytest.mark.parametrize(
    ("code", "earlier", "is_asked"),
    [("dd/mm/yyyy", "", False), ("m/d/yyyy hh:mm", "", False), ("dd/mm/yyyy", "05/06/1990", True)],
)
def test_a_contacts_date_needs_no_question_unless_others_came_from_elsewhere(
    db, tmp_path, code, earlier, is_asked
):
    Desk().people({OLA: {"when": earlier}})
    (tmp_path / "a.xlsx").write_bytes(xlsx([[(WHEN, code)]]).getvalue())
    call_command("import_contacts", tmp_path / "a.xlsx", "--list", "Pupils")

    everyone = Contact.objects.all()
    assert dates.survey_field(everyone, "when").is_ambiguous == is_asked
    assert list(dates.values_by_date(everyone, "when")) == ([] if is_asked else [date(2090, 4, 3)])


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_file_with_too_many_rows_is_refused(db, monkeypatch, kind):
    monkeypatch.setattr(reading, "MAX_SEND_ROWS", 3)
    file = xlsx([[]] * 3) if kind == "xlsx" else BytesIO(("phone" + f"\n{KARI}" * 3).encode())
    with pytest.raises(ValidationError, match="more than 3 rows"):
        uploaded(file)
