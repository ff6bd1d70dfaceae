"""Keeping secrets, numbers and message texts out of the log.

An error's own text may quote any of them, as may a request's path. Both are left out unless they
are known to be harmless.
"""

import copy
import logging
import logging.config
import re
import sys
import threading
import traceback
from collections.abc import Iterator
from types import TracebackType
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import InterfaceError, OperationalError, ProgrammingError
from django.http import HttpRequest
from django.template import TemplateDoesNotExist
from redis import RedisError

from dashboard.runtime import StartupError

logger = logging.getLogger(__name__)

# These speak of the code or of the machine. Their later lines may still quote a statement.
HARMLESS = (
    AttributeError,
    ImportError,
    ImproperlyConfigured,
    InterfaceError,
    NameError,
    OperationalError,
    OSError,
    ProgrammingError,
    RedisError,
    StartupError,
    TemplateDoesNotExist,
)
SECRET_PATH = re.compile(r"(/callbacks/|/l/|/u/|/admin/password-link/)\S+")
TRACEBACK = "Traceback (most recent call last):\n"
# A frame with its source lines, and after the last one the name of the error.
FRAME = re.compile(r'^  File ".+", line \d+.*\n(?:    .*\n)*(?:[\w.]+(?=:|$))?', re.MULTILINE)


def configure(settings: dict[str, Any]) -> None:
    """Django's LOGGING_CONFIG. It also covers errors that nothing catches, but at a terminal."""
    logging.config.dictConfig(settings)
    if sys.excepthook is sys.__excepthook__ and not sys.stderr.isatty():
        sys.excepthook = _log_uncaught
    if threading.excepthook is threading.__excepthook__:
        threading.excepthook = lambda ended: _log_uncaught(ended.exc_type, ended.exc_value, None)


class RedactingFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)
        record.exc_text = None  # Another formatter's.
        if isinstance(record.args, tuple):
            record.args = tuple(_argument(each, record) for each in record.args)
        record.msg, record.args = _without_error_texts(record.getMessage()), None
        return SECRET_PATH.sub(r"\1[hidden]", super().format(record))

    def formatException(self, ei: Any) -> str:  # noqa: N802
        return trace(ei[1])


def trace(error: BaseException | None) -> str:
    """Where an error and its causes arose, first cause first."""
    return "\nThat led to:\n".join(
        TRACEBACK + "".join(traceback.format_tb(each.__traceback__)) + _summary(each)
        for each in reversed(list(_chain(error)))
    )


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _summary(error: BaseException) -> str:
    name = type(error).__name__
    if isinstance(error, HARMLESS):
        return f"{name}: {_first_line(error)}"
    constraint = getattr(getattr(error, "diag", None), "constraint_name", None)
    return f"{name}: {constraint}" if constraint else name


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def _argument(value: object, record: logging.LogRecord) -> object:
    if isinstance(value, BaseException):
        return _first_line(value) if isinstance(value, HARMLESS) else _summary(value)
    request = getattr(record, "request", None)
    # Django escapes the path in this way.
    if isinstance(request, HttpRequest) and value == request.path.encode("unicode_escape").decode():
        return _route(request)
    return value


def _route(request: HttpRequest) -> str:
    if request.path.startswith("/callbacks/"):
        return "/callbacks/[hidden]"
    return f"/{request.resolver_match.route}" if request.resolver_match else "[no such page]"


def _without_error_texts(message: str) -> str:
    """For a traceback that is already text, as the web server gives them."""
    before, heading, rest = message.partition(TRACEBACK)
    return before + heading + "\n".join(frame.rstrip("\n") for frame in FRAME.findall(rest))


def _log_uncaught(
    kind: type[BaseException], error: BaseException | None, frames: TracebackType | None
) -> None:
    if not isinstance(error, SystemExit):
        logger.critical("An error was not handled", exc_info=error)
