"""A connection to Postgres on which no wait is endless, and which shows the server that its process is alive."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from typing import Any, TypeVar

import orjson
import psycopg
from psycopg.abc import PQGen
from psycopg.types.json import set_json_dumps, set_json_loads

from netadmit.storage import deadlines
from netadmit.storage.errors import SilenceError

_T = TypeVar("_T")
#: Seconds of quiet within a transaction after which a heartbeat is sent.
HEARTBEAT = 1
# Every query has an index. A plan made while a table was small would go on scanning it until the next ANALYZE.
_SETTINGS = f"""
    SET enable_seqscan = off;
    SET jit = off;
    SET lock_timeout = 0;
    SET statement_timeout = '{deadlines.STATEMENT}s';
    SET idle_in_transaction_session_timeout = '{deadlines.SILENT_PEER}s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""
# Postgres times out an idle transaction, but not one whose client froze halfway through sending or receiving.
_END_STALLED_PEERS = f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
        AND application_name = current_setting('application_name')
        AND backend_xid IS NOT NULL AND state = 'active' AND wait_event_type = 'Client'
        AND state_change < now() - interval '{deadlines.SILENT_PEER}s'
"""


class Session(psycopg.Connection[Any]):
    """Postgres ends a transaction that stays quiet, which frees the locks of a frozen process. A process that is only
    busy deciding keeps its own with heartbeats from another thread."""

    #: Seconds for which the server may say nothing.
    patience: float = deadlines.CONNECT
    #: Heartbeats stop at this time on the monotonic clock. It is 0 outside a transaction.
    alive_until: float = 0
    _last_used: float = 0

    @staticmethod
    def open(options: dict[str, Any]) -> Session:
        session = Session.connect(**options, autocommit=True)
        # SQLAlchemy passes its choice of JSON library only to the connections that it opens itself.
        set_json_dumps(orjson.dumps, session)
        set_json_loads(orjson.loads, session)
        try:
            session.execute(_SETTINGS)
        except BaseException:
            session.close()
            raise
        session.end_transaction()
        return session

    def wait(self, gen: PQGen[_T], *args: Any, **kwargs: Any) -> _T:
        """All of psycopg's traffic passes through here, and so does the pipeline's."""
        try:
            return super().wait(self._until_silent(gen), *args, **kwargs)
        except SilenceError:
            self.close()
            raise
        finally:
            self._last_used = time.monotonic()

    def allow(self, seconds: float) -> None:
        """Give each statement until the end of the transaction this much longer, also for being sent."""
        statement = deadlines.STATEMENT + seconds
        if statement + deadlines.GRACE > self.patience:
            self.execute(
                f"SET LOCAL statement_timeout = '{statement:.0f}s';"
                f"SET LOCAL idle_in_transaction_session_timeout = '{deadlines.SILENT_PEER + seconds:.0f}s'"
            )
            self.patience = statement + deadlines.GRACE

    def end_transaction(self) -> None:
        """Go back to the usual deadline, without heartbeats."""
        self.alive_until = 0
        self.patience = deadlines.STATEMENT + deadlines.GRACE

    def keep_alive(self) -> None:
        """Send a heartbeat if one is due. It returns at once, so that one frozen session cannot starve the others."""
        now = time.monotonic()
        if self._last_used + HEARTBEAT < now < self.alive_until and not self.lock.locked():
            threading.Thread(target=self._beat, name="netadmit-heartbeat", daemon=True).start()

    def end_stalled_peers(self) -> bool:
        """End the sessions of other netadmit processes that froze while they held a lock. Whether there were any."""
        return bool(self.execute(_END_STALLED_PEERS).rowcount)

    def _beat(self) -> None:
        # The session's owner meets any failure at its next statement.
        with suppress(psycopg.Error):
            self.execute("SELECT", prepare=False)

    def _until_silent(self, exchange: PQGen[_T]) -> PQGen[_T]:
        """Relay an exchange with the server. psycopg resumes it with no event ten times a second."""
        try:
            awaited = next(exchange)
            heard = time.monotonic()
            missed = 0
            while True:
                events = yield awaited
                if events:
                    heard = time.monotonic()
                    missed = 0
                elif time.monotonic() - heard > self.patience:
                    # Look twice: it may be this process that was frozen, with the answer waiting.
                    missed += 1
                    if missed > 1:
                        raise SilenceError(f"Postgres said nothing for {self.patience:.0f} seconds")
                awaited = exchange.send(events)
        except StopIteration as finished:
            result: _T = finished.value
            return result
