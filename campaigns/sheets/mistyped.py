"""Whose rows those of a newer file may be in which the number cannot be read."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

import phonenumbers

from campaigns.sheets.matching import Entry, New, Old

# With fewer digits, too many numbers look alike.
FEWEST_DIGITS = 6


def owners(
    rows: Iterable[tuple[str, New]],
    earlier: Iterable[tuple[str, Old]],
    cells: Callable[[Entry], tuple[str, ...]],
) -> dict[str, list[New]]:
    """By number, the rows that may be its own. Each row comes with what was typed as its number.

    That is a slip away from the number, or else no other number had a row with the same `cells`.
    """
    by_digits: defaultdict[str, list[New]] = defaultdict(list)
    by_cells: defaultdict[Hashable, list[New]] = defaultdict(list)
    for typed, row in rows:
        for digits in _slips(typed):
            by_digits[digits].append(row)
        if any(cells(row)):
            by_cells[row.appointment, cells(row)].append(row)
    found: defaultdict[str, set[New]] = defaultdict(set)
    holders: defaultdict[Hashable, set[str]] = defaultdict(set)
    for address, old in earlier:
        for key in by_cells.keys() & {(old.appointment, cells(old)), (None, cells(old))}:
            holders[key].add(address)
        if old.is_waiting:
            national = phonenumbers.national_significant_number(phonenumbers.parse(address))
            for digits in by_digits.keys() & {*_slips(address), *_slips(national)}:
                found[address].update(by_digits[digits])
    for same, addresses in holders.items():
        if len(addresses) == 1:
            found[addresses.pop()].update(by_cells[same])
    return {address: sorted(each, key=lambda row: row.number) for address, each in found.items()}


def _slips(number: str) -> Iterator[str]:
    """Two numbers share one of these if a digit is missing, added, wrong or out of place."""
    digits = re.sub(r"\D", "", number).lstrip("0")
    shorter = (digits[:index] + digits[index + 1 :] for index in range(len(digits)))
    return (each for each in {digits, *shorter} if len(each) >= FEWEST_DIGITS)
