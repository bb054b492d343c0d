"""Several statements in one round trip to Postgres, through psycopg's binding of libpq.

psycopg's own cursors and pipelines cost as much time in Python as a decision's statements take on the server.
"""

from __future__ import annotations

import select
from collections.abc import Sequence
from typing import Any

import psycopg
from psycopg.pq import ConnStatus, ExecStatus
from psycopg.pq.abc import PGresult

Values = Sequence[bytes | None]


class Pipeline:
    """Statements with ``$1``, ``$2``... for one connection, each prepared once. Values are text in UTF-8."""

    def __init__(self, driver: psycopg.Connection[Any]) -> None:
        self._driver, self._libpq = driver, driver.pgconn
        self._names: dict[str, bytes] = {}
        self._queued: list[tuple[bytes, Values]] = []

    def queue(self, statement: str, values: Values = ()) -> None:
        """It goes with the next ``execute`` or ``flush``. Other users of the connection do not see it until then."""
        if (name := self._names.get(statement)) is None:
            name = b"netadmit_%d" % len(self._names)
            self._check(self._libpq.prepare(name, statement.encode()))
            self._names[statement] = name
        self._queued.append((name, values))

    def execute(self, statement: str, values: Values = ()) -> bytes | None:
        """The first value of its first row, if there is one."""
        self.queue(statement, values)
        result = self.flush()[-1]
        return result.get_value(0, 0) if result.ntuples else None

    def flush(self) -> list[PGresult]:
        """Run what is queued. The first statement that fails raises, and those after it are not run."""
        queued, self._queued = self._queued, []
        try:
            results = self._exchange(queued) if queued else []
        except BaseException:
            self._driver.close()
            raise
        for result in results:
            self._check(result)
        return results

    def rollback(self) -> None:
        """Use this and not psycopg's, which drops all prepared statements."""
        self._queued.clear()
        self._check(self._libpq.exec_(b"ROLLBACK"))

    def _exchange(self, queued: list[tuple[bytes, Values]]) -> list[PGresult]:
        libpq, results = self._libpq, list[PGresult]()
        libpq.enter_pipeline_mode()
        for name, values in queued:
            libpq.send_query_prepared(name, values)
        libpq.pipeline_sync()
        while libpq.flush():
            self._wait(select.POLLIN | select.POLLOUT)
        while not results or results[-1].status != ExecStatus.PIPELINE_SYNC:
            while libpq.is_busy():
                self._wait(select.POLLIN)
            if (result := libpq.get_result()) is not None:
                results.append(result)
            elif libpq.status != ConnStatus.OK:
                raise psycopg.OperationalError(libpq.get_error_message())
        libpq.exit_pipeline_mode()
        return results[:-1]

    def _wait(self, events: int) -> None:
        poller = select.poll()
        poller.register(self._libpq.socket, events)
        poller.poll()
        self._libpq.consume_input()

    def _check(self, result: PGresult) -> None:
        if result.status not in (ExecStatus.COMMAND_OK, ExecStatus.TUPLES_OK):
            if self._libpq.status != ConnStatus.OK:
                raise psycopg.OperationalError(result.get_error_message())
            raise psycopg.errors.error_from_result(result)
