"""An RQ worker that stays in one process and outlasts Redis."""

import logging
import signal
import threading
import time
from collections.abc import Sequence
from types import FrameType

from django.conf import settings
from django.db import close_old_connections
from redis import Redis, RedisError
from rq import Queue, SimpleWorker
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer

from campaigns import heartbeat

logger = logging.getLogger(__name__)

BEAT_SECONDS = 4
# RQ derives its time-outs from this: a silent Redis is given up on after 25 s.
WORKER_TTL_SECONDS = 30
# A new worker registers itself again, should Redis have been emptied.
RENEW_AFTER_IDLE_SECONDS = 60


class Shift:
    """Runs jobs until a signal comes, and finishes the one in hand."""

    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self.busy = False
        self.over = False

    def run(self) -> None:
        try:
            for request in (signal.SIGINT, signal.SIGTERM):
                signal.signal(request, self._end)
            threading.Thread(target=self._beat, name="heartbeat", daemon=True).start()
            while not self.over:
                self._work()
        except StopRequested:
            return

    def _work(self) -> None:
        try:
            # Its own client, because RQ lengthens the time-outs of the one it is given.
            with Redis.from_url(settings.REDIS_URL) as connection:
                Worker(self, connection).work(max_idle_time=RENEW_AFTER_IDLE_SECONDS)
        except RedisError as error:
            if not self.over:
                logger.warning("Waiting for Redis: %s", error)
        if not self.over:
            time.sleep(1)

    def _end(self, number: int, frame: FrameType | None) -> None:
        first, self.over = not self.over, True
        if first and not self.busy:
            raise StopRequested

    def _beat(self) -> None:
        while True:
            for queue in self.queues:
                heartbeat.beat(f"worker:{queue}")
            time.sleep(BEAT_SECONDS)


class Worker(SimpleWorker):
    max_connection_wait_time = 2.0

    def __init__(self, shift: Shift, connection: Redis) -> None:
        self.shift = shift
        super().__init__(
            shift.queues,
            connection=connection,
            serializer=JSONSerializer,
            worker_ttl=WORKER_TTL_SECONDS,
        )

    def execute_job(self, job: Job, queue: Queue) -> None:
        self.shift.busy = True
        try:
            close_old_connections()
            super().execute_job(job, queue)
        finally:
            close_old_connections()
            self.shift.busy = False
        if self.shift.over:
            raise StopRequested

    def subscribe(self) -> None:
        """RQ's remote commands kill a job's process, which here is the worker itself."""

    def _install_signal_handlers(self) -> None:
        """RQ's handlers talk to Redis, and so fail when it is away."""
