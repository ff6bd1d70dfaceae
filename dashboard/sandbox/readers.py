"""The sandbox's made-up people, some of whom open the tracked links that they are sent.

Their clicks are only recorded. Nothing is fetched, so no link's target is ever visited.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from django.db import Error

from campaigns.clicks.recording import Hit, record_all
from campaigns.content import tracked_links
from campaigns.models import LinkCode
from dashboard.phone import USUAL_NUMBER
from providers.simulation import Simulator
from providers.simulation.behaviour import Fate
from providers.simulation.records import Received

logger = logging.getLogger(__name__)

CODE = re.compile(f"{tracked_links.PATH}([A-Za-z0-9]+)")
CLICKING, PREVIEWING = 0.3, 0.15  # shares of the people
USUAL_SECONDS, MOST_SECONDS = 5, 25
STEP = 500


class Visit(NamedTuple):
    due: float
    address: str
    hit: Hit


class Readers:
    def __init__(self, simulators: Iterable[Simulator]) -> None:
        self._read = dict.fromkeys(simulators, 0)
        self._waiting: list[Visit] = []

    def open_links(self, now: float) -> bool:
        """Make the visits that are due, and tell whether there were any."""
        for simulator, read in self._read.items():
            received = simulator.received
            self._read[simulator] = len(received)
            for text in received[read:]:
                self._waiting += _visits(simulator, text)
        due = [each for each in self._waiting if each.due <= now]
        self._waiting = [each for each in self._waiting if each.due > now]
        try:
            for start in range(0, len(due), STEP):
                _record(due[start : start + STEP])
        except Error as error:
            logger.warning("The sandbox's clicks were not stored: %s", error)
        return bool(due)


def _visits(simulator: Simulator, text: Received) -> Iterator[Visit]:
    codes = CODE.findall(text.text)
    # Whoever holds the sandbox phone should see their own click count.
    is_in_hand = text.to == USUAL_NUMBER or text.to in simulator.behaviour.in_hand
    if not codes or is_in_hand or simulator.fate_of(text) is not Fate.DELIVERED:
        return
    habits = Random(text.to)
    for place, code in enumerate(codes, 1):
        if habits.random() < PREVIEWING:
            yield Visit(text.at, text.to, Hit(code, is_machine=True))
        if habits.random() < CLICKING / place:
            wait = min(1 + habits.expovariate(1 / USUAL_SECONDS), MOST_SECONDS)
            yield Visit(text.at + wait, text.to, Hit(code))


def _record(visits: list[Visit]) -> None:
    """Only a person's own link from the sandbox, as a real one can be pasted into a text."""
    codes = LinkCode.objects.filter(
        code__in=[each.hit.code for each in visits], message__account__is_sandbox=True
    )
    own = set(codes.values_list("code", "message__address"))
    record_all(list({each.hit for each in visits if (each.hit.code, each.address) in own}))
