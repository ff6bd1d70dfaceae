"""Cutting a stretch of time into few enough steps for a chart."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils.formats import date_format

MOST_STEPS = 60
MONDAY = datetime.fromisocalendar(2001, 1, 1)


@dataclass(frozen=True)
class TimeAxis:
    """Times are naive, by the local clock. Steps are numbered from `MONDAY`."""

    span: timedelta
    step: timedelta

    @classmethod
    def over(cls, span: timedelta, steps: Collection[timedelta]) -> "TimeAxis":
        fitting = (each for each in steps if span < each * MOST_STEPS)
        return cls(span, min(fitting, default=max(steps)))

    def number(self, time: datetime) -> int:
        return (time - MONDAY) // self.step

    def start(self, number: int) -> datetime:
        return MONDAY + number * self.step

    def label(self, time: datetime) -> str:
        if self.step.days:
            return date_format(time, "j M")
        if self.step < timedelta(minutes=1):
            return date_format(time, "H:i:s")
        return date_format(time, "j M, H:i" if self.span > timedelta(hours=12) else "H:i")
