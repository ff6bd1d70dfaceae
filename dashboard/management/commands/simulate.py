from typing import Any

from django.db import connection

from campaigns import heartbeat
from campaigns.management import base
from dashboard import sandbox


class Command(base.Command):
    help = "Run the sandbox's gateway simulators. `serve --sandbox` does this for you."

    def handle(self, **options: Any) -> None:
        stop = base.stop_signal()
        with sandbox.running():
            connection.close()
            while not stop.is_set():
                heartbeat.beat("simulators")
                stop.wait(3)
