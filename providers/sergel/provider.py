"""Sergel, put together from its interface, callbacks and account check."""

from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from providers import wire
from providers.asking import Problem, asking
from providers.contract import Callback, Config, Declined, Event, Provider, Unreadable
from providers.sergel import callbacks
from providers.sergel.codes import REPORT, SUBMIT
from providers.sergel.sending import Soap, service
from providers.sergel.settings import SergelSettings

if TYPE_CHECKING:
    from providers.simulation import Simulator


class Sergel(Provider):
    key = "sergel"
    name = "Sergel"
    settings_form = SergelSettings
    interfaces = {"soap": Soap()}
    codes = {"submit": SUBMIT, "report": REPORT}

    def parse_callback(self, config: Config, callback: Callback) -> list[Event]:
        return callbacks.parse(callback)

    def check(self, config: Config) -> bool:
        # Every host is asked, or a mistake in the second would show only on the day it is needed.
        problems = []
        for each in self.interfaces["soap"].alternatives(config):
            try:
                with asking(each):
                    _ask_for_version(each)
            except Problem as problem:
                problems.append(
                    _("At %(address)s: %(problem)s")
                    % {"address": each.endpoint, "problem": problem}
                )
        if problems:
            raise Declined(" ".join(problems))
        return False  # getVersion takes no login

    def simulator(self) -> "Simulator":
        from providers.sergel.simulator import SergelSimulator

        return SergelSimulator()


def _ask_for_version(config: Config) -> None:
    service(config).load(config)
    answer = service(config).call(config, "getVersion", {})
    if not wire.name_of(answer).startswith("getversion"):
        raise Unreadable("The reply is not an answer to getVersion.")
