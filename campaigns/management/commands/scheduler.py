from typing import Any

from campaigns import scheduler
from campaigns.management import base


class Command(base.Command):
    help = "Find due work and wake the workers. One is enough; more stand by."

    def handle(self, **options: Any) -> None:
        scheduler.run(base.stop_signal())
