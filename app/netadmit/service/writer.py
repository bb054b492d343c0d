"""The queue of one network. Jobs that arrive while a commit is under way share the next."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

from netadmit.service import metrics
from netadmit.service.errors import BusyError, OverdueError
from netadmit.service.jobs import Job
from netadmit.service.replica import Replica
from netadmit.service.settings import MAX_BATCH, MAX_WAITING, QUEUE_DEADLINE
from netadmit.storage import deadlines


class _Ticket(NamedTuple):
    job: Job
    answer: asyncio.Future[Any]
    since: float
    #: Its number of records, and at least 1.
    size: int


class _Work(NamedTuple):
    """The commit that is under way."""

    timeout: asyncio.Timeout
    since: float


class Writer:
    """Lives on the event loop, and runs its replica in a thread so that a slow policy stalls no other network."""

    def __init__(
        self, new_replica: Callable[[], Replica], threads: Executor, on_change: Callable[[Writer], None]
    ) -> None:
        self.replica = new_replica()
        #: It exists while there are jobs.
        self.task: asyncio.Task[None] | None = None
        self.last_used = time.monotonic()
        self._new_replica = new_replica
        self._threads = threads
        self._on_change = on_change
        self._queue: deque[_Ticket] = deque()
        self._waiting = 0
        self._work: _Work | None = None

    def submit(self, job: Job) -> asyncio.Future[Any]:
        """The job's outcome, once it is committed."""
        size = len(job.records) or 1
        if self._waiting + size > MAX_WAITING:
            raise BusyError(f"{self._waiting:,} requests are waiting for this network; the limit is {MAX_WAITING:,}")
        loop = asyncio.get_running_loop()
        self._waiting += size
        self.last_used = time.monotonic()
        ticket = _Ticket(job, loop.create_future(), self.last_used, size)
        self._queue.append(ticket)
        if self.task is None:
            self.task = loop.create_task(self._drain())
        return ticket.answer

    def refuse_overdue(self) -> None:
        """Give up a commit that takes too long, and answer the jobs that have waited too long for their turn.

        Those are never carried out. Call this about once a second, which costs less than a timer for each commit.
        """
        work = self._work
        if work is not None and time.monotonic() - work.since > deadlines.LOCK_HOLD and not work.timeout.expired():
            work.timeout.reschedule(asyncio.get_running_loop().time())
        oldest = time.monotonic() - QUEUE_DEADLINE
        while self._queue and self._queue[0].since < oldest:
            error = OverdueError(f"the network was busy with earlier requests for {QUEUE_DEADLINE} seconds")
            self._answer(self._queue.popleft(), error)

    async def _drain(self) -> None:
        while self._queue:
            tickets = self._take()
            stamp = self.replica.stamp
            outcomes = await self._run([ticket.job for ticket in tickets])
            for ticket, outcome in zip(tickets, outcomes, strict=True):
                self._answer(ticket, outcome)
            if self.replica.stamp != stamp:
                self._on_change(self)
        self.task = None

    def _take(self) -> list[_Ticket]:
        tickets = []
        size = 0
        while self._queue and size < MAX_BATCH:
            tickets.append(self._queue.popleft())
            size += tickets[-1].size
        return tickets

    async def _run(self, jobs: list[Job]) -> list[Any]:
        try:
            async with asyncio.timeout(None) as timeout:
                self._work = _Work(timeout, time.monotonic())
                await asyncio.get_running_loop().run_in_executor(self._threads, self.replica.run, jobs)
        except TimeoutError:
            # A thread cannot be stopped. Its heartbeats end now, so Postgres frees the lock for a new replica.
            self.replica = self._new_replica()
            return [OverdueError(f"the network's work took over {deadlines.LOCK_HOLD} seconds") for _ in jobs]
        finally:
            self._work = None
        return [job.outcome for job in jobs]

    def _answer(self, ticket: _Ticket, outcome: Any) -> None:
        self._waiting -= ticket.size
        if ticket.job.records:
            metrics.LATENCY.observe(time.monotonic() - ticket.since)
        if ticket.answer.cancelled():
            return
        if isinstance(outcome, Exception):
            ticket.answer.set_exception(outcome)
        else:
            ticket.answer.set_result(outcome)
