"""The rules in countries.toml."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from importlib.resources import files

from campaigns.preflight.warnings.replies import is_number

LONGEST_SHORT_CODE = 6


@dataclass(frozen=True)
class SenderRule:
    country: str
    sender: str
    effect: str
    checked: str
    source: str
    prefixes: Sequence[str] = ()
    unless_registered: bool = False
    only_marketing: bool = False
    since: date = date.min

    def covers(self, sender: str) -> bool:
        if not is_number(sender):
            return self.sender == "name"
        return len(sender) > LONGEST_SHORT_CODE and sender.startswith(tuple(self.prefixes))


@dataclass(frozen=True)
class Daytime:
    opens: time = time(8)
    closes: time = time(21)
    closed_weekdays: Sequence[int] = ()
    closed_on_holidays: bool = False
    checked: str = ""
    source: str = ""


_TABLE = tomllib.loads(files(__package__).joinpath("countries.toml").read_text("utf-8"))
SENDER_RULES = [SenderRule(**row) for row in _TABLE["senders"]]
MARKETING_HOURS = {country: Daytime(**row) for country, row in _TABLE["hours"].items()}
