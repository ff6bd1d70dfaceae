"""Telling which step is which across edits, so that nobody gets one twice."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import product
from typing import NotRequired, TypedDict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.automations.steps import Step, read_steps
from campaigns.models import Automation

COMPARED = 160  # characters


class Known(TypedDict):
    id: int
    text: str
    after: float  # seconds
    is_removed: NotRequired[bool]


def present(known: Sequence[Known]) -> list[Known]:
    return [each for each in known if not each.get("is_removed")]


def known_of(automation: Automation) -> list[Known]:
    return automation.known_steps or identify([], read_steps(automation.steps))


def ids_of(automation: Automation) -> list[int]:
    """In the order of its steps."""
    return [each["id"] for each in present(known_of(automation))]


def identify(
    known: Sequence[Known], steps: Sequence[Step], given: Sequence[int | None] | None = None
) -> list[Known]:
    """The steps in their order, then the removed ones, which may be put back one day.

    A step is the one whose id is `given` for it, or else the one that had its text. Where no ids
    are given, a new text in place of an old one counts as an edit of it, as that sends less. Only
    what is left over is new.
    """
    ids = _checked(known, given or ())  # by position

    def pair(position: int, old: Known) -> None:
        if position not in ids and old["id"] not in ids.values():
            ids[position] = old["id"]

    def likeness(candidate: tuple[int, Known]) -> tuple[float, int]:
        position, old = candidate
        text, other = steps[position].text.casefold(), old["text"].casefold()
        by_words = SequenceMatcher(None, text.split(), other.split()).ratio()
        by_letters = SequenceMatcher(None, text[:COMPARED], other[:COMPARED]).ratio()
        alike = by_words + by_letters
        return alike, -abs(position - known.index(old))

    positions = range(len(steps))
    for position, old in product(positions, known):
        if steps[position].text == old["text"]:
            pair(position, old)
    changed = [] if given else [position for position in positions if position not in ids]
    for position, old in sorted(product(changed, present(known)), key=likeness, reverse=True):
        pair(position, old)
    unused = max((old["id"] for old in known), default=0) + 1
    now = [
        Known(id=ids.get(n, unused + n), text=step.text, after=step.after.total_seconds())
        for n, step in enumerate(steps)
    ]
    gone = (old for old in known if old["id"] not in ids.values())
    return now + [{**old, "is_removed": True} for old in gone]


def _checked(known: Sequence[Known], given: Sequence[int | None]) -> dict[int, int]:
    ids: dict[int, int] = {}
    for position, step_id in enumerate(given):
        if step_id is None:
            continue
        about = {"number": position + 1, "id": step_id}
        if step_id in ids.values():
            problem = _("Step %(number)d: An earlier step has the id %(id)d too. Give each once.")
            raise ValidationError(problem % about)
        if all(old["id"] != step_id for old in known):
            problem = _(
                "Step %(number)d: This automation has no step with the id %(id)d. Leave out the "
                "id of a new step."
            )
            raise ValidationError(problem % about)
        ids[position] = step_id
    return ids


def next_position(ids: Sequence[int], had: Sequence[int], newest_step: int) -> int | None:
    """The first step that a person has not had, unless it was inserted behind them."""
    furthest = max((n for n, step in enumerate(ids) if step in had), default=-1)
    to_come = (
        n for n, step in enumerate(ids) if step not in had and (n > furthest or step <= newest_step)
    )
    return next(to_come, None)
