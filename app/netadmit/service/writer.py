"""The queue of one network. Jobs that arrive while a commit is under way share the next."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from netadmit.service import metrics
from netadmit.service.errors import BusyError
from netadmit.service.jobs import Job
from netadmit.service.replica import Replica
from netadmit.service.settings import MAX_BATCH, MAX_WAITING


class Writer:
    """Lives on the event loop, and runs its replica in a thread so that a slow policy stalls no other network."""

    def __init__(self, replica: Replica, threads: Executor, on_change: Callable[[Writer], None]) -> None:
        self.replica, self._threads, self._on_change = replica, threads, on_change
        self._queue: deque[tuple[Job, asyncio.Future[Any], float]] = deque()
        self._waiting = 0
        self.task: asyncio.Task[None] | None = None
        self.last_used = time.monotonic()

    def submit(self, job: Job) -> asyncio.Future[Any]:
        """The job's outcome, once it is committed."""
        if self._waiting + _size(job) > MAX_WAITING:
            raise BusyError(f"{self._waiting:,} requests are waiting for this network; the limit is {MAX_WAITING:,}")
        loop = asyncio.get_running_loop()
        self._waiting += _size(job)
        self.last_used = time.monotonic()
        self._queue.append((job, future := loop.create_future(), self.last_used))
        if self.task is None:
            self.task = loop.create_task(self._drain())
        return future

    async def _drain(self) -> None:
        while self._queue:
            taken, size, stamp = [], 0, self.replica.stamp
            while self._queue and size < MAX_BATCH:
                taken.append(self._queue.popleft())
                size += _size(taken[-1][0])
            jobs = [job for job, _, _ in taken]
            try:
                await asyncio.get_running_loop().run_in_executor(self._threads, self.replica.run, jobs)
            except Exception as error:
                for job in jobs:
                    job.outcome = error
            self._waiting -= size
            now = time.monotonic()
            for job, future, since in taken:
                if job.records:
                    metrics.LATENCY.observe(now - since)
                if not future.cancelled():
                    (future.set_exception if isinstance(job.outcome, Exception) else future.set_result)(job.outcome)
            if self.replica.stamp != stamp:
                self._on_change(self)
        self.task = None


def _size(job: Job) -> int:
    return len(job.records) or 1
