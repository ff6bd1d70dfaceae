"""From a file to stored rows, and from their cells to numbers, values and times."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from functools import lru_cache
from itertools import islice
from typing import IO, Any
from uuid import uuid4
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.base.batches import batched
from campaigns.base.tables import unguarded
from campaigns.base.text import as_seen
from campaigns.contacts import dates, organisation
from campaigns.contacts.fields import PHONE, field_key
from campaigns.contacts.numbers import BadNumber, CountryNeeded, quoted
from campaigns.imports.consent_columns import Effect, consent_columns
from campaigns.imports.files.limits import MAX_SEND_ROWS
from campaigns.imports.files.opening import open_file
from campaigns.imports.files.reading import SAMPLE_ROWS, Row
from campaigns.imports.files.workbooks import too_many_rows
from campaigns.imports.meanings.layout import FIELD, IGNORED, consent_question, propose_layout
from campaigns.models import ContactImport, Sheet, SheetRow
from campaigns.sheets import rows, timing
from campaigns.sheets.choices import DATE_ORDERS, Choices
from providers.codes import Reason

UNREADABLE_TIME, HIDDEN, NO_CONSENT = "unreadable_time", "hidden", "no_consent"
# What a formula that has failed shows, and a column that is too narrow.
FAILED_CELL = re.compile(r"#(N/A|DIV/0!|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC|ERROR)!|#{2,})")
UNREAD: dict[str, Any] = {
    **dict.fromkeys(("address", "country", "change", "reason", "detail"), ""),
    **dict.fromkeys(("values", *timing.Times._fields)),
}


def store(sheet: Sheet, file: IO[bytes], *, worksheet: str, encoding: str) -> None:
    """The file itself is not kept, so that erasing a person can take out their rows alone."""
    record = _as_import(Choices(**sheet.choices))
    record.sheet, record.encoding = worksheet, encoding
    with open_file(file, record, MAX_SEND_ROWS) as table:
        found = list(islice(table.rows, MAX_SEND_ROWS + 1))
        if len(found) > MAX_SEND_ROWS:
            raise too_many_rows(MAX_SEND_ROWS)
        exact: defaultdict[int, dict[int, str]] = defaultdict(dict)
        for cell in table.dates:
            exact[cell.row][cell.column] = cell.exact
        rows.insert(sheet.pk, (row._asdict() | {"dates": exact[row.number]} for row in found))
        sheet.hidden_columns = sorted(table.hidden_columns)


def interpret(sheet: Sheet) -> None:
    """Read the rows by the sheet's choices, or note the question that stands in the way."""
    sheet.version, sheet.review, sheet.reviewed_at = uuid4().hex, None, None
    sheet.question = sheet.question_code = ""
    try:
        rows.update(Reader(sheet).records())
    except ValidationError as error:
        sheet.question = " ".join(error.messages)
        sheet.question_code = getattr(error, "code", None) or ""
    sheet.save()


def time_keys(sheet: Sheet) -> list[str]:
    choices = Choices(**sheet.choices)
    named = filter(None, (choices.time_column, choices.clock_column))
    return [sheet.keys[_position(sheet, name, "time_column")] for name in named]


class Reader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.choices = sheet, Choices(**sheet.choices)
        self.record = _as_import(self.choices)
        self.stored = sheet.rows.exclude(number=None).order_by("number")
        first = rows.stream(self.stored[:SAMPLE_ROWS], *Row._fields)
        sample, hidden = [Row(*each) for each in first], frozenset(sheet.hidden_columns)
        # First without the columns that were named, so that a wrong name is told the right ones.
        self._lay_out(sample, hidden)
        self.time_positions = [
            _position(sheet, name, code)
            for code in ("time_column", "clock_column")
            if (name := getattr(self.choices, code))
        ]
        named = {str(position + 1): FIELD for position in self.time_positions}
        if name := self.choices.phone_column:
            named[str(_position(sheet, name, "phone_column") + 1)] = PHONE
        if named:
            self.record.columns = self.record.columns | named
            self._lay_out(sample, hidden)
        if self.layout.question:
            raise self.layout.question
        self.consent = consent_columns(self.layout)
        self.offset = timing.read_offset(self.choices.offset)
        self.zone = ZoneInfo(sheet.campaign.time_zone)
        sheet.is_day_first = self._date_order()
        self._times = lru_cache(rows.BATCH)(self._read_times)

    def records(self) -> Iterator[dict[str, Any]]:
        self.stored.filter(number__lte=self.layout.header_row).update(**UNREAD)
        has_number = lacks_country = False
        for batch in batched(self._body(), rows.BATCH):
            if question := consent_question(
                self.layout.doubts_in([row for _pk, row, _when in batch])
            ):
                raise question
            for pk, row, when in batch:
                read = self._read(row, when)
                try:
                    read["address"], read["country"] = self.layout.number_in(row, self.record)
                    has_number = True
                except BadNumber as error:
                    lacks_country |= isinstance(error, CountryNeeded)
                    if read.get("reason") not in (HIDDEN, NO_CONSENT):
                        read |= _rejected(Reason.INVALID_NUMBER, str(error))
                yield {"id": pk} | UNREAD | read
        if lacks_country and not has_number:
            raise ValidationError(
                _("The numbers have no country code. Name their country."), "region"
            )

    def _lay_out(self, sample: list[Row], hidden: frozenset[int]) -> None:
        self.layout = propose_layout(sample, self.record, hidden)
        width = max(len(row.cells) for row in sample)
        self.sheet.headers, self.sheet.keys = self.layout.headers, self.layout.keys[:width]

    def _body(self) -> Iterator[tuple[int, Row, str]]:
        """Each row, with its id and the text of its time."""
        body = self.stored.filter(number__gt=self.layout.header_row)
        for pk, exact, *columns in rows.stream(body, "id", "dates", *Row._fields):
            row = Row(*columns)
            yield pk, row, self._time_in(row, exact)

    def _date_order(self) -> bool | None:
        """As chosen, or as the column shows, or as in the send's earlier file."""
        if self.choices.date_order or not self.time_positions:
            return DATE_ORDERS[self.choices.date_order]
        found = dates.survey(when for _pk, _row, when in self._body())
        if found.day_first is not None:
            return found.day_first
        earlier = self.sheet.campaign.sheets.exclude(applied_at=None).first()
        order = earlier.is_day_first if earlier else None
        if found.is_ambiguous and order is None:
            problem = _("The dates could have the day or the month first. Say which.")
            raise ValidationError(problem, "date_order")
        return order

    def _read(self, row: Row, when: str) -> dict[str, Any]:
        """All but its number."""
        values = {
            key: _value(row.cell(position))
            for position, key in enumerate(islice(self.layout.keys, len(self.sheet.keys)))
            if key not in (IGNORED, PHONE)
        }
        read: dict[str, Any] = {"values": values}
        if row.is_hidden:
            return read | _rejected(HIDDEN, _("The row is hidden or filtered out in the sheet."))
        for column in self.consent:
            if column.read(row, self.record) != Effect.IMPORTED:
                problem = _("The column “%s” does not say that they want texts.") % column.header
                return read | _rejected(NO_CONSENT, problem)
        try:
            if when:
                read |= self._times(when)._asdict()
        except ValidationError as error:
            return read | _rejected(UNREADABLE_TIME, f"{quoted(when)}: {error.messages[0]}")
        return read | {"change": SheetRow.Change.ADDED}

    def _time_in(self, row: Row, exact: dict[str, str]) -> str:
        texts = []
        for position, part in zip(self.time_positions, (0, -1), strict=False):
            held = exact.get(str(position))
            # Beside each other, one date cell gives only its day and the other only its time.
            if held and all(map(row.cell, self.time_positions)) and self.choices.clock_column:
                held = held.split()[part]
            texts.append(held or as_seen(row.cell(position)))
        return " ".join(texts).strip()

    def _read_times(self, text: str) -> timing.Times:
        try:
            moment = dates.read_moment(text, day_first=self.sheet.is_day_first)
        except dates.Ambiguous:
            raise ValidationError(_("The day or the month could be first.")) from None
        if moment is None:
            raise ValidationError(_("This is not a date and time. Write it like 2030-01-31 14:30."))
        life = timedelta(hours=self.choices.stale_hours)
        return timing.times_of(moment, self.offset, self.zone, life)


def _value(cell: str) -> str:
    value = as_seen(unguarded(cell))
    return "" if FAILED_CELL.fullmatch(value) else value


def _rejected(reason: str, detail: str) -> dict[str, Any]:
    return {"change": SheetRow.Change.REJECTED, "reason": reason, "detail": detail}


def _as_import(choices: Choices) -> ContactImport:
    """Never saved. The importer's readers take their options in this form."""
    return ContactImport(
        region=choices.region or organisation.country(),
        columns=choices.columns,
        header_row=choices.header_row,
        hidden_rows=ContactImport.HiddenRows.SKIP,
    )


def _position(sheet: Sheet, name: str, code: str) -> int:
    positions = [str(index + 1) for index in range(len(sheet.keys))]
    for names in (list(map(field_key, sheet.headers)), positions):
        if field_key(name) in names:
            return names.index(field_key(name))
    problem = _("There is no column “%(name)s”. The columns are: %(names)s.")
    names = list(filter(None, sheet.headers)) or positions
    raise ValidationError(problem % {"name": name, "names": ", ".join(names)}, code)
