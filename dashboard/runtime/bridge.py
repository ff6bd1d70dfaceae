"""Django on a fixed pool of threads, behind the web server's ASGI interface.

Granian's own WSGI interface ends a broken chunked body as it ends a whole one, and lets a client
that stalls keep a thread for ever. Django's ASGI handler reads a body of any size before it asks
whose it is, and takes a new thread, and so a new database connection, for every request.
"""

import asyncio
import io
import math
import sys
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import chain
from typing import Any
from urllib.parse import unquote_to_bytes

from django.core.handlers.wsgi import WSGIHandler

from campaigns.base.bodies import Stalled

Event = dict[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]
# Answers a request without Django, given its environ and body, or leaves it to Django with None.
Shortcut = Callable[[dict[str, Any], bytes, Executor], Awaitable[list[Event] | None]]

STALL_SECONDS = 20
READ_AHEAD = 1024 * 1024


class Input(io.RawIOBase):
    """`wsgi.input`. It ends only where the body does, and raises if that broke off or stalled."""

    def __init__(self, receive: Receive, length: int | None) -> None:
        self._receive = receive
        self._loop = asyncio.get_running_loop()
        self._buffer = bytearray()
        # Where the length is known, asking the server for the end would be a wasted round.
        self._missing = math.inf if length is None else length
        self._failure: Exception | None = None

    async def fill(self, size: int) -> None:
        """Wait for this many bytes, or for the end."""
        try:
            while self._missing and len(self._buffer) < size:
                async with asyncio.timeout(STALL_SECONDS):
                    event = await self._receive()
                if event["type"] == "http.disconnect":
                    self._failure = EOFError()
                piece = event.get("body", b"")
                self._buffer += piece
                self._missing = self._missing - len(piece) if event.get("more_body") else 0
        except TimeoutError:
            self._failure, self._missing = Stalled(), 0

    def whole(self) -> bytes | None:
        """The body, if all of it is here. It can still be read afterwards."""
        return None if self._missing or self._failure else bytes(self._buffer)

    def readinto(self, target: Any) -> int:
        if self._missing and not self._buffer:
            asyncio.run_coroutine_threadsafe(self.fill(READ_AHEAD), self._loop).result()
        if self._failure:
            raise self._failure
        size = min(len(target), len(self._buffer))
        target[:size] = self._buffer[:size]
        del self._buffer[:size]
        return size


class Download:
    """Sends a response in pieces, from a thread, as fast as the client takes them."""

    def __init__(self, receive: Receive, send: Send, loop: asyncio.AbstractEventLoop) -> None:
        self._receive, self._send, self._loop = receive, send, loop

    def send(self, start: Event, pieces: Iterable[bytes]) -> None:
        left = asyncio.run_coroutine_threadsafe(self._until_client_leaves(), self._loop)
        try:
            for event in chain([start], map(_piece, pieces), [_piece(b"", is_last=True)]):
                sent = asyncio.run_coroutine_threadsafe(self._send_one(event), self._loop)
                # Sending to a client that has left raises nothing, and may never return.
                if left in wait([sent, left], return_when=FIRST_COMPLETED).done:
                    sent.cancel()
                    return
                sent.result()
        finally:
            left.cancel()

    async def _send_one(self, event: Event) -> None:
        await self._send(event)

    async def _until_client_leaves(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            continue


class Bridge:
    def __init__(
        self,
        django: WSGIHandler,
        threads: int,
        largest_from_anyone: Callable[[str], int],
        *shortcuts: Shortcut,
    ) -> None:
        self._django = django
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix="web")
        self._largest_from_anyone = largest_from_anyone
        self._shortcuts = shortcuts

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        loop, environ = asyncio.get_running_loop(), _environ(scope)
        length = _length(environ)
        body = environ["wsgi.input"] = Input(receive, length)
        # What anyone may send arrives before a thread is taken, so no stranger can keep one
        # waiting. More than that stays unread until Django, knowing who sends it, asks for it.
        largest = self._largest_from_anyone(scope["path"])
        if length is None or length <= largest:
            await body.fill(largest + 1)

        events = None
        if (content := body.whole()) is not None and len(content) == length:
            for shortcut in self._shortcuts:
                events = events or await shortcut(environ, content, self._threads)
        if events is None:
            download = Download(receive, send, loop)
            events = await loop.run_in_executor(self._threads, self._answer, environ, download)
        for event in events:
            await send(event)

    def _answer(self, environ: dict[str, Any], download: Download) -> list[Event]:
        """Give what is left to send. A download is sent from here, where its cursor is open."""
        start: Event = {"type": "http.response.start"}

        def start_response(status: str, headers: list[tuple[str, str]], *_: Any) -> Any:
            start["status"] = int(status[:3])
            start["headers"] = [
                (name.encode("latin-1"), value.strip().encode("latin-1")) for name, value in headers
            ]

        response: Any = self._django(environ, start_response)
        with closing(response):
            if not response.streaming:
                return [start, _piece(response.content, is_last=True)]
            download.send(start, response)
            return []


def _piece(content: bytes, *, is_last: bool = False) -> Event:
    return {"type": "http.response.body", "body": content, "more_body": not is_last}


def _length(environ: dict[str, Any]) -> int | None:
    """The server has refused a length that is no number, and dropped one beside chunks."""
    if "CONTENT_LENGTH" in environ:
        return int(environ["CONTENT_LENGTH"])
    is_open_ended = "HTTP_TRANSFER_ENCODING" in environ or not environ[
        "SERVER_PROTOCOL"
    ].startswith("HTTP/1")
    return None if is_open_ended else 0


def _environ(scope: Event) -> dict[str, Any]:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.input_terminated": True,
        "wsgi.errors": sys.stderr,
    }
    for name, raw in scope["headers"]:
        # X_Forwarded_For would pass a proxy untouched, and then count as X-Forwarded-For.
        if b"_" in name:
            continue
        key, value = name.decode("latin-1").upper().replace("-", "_"), raw.decode("latin-1")
        if key in ("CONTENT_LENGTH", "CONTENT_TYPE"):
            environ.setdefault(key, value)
        elif (key := f"HTTP_{key}") in environ:
            environ[key] += ("; " if key == "HTTP_COOKIE" else ",") + value
        else:
            environ[key] = value
    return environ
