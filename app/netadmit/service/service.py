"""All networks of one process: their writers, the cost cache, expiry on the wall clock, and the growing log."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from sqlalchemy import Connection

from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.model.errors import InputError, NotFoundError
from netadmit.model.results import Entry
from netadmit.service import metrics, views
from netadmit.service.errors import GoneError
from netadmit.service.jobs import Job
from netadmit.service.replica import Replica, wall_clock
from netadmit.service.settings import Settings
from netadmit.service.writer import Writer
from netadmit.storage import reads
from netadmit.storage.costs import CostCache
from netadmit.storage.database import Database, UnavailableError
from netadmit.storage.reads import Head
from netadmit.storage.writes import Locked, lock_network

_T = TypeVar("_T")
#: Seconds between looks for expiries and other processes' log entries, and between writes of costs to Redis.
_PULSE = 0.2
_IDLE = 900
_log = logging.getLogger("netadmit")


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.database, self.cache = (
            settings,
            Database(settings.database_url),
            CostCache(settings.redis_url),
        )
        self.closing = False
        self._threads = ThreadPoolExecutor(64, "netadmit")
        self._writers: dict[str, Writer] = {}
        self._unpublished: set[str] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._grown: dict[str, asyncio.Event] = {}

    async def start(self) -> None:
        await self.in_thread(self.database.migrate)
        self.spawn(self._sweep())

    async def stop(self) -> None:
        """Finish all that was queued."""
        self.closing = True
        for task in self._tasks:
            task.cancel()
        busy = [writer.task for writer in self._writers.values() if writer.task]
        await asyncio.gather(*self._tasks, *busy, return_exceptions=True)
        await self.cache.close()
        self._threads.shutdown()
        self.database.engine.dispose()

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Run in the background until the service stops."""
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def in_thread(self, work: Callable[[], _T]) -> _T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work)

    def submit(self, name: str, job: Job) -> asyncio.Future[Any]:
        if (writer := self._writers.get(name)) is None:
            replica = Replica(self.database, name, self.settings.keep_log)
            writer = self._writers[name] = Writer(replica, self._threads, self._changed)
        return writer.submit(job)

    async def look(self, name: str, look: Callable[[Engine, Locked], _T]) -> _T:
        """Something about the network's engine as it is now."""
        found: _T = await self.submit(name, Job(look=look))
        return found

    async def query(self, work: Callable[[Connection], _T]) -> _T:
        return await self.in_thread(lambda: self.database.read(work))

    async def read(self, name: str, work: Callable[[Connection, Head], _T]) -> _T:
        """Something from the network's tables, without what has expired."""

        def if_current(connection: Connection) -> list[_T]:
            head = reads.find_head(connection, name)
            stale = head.clock == "wall" and head.next_expiry is not None and head.next_expiry <= wall_clock()
            return [] if stale else [work(connection, head)]

        if found := await self.query(if_current):
            return found[0]
        await self.submit(name, Job())
        return await self.query(lambda connection: work(connection, reads.find_head(connection, name)))

    async def delete(self, name: str) -> None:
        def work() -> None:
            with lock_network(self.database, name, []) as locked:
                locked.delete_network()

        await self.read(name, lambda connection, head: head)
        await self.in_thread(work)
        if name in self._writers and self._writers[name].task is None:
            del self._writers[name]
        await self.cache.forget(name)
        _log.info("network deleted", extra={"network": name})

    async def costs(self, name: str) -> dict[str, Any]:
        head = await self.read(name, lambda connection, head: head)
        cached = await self.cache.get(name, head.seq, head.stamp)
        metrics.CACHE.labels("hit" if cached else "miss").inc()
        return cached or await self._publish(name)

    async def entries(self, name: str, after: int, limit: int) -> tuple[list[Entry], Head]:
        def page(connection: Connection, head: Head) -> tuple[list[Entry], Head]:
            if after < head.dropped_seq:
                raise GoneError(f"retention has dropped the log up to seq {head.dropped_seq}", "after")
            return reads.entries(connection, head.id, after, limit) if after < head.seq else [], head

        return await self.read(name, page)

    async def follow(self, head: Head, after: int) -> AsyncIterator[list[Entry]]:
        """The log as it grows, in pages that may be empty, until the network is deleted or the service stops."""
        with suppress(InputError, UnavailableError):
            while not self.closing:
                grown = self._grown.setdefault(head.name, asyncio.Event())
                page, latest = await self.entries(head.name, after, 1000)
                if latest.id != head.id:
                    return
                yield page
                after = page[-1].seq if page else after
                if after >= latest.seq:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(grown.wait(), _PULSE)
                    await asyncio.sleep(0.01)

    def ledgers(self) -> dict[str, Ledger]:
        return {name: ledger for name, writer in self._writers.items() if (ledger := writer.replica.ledger) is not None}

    def _changed(self, writer: Writer) -> None:
        name = writer.replica.name
        if grown := self._grown.pop(name, None):
            grown.set()
        if self.cache.enabled and name not in self._unpublished and not self.closing:
            self._unpublished.add(name)
            self.spawn(self._publish_soon(name, writer.replica.ledger.graph.m if writer.replica.ledger else 0))

    async def _publish_soon(self, name: str, links: int) -> None:
        await asyncio.sleep(_PULSE + links / 20_000)
        self._unpublished.discard(name)
        with suppress(InputError, UnavailableError):
            await self._publish(name)

    async def _publish(self, name: str) -> dict[str, Any]:
        costs, locked = await self.look(name, lambda engine, locked: (views.costs(engine), locked))
        if locked.seq == costs["seq"]:
            await self.cache.put(name, locked.stamp, costs)
        return costs

    async def _sweep(self) -> None:
        """End what is due on the wall clock, and let go of engines that are idle or whose network is gone."""
        while True:
            await asyncio.sleep(_PULSE)
            with suppress(UnavailableError):
                for name in await self.query(lambda connection: reads.due(connection, wall_clock())):
                    if name not in self._writers or self._writers[name].task is None:
                        self.spawn(self._expire(name))
            for name, writer in list(self._writers.items()):
                if writer.task is None and (
                    writer.replica.engine is None or time.monotonic() - writer.last_used > _IDLE
                ):
                    del self._writers[name]

    async def _expire(self, name: str) -> None:
        with suppress(NotFoundError, UnavailableError):
            await self.submit(name, Job())
