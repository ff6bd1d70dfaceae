"""A handset on simulators that run in another process, reached over loopback."""

import base64
import json
import secrets
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from typing import Any, NamedTuple

from providers.simulation.behaviour import Fate
from providers.simulation.records import Texted
from providers.simulation.server import HOST, Server, WireReply, WireRequest
from providers.simulation.simulator import Simulator

LATEST = 100
# Longer than a simulator waits for its own callback to be answered.
TIMEOUT = 15


class Text(NamedTuple):
    at: float
    gateway: str
    other_end: str
    text: str
    is_sent: bool = False  # from the phone
    parts: int = 0
    is_lost: bool = False  # the gateway took it, but simulates a failure to deliver
    content_kind: str = ""
    price: str = ""
    details: Mapping[str, str] = {}


class Unreachable(Exception):
    """The simulators are not running, or not the one asked for."""


class Switchboard:
    """The simulators' end. Serves from the moment it is made until `close`."""

    def __init__(self, simulators: Mapping[str, Simulator]) -> None:
        self._simulators = simulators
        # Every user of the machine can reach the port, and a text can opt a number out.
        self._secret = secrets.token_hex(16)
        self._server = Server(self._respond)
        self.line = f"{self._server.port}/{self._secret}"

    def close(self) -> None:
        self._server.close()

    def _respond(self, request: WireRequest) -> WireReply:
        if not secrets.compare_digest(request.path.encode(), f"/{self._secret}".encode()):
            return WireReply(404)
        answer: object
        match json.loads(request.body):
            case ["texts", number]:
                answer = self._texts(number)
            case ["send", number, gateway, text, to] if gateway in self._simulators:
                simulator = self._simulators[gateway]
                simulator.behaviour.in_hand.add(number)
                answer = simulator.text_in(number, text, to)
            case ["mms", number, gateway, text, name, data] if gateway in self._simulators:
                simulator = self._simulators[gateway]
                simulator.behaviour.in_hand.add(number)
                answer = simulator.mms_in(number, "", text, {name: base64.b64decode(data)})
            case _:
                return WireReply(404)
        return WireReply(200, json.dumps(answer).encode(), "application/json")

    def _texts(self, number: str) -> list[Text]:
        texts = []
        for key, simulator in self._simulators.items():
            texts += [
                Text(
                    *(each.at, key, each.sender, each.text),
                    parts=each.parts,
                    is_lost=simulator.fate_of(each) is not Fate.DELIVERED,
                    content_kind=each.content_kind,
                    price=each.price,
                    details=dict(each.details),
                )
                for each in simulator.received
                if each.to == number
            ]
            texts += [
                Text(each.at, key, each.to, each.text, is_sent=True, details=_enclosed(each))
                for each in simulator.texted
                if each.sender == number
            ]
        return sorted(texts, key=lambda each: each.at)[-LATEST:]


def _enclosed(texted: Texted) -> dict[str, str]:
    return {"files": ", ".join(texted.files)} if texted.files else {}


@dataclass(frozen=True, slots=True)
class Phone:
    line: str  # a switchboard's
    number: str  # E.164

    def texts(self) -> list[Text]:
        """The latest, both ways and oldest first."""
        return [Text(*each) for each in self._ask("texts")]

    def send(self, gateway: str, text: str, to: str = "") -> None:
        self._ask("send", gateway, text, to)

    def send_mms(self, gateway: str, text: str, name: str, data: bytes) -> None:
        self._ask("mms", gateway, text, name, base64.b64encode(data).decode())

    def _ask(self, what: str, *details: str) -> Any:
        port, _, secret = self.line.partition("/")
        try:
            with closing(HTTPConnection(HOST, int(port), timeout=TIMEOUT)) as connection:
                connection.request("POST", f"/{secret}", json.dumps([what, self.number, *details]))
                # A refusal has no body, and so is no JSON.
                return json.load(connection.getresponse())
        except (OSError, HTTPException, ValueError) as error:
            raise Unreachable from error
