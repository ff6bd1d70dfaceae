"""Intele, put together from its interfaces, callbacks and polls."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from providers.contract import (
    Awaited,
    Callback,
    Config,
    Event,
    Kind,
    LookedUp,
    Polled,
    Provider,
    Report,
)
from providers.gateways.intele import callbacks, lookups, polling
from providers.gateways.intele.codes import TABLES
from providers.gateways.intele.options import InteleOptions
from providers.gateways.intele.sending import Http, Rest, Soap
from providers.gateways.intele.service import inbox, service
from providers.gateways.intele.settings import InteleSettings

if TYPE_CHECKING:
    from providers.simulation import Simulator


class Intele(Provider):
    key = "intele"
    name = "Intele"
    home_country = "NO"
    settings_form = InteleSettings
    options_form = InteleOptions
    reply_number_options = ("reply_keyword",)
    interfaces = {"http": Http(), "soap": Soap(), "rest": Rest()}
    codes = TABLES
    polls = (Kind.REPORT, Kind.INBOUND)
    lookups = lookups.SERVICES

    def parse_callback(self, config: Config, callback: Callback) -> list[Event]:
        return [callbacks.parse(config, callback)]

    def check(self, config: Config) -> bool:
        # Asking after a message that does not exist takes a login, and sends nothing.
        polling.statuses_of(config, ["accountcheck"])
        if config.interface == "soap":
            service(config).load(config)
        if config.settings.get("poll_inbound"):
            inbox(config).load(config)
        return True

    def poll_reports(self, config: Config, awaited: Sequence[Awaited]) -> Sequence[Report]:
        return polling.reports(config, awaited)

    def poll_inbound(self, config: Config, cursor: str) -> Polled:
        return polling.inbound(config, cursor)

    def look_up(self, config: Config, service: str, number: str) -> LookedUp:
        return lookups.look_up(config, number)

    def simulator(self) -> "Simulator":
        from providers.gateways.intele.simulator import InteleSimulator

        return InteleSimulator()
