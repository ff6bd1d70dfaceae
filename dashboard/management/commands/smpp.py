from typing import Any

from campaigns.management import base
from campaigns.sending import links


class Command(base.Command):
    help = "Keep SMPP accounts connected, and send by them. One is enough; more stand by."

    def handle(self, **options: Any) -> None:
        links.run(base.stop_signal())
