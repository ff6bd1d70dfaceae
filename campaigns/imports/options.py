"""What may be said about how a file is to be imported. Whatever is left out is detected."""

from collections.abc import Iterable
from dataclasses import dataclass, field

ANSWERS = ("yes", "no")


@dataclass(frozen=True)
class Options:
    region: str = ""
    sheet: str = ""
    accept_possible: bool = False
    encoding: str = ""
    # Opt the numbers out, and make no contacts.
    do_not_contact: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    header_row: int | None = None
    # "yes" or "no" by a consent column's value, case-folded.
    values: dict[str, str] = field(default_factory=dict)
    # "skip" or "import". If it is empty and there are hidden rows, the import asks.
    hidden_rows: str = ""
    # Take the members who are not in the file off the list.
    replace: bool = False
    # Let those who are new to the list start the automations that wait for someone to join it.
    start_automations: bool = False


def answers(pairs: Iterable[str]) -> dict[str, str]:
    """`Options.values` from texts such as `Maybe=no`."""
    split = (pair.rpartition("=") for pair in pairs)
    return {value.strip().casefold(): answer for value, _equals, answer in split}
