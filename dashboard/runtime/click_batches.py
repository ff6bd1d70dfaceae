"""Clicks, which come in a rush after a campaign, are looked up and counted in batches.

Only a redirect is given here. Whatever else a request deserves, it gets from Django's view.
"""

import re
from concurrent.futures import Executor
from typing import Any

from campaigns.clicks.opening import Visit, follow
from campaigns.content.tracked_links import PATH
from campaigns.public import redirecting
from dashboard.runtime.batches import Batches
from dashboard.runtime.bridge import Event

ROUTE = re.compile(PATH + redirecting.CODE.pattern)
HEADERS = [
    (name.lower().encode(), value.encode())
    for name, value in (redirecting.HEADERS | {"Content-Length": "0"}).items()
]


class ClickBatches:
    def __init__(self) -> None:
        self._batches = Batches(follow)

    async def __call__(
        self, environ: dict[str, Any], body: bytes, threads: Executor
    ) -> list[Event] | None:
        route = ROUTE.fullmatch(environ["PATH_INFO"])
        if not (route and environ["REQUEST_METHOD"] in ("GET", "HEAD")):
            return None
        target = await self._batches.ask(Visit(route[1], environ), threads)
        if not target:
            return None
        headers = [(b"location", target.encode()), *HEADERS]
        return [
            {"type": "http.response.start", "status": 302, "headers": headers},
            {"type": "http.response.body", "body": b""},
        ]
