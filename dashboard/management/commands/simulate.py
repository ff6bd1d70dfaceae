import time
from contextlib import closing
from typing import Any

from django.db import connection

from campaigns.base import heartbeat
from campaigns.management import base
from dashboard import phone
from dashboard.sandbox.readers import Readers
from dashboard.sandbox.simulators import running
from providers.simulation.phone import Switchboard


class Command(base.Command):
    help = "Run the sandbox's gateway simulators. `serve --sandbox` does this for you."

    def handle(self, **options: Any) -> None:
        stop = base.stop_signal()
        with running() as simulators, closing(Switchboard(simulators)) as switchboard:
            connection.close()
            readers = Readers(simulators.values())
            while not stop.is_set():
                phone.announce(switchboard)
                heartbeat.beat("simulators")
                if readers.open_links(time.time()):
                    connection.close()
                stop.wait(3)
