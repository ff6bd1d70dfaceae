"""What `smsdesk/chart.html` draws, and also writes out as a table."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from django.core.serializers.json import DjangoJSONEncoder
from django_stubs_ext import StrOrPromise

# The `--sd-` colours of the stylesheet, which follow light and dark.
Tone = Literal["accent", "good", "bad", "warn", "info", "quiet"]


class Series(NamedTuple):
    label: StrOrPromise
    values: Sequence[float | None]  # None leaves a gap
    tone: Tone = "accent"


@dataclass(frozen=True)
class Chart:
    """Bars are stacked. The `id` is unique on its page."""

    id: str
    title: StrOrPromise
    labels: Sequence[StrOrPromise]
    series: Sequence[Series]
    kind: Literal["bar", "line"] = "bar"
    is_percent: bool = False

    def rows(self) -> list[tuple[object, ...]]:
        return list(zip(self.labels, *(each.values for each in self.series), strict=True))

    def json(self) -> str:
        series = [each._asdict() for each in self.series]
        drawn = {"kind": self.kind, "isPercent": self.is_percent, "labels": self.labels}
        return json.dumps(drawn | {"series": series}, cls=DjangoJSONEncoder)
