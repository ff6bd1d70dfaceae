from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.core.management import BaseCommand

from dashboard.runtime import children, session, web
from dashboard.runtime.config import Address


class Command(BaseCommand):
    help = "Serve the pages and callbacks, without the background processes."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        web.add_address_arguments(parser)
        parser.add_argument("--processes", type=web.positive, default=1, help="Default: 1.")

    def handle(self, host: str, port: int, processes: int, **options: Any) -> None:
        address = Address(host, port)
        folder = session.prepare_folder(is_part=True)
        web.check_free(address)
        address.remember(folder)
        with session.running(folder, migrate=False):
            if not children.is_supervised():
                session.set_up(partial(print, flush=True))
            web.run(address, processes)
