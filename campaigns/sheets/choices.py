"""What may be said about how a spreadsheet is to be read. Whatever is left out is detected."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.contacts.numbers import country_choices
from campaigns.sheets.timing import read_offset

DATE_ORDERS = {"": None, "day-first": True, "month-first": False}
LONGEST_STALE_HOURS = 24 * 30


@dataclass(frozen=True)
class Choices:
    # Each is a header, or a position from 1.
    phone_column: str = ""
    time_column: str = ""
    clock_column: str = ""  # where the time of day stands apart from the date
    offset: str = ""  # in words, such as "the day before, at 10:00"
    date_order: str = ""  # one of DATE_ORDERS
    region: str = ""
    # How long after its time a message may still go.
    stale_hours: int = 6
    # As in an import: other columns' meanings, and the header's row.
    columns: dict[str, str] = field(default_factory=dict)
    header_row: int | None = None
    # Also send the rows that may have gone already. A newer file never inherits this.
    send_doubtful: bool = False

    def check(self) -> None:
        """The error's code names the choice."""
        read_offset(self.offset)
        if (self.offset or self.clock_column) and not self.time_column:
            raise ValidationError(_("Say which column has each row's date."), "time_column")
        if self.date_order not in DATE_ORDERS:
            raise ValidationError(
                _("The order of dates is day-first or month-first."), "date_order"
            )
        if self.region and self.region not in dict(country_choices()):
            problem = _("“%s” is not a country. Give two letters, like NO.")
            raise ValidationError(problem % self.region, "region")
        if not 1 <= self.stale_hours <= LONGEST_STALE_HOURS:
            problem = _("A message may be from 1 to %d hours late.")
            raise ValidationError(problem % LONGEST_STALE_HOURS, "stale_hours")
