"""`since` and `until`, for the lists that are logs."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from campaigns.api.paging import Paging

# In a query, a plus sign that was not escaped arrives as a space.
LOST_PLUS = re.compile(r"([T ]\d\d:?\d\d[\d:.,]*) (\d\d(?::?\d\d)?)$")
# Python would read 1801011200000, a time in milliseconds, as a day in 1801.
UNIX_TIME = re.compile(r"\d{9}")
# Leaves room for any offset within what Python can count.
YEARS = range(2, 9999)


def _read(text: Any) -> datetime:
    written = LOST_PLUS.sub(r"\1+\2", str(text).strip().upper())
    with suppress(ValueError):
        moment = datetime.fromisoformat(written)
        if moment.year in YEARS and not UNIX_TIME.match(written):
            return moment if moment.tzinfo else timezone.make_aware(moment)
    raise ValueError(_("Write a time like 2030-12-31T09:00:00+01:00."))


Instant = Annotated[datetime, BeforeValidator(_read)]


class Period(Paging):
    since: Instant | None = Field(
        None,
        description="From this time on. Without an offset it is in the organisation's time zone, "
        "and a date alone is the start of that day.",
    )
    until: Instant | None = Field(None, description="Before this time, written as `since` is.")

    @field_validator("until")
    @classmethod
    def _in_order(cls, until: datetime | None, info: ValidationInfo) -> datetime | None:
        if until and (since := info.data.get("since")) and until < since:
            raise ValueError(_("“until” cannot be before “since”."))
        return until

    def on(self, column: str) -> Q:
        bounds = {f"{column}__gte": self.since, f"{column}__lt": self.until}
        return Q(**{lookup: moment for lookup, moment in bounds.items() if moment})
