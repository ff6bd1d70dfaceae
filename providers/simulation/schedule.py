"""The messages that a gateway holds for later."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

from providers.simulation.records import Received

TICK = 0.5


class _Held(NamedTuple):
    until: float
    message: Received
    report_url: str


class Schedule:
    def __init__(self, send: Callable[[Received, str], None]) -> None:
        self._send = send
        self._held: list[_Held] = []
        self._is_ticking = False
        self._lock = threading.Lock()

    @property
    def messages(self) -> list[Received]:
        with self._lock:
            return [each.message for each in self._held]

    def hold(self, message: Received, report_url: str, until: float) -> None:
        with self._lock:
            self._held.append(_Held(until, message, report_url))
            if not self._is_ticking:
                self._is_ticking = True
                threading.Thread(target=self._tick, daemon=True).start()

    def delete(self, gateway_id: str) -> bool:
        """Say whether the message was still held."""
        return bool(self._take(lambda each: each.message.gateway_id == gateway_id))

    def release(self, up_to: float = inf) -> None:
        """Send what is due by a time, or else everything."""
        for each in self._take(lambda each: each.until <= up_to):
            self._send(replace(each.message, at=time.time()), each.report_url)

    def clear(self) -> None:
        self._take(lambda each: True)

    def _take(self, is_wanted: Callable[[_Held], bool]) -> list[_Held]:
        with self._lock:
            taken = [each for each in self._held if is_wanted(each)]
            self._held = [each for each in self._held if not is_wanted(each)]
            return taken

    def _tick(self) -> None:
        while True:
            time.sleep(TICK)
            self.release(time.time())
            with self._lock:
                if not self._held:
                    self._is_ticking = False
                    return
