"""Delivery reports, which come by the thousand, share one thread and one commit.

Only an acknowledgement is given here. Whatever else a request deserves, it gets from Django's view.
"""

import re
from concurrent.futures import Executor
from typing import Any

from campaigns.public import callbacks, link_host
from campaigns.receiving import intake
from dashboard.access.transport import client_address
from dashboard.runtime.batches import Batches
from dashboard.runtime.bridge import Event
from providers.contract import Kind, Reply

ROUTE = re.compile(callbacks.ROUTE)
LARGEST_BODY = 16 * 1024


class ReportBatches:
    def __init__(self) -> None:
        self._batches = Batches(intake.take_known)

    async def __call__(
        self, environ: dict[str, Any], body: bytes, threads: Executor
    ) -> list[Event] | None:
        route = ROUTE.fullmatch(environ["PATH_INFO"][1:])
        if not (route and route["kind"] == Kind.REPORT and _is_plain(environ, body)):
            return None
        if link_host.is_asked(environ):
            return None
        meta = environ | {"REMOTE_ADDR": client_address(environ)}
        call = callbacks.call_of(meta, body, **route.groupdict())
        reply = await self._batches.ask(call, threads)
        return _events(reply) if reply else None


def _is_plain(environ: dict[str, Any], body: bytes) -> bool:
    is_encoded = "HTTP_CONTENT_ENCODING" in environ or "HTTP_TRANSFER_ENCODING" in environ
    is_small = len(body) <= LARGEST_BODY
    return environ["REQUEST_METHOD"] in callbacks.METHODS and is_small and not is_encoded


def _events(reply: Reply) -> list[Event]:
    headers = [
        (b"content-type", reply.content_type.encode("latin-1")),
        (b"x-content-type-options", b"nosniff"),
    ]
    return [
        {"type": "http.response.start", "status": reply.status, "headers": headers},
        {"type": "http.response.body", "body": reply.body},
    ]
