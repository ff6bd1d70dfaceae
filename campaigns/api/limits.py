"""How much a caller may ask, and how often."""

from tempfile import SpooledTemporaryFile
from typing import IO

from django.contrib.auth.models import User
from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpRequest
from django.utils.translation import gettext as _
from redis import RedisError

from campaigns.api.errors import Problem, Refusal
from campaigns.contacts.reading import MAX_MEGABYTES
from campaigns.queues import redis

REQUESTS_A_MINUTE = 3000
LARGEST_BODY = 1_000_000
LARGEST_UPLOAD = MAX_MEGABYTES * 1_000_000 + LARGEST_BODY


def count_request(user: User) -> None:
    """By user, since anyone can make more tokens. The minute starts with its first request."""
    key = f"smsdesk:api:{user.pk}"
    try:
        with redis().pipeline() as steps:
            steps.set(key, 0, ex=60, nx=True)
            steps.incr(key)
            steps.ttl(key)
            _created, count, seconds = steps.execute()
    except RedisError:
        # The limit only guards against load, and an opt-out must not wait for Redis.
        return
    if count > REQUESTS_A_MINUTE:
        message = _("A user may make %d requests a minute.") % REQUESTS_A_MINUTE
        wait = {"Retry-After": str(max(seconds, 1))}
        raise Refusal(429, Problem("rate_limited", message), headers=wait)


def within(request: HttpRequest, largest: int) -> HttpRequest:
    """The request, with a body of known length. Django takes one without a length as empty."""
    meta = request.META
    if length := str(meta.get("CONTENT_LENGTH", "")):
        _check_size(int(length) if length.isdecimal() else 0, largest)
    elif meta.get("CONTENT_TYPE") or meta.get("HTTP_TRANSFER_ENCODING"):
        body, size = _spooled(meta["wsgi.input"], largest)
        return WSGIRequest(meta | {"wsgi.input": body, "CONTENT_LENGTH": str(size)})
    return request


def _spooled(stream: IO[bytes], largest: int) -> tuple[IO[bytes], int]:
    body = SpooledTemporaryFile(LARGEST_BODY)  # noqa: SIM115 (it lives as long as the request)
    while chunk := stream.read(64 * 1024):
        body.write(chunk)
        _check_size(body.tell(), largest)
    size = body.tell()
    body.seek(0)
    return body, size


def _check_size(size: int, largest: int) -> None:
    if size > largest:
        message = _("The body may have at most %d bytes.") % largest
        raise Refusal(413, Problem("too_large", message))
