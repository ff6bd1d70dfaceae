"""Letting requests that come by the thousand share one thread and one transaction.

While a batch is being handled the next gathers, so a lone request waits for nothing.
"""

import asyncio
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Generic, TypeVar

from django.db import close_old_connections

logger = logging.getLogger(__name__)

LARGEST_BATCH = 200

Question = TypeVar("Question")
Answer = TypeVar("Answer")


class Batches(Generic[Question, Answer]):
    def __init__(self, handle: Callable[[list[Question]], Sequence[Answer | None]]) -> None:
        self._handle = handle
        self._waiting: list[tuple[Question, asyncio.Future[Answer | None]]] = []
        self._handling: asyncio.Task[None] | None = None

    async def ask(self, question: Question, threads: Executor) -> Answer | None:
        """None leaves the request to Django's view."""
        answer: asyncio.Future[Answer | None] = asyncio.get_running_loop().create_future()
        self._waiting.append((question, answer))
        if self._handling is None or self._handling.done():
            self._handling = asyncio.create_task(self._handle_all(threads))
        return await answer

    async def _handle_all(self, threads: Executor) -> None:
        loop = asyncio.get_running_loop()
        while batch := self._waiting[:LARGEST_BATCH]:
            del self._waiting[:LARGEST_BATCH]
            questions = [question for question, _ in batch]
            answers = await loop.run_in_executor(threads, self._try, questions)
            for (_, future), answer in zip(batch, answers, strict=True):
                if not future.cancelled():
                    future.set_result(answer)

    def _try(self, questions: list[Question]) -> Sequence[Answer | None]:
        try:
            return self._handle(questions)
        except Exception as error:
            # Taken singly, only the one at fault fails, and the view logs why.
            logger.debug("A batch of requests failed: %s", type(error).__name__)
            close_old_connections()
            return [None] * len(questions)
