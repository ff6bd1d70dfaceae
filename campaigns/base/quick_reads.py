"""Giving up on queries that would keep a page waiting."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction
from psycopg.errors import QueryCanceled


class TooSlow(Exception):
    pass


@contextmanager
def reading_within(seconds: float) -> Iterator[None]:
    """Raise `TooSlow` unless all the block's queries end in time. What they write is undone."""
    ends = time.monotonic() + seconds

    def in_the_time_left(execute: Callable[..., Any], *arguments: Any) -> Any:
        left = int(1000 * (ends - time.monotonic()))
        if left < 1:
            raise TooSlow
        connection.connection.execute(f"SET LOCAL statement_timeout = {left}")
        return execute(*arguments)

    try:
        with transaction.atomic():
            with connection.execute_wrapper(in_the_time_left):
                yield
            # Or the time-out would last until the end of a surrounding transaction.
            transaction.set_rollback(True)
    except OperationalError as error:
        if isinstance(error.__cause__, QueryCanceled):
            raise TooSlow from None
        raise
