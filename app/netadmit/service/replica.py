"""This process's copy of one network, and the cycle that keeps it true: lock, catch up, decide, commit."""

from __future__ import annotations

import logging
import time
from collections import Counter

from netadmit.engine import recovery
from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.model.results import Entry
from netadmit.policies.registry import POLICIES
from netadmit.service import metrics
from netadmit.service.jobs import Job, SpoiltError
from netadmit.storage import reads
from netadmit.storage.changes import Mirror
from netadmit.storage.database import OUTAGES, Database, UnavailableError
from netadmit.storage.writes import Locked, lock_network

#: A snapshot is due after this many entries, and one more for each ``_BYTES_AN_ENTRY`` of the last. So its cost is a
#: fixed share of each decision, and a restart takes time in proportion to the state, not the history.
_LEAST_TAIL = 2000
_BYTES_AN_ENTRY = 50
_log = logging.getLogger("netadmit")


def wall_clock() -> int:
    return time.time_ns() // 1000


class Replica:
    """For one thread at a time. Whenever the engine may differ from what was committed, it is thrown away."""

    def __init__(self, database: Database, name: str, keep_log: int | None) -> None:
        self.database, self.name, self.keep_log = database, name, keep_log
        self.engine: Engine | None = None
        self.stamp: int | None = None
        #: For metrics, which other threads may read at any time.
        self.ledger: Ledger | None = None
        self._network = self._snapshot_due = 0
        self._deciding = False

    def run(self, jobs: list[Job]) -> None:
        """Give each job its outcome, with one commit for all."""
        reconnected = False
        while jobs:
            try:
                self._commit(jobs)
                return
            except _Failed as failure:
                jobs = [job for job in jobs if job is not failure.job]
            except UnavailableError:
                if reconnected or self._deciding:
                    raise
                reconnected = True

    def _commit(self, jobs: list[Job]) -> None:
        self._deciding = False
        with lock_network(self.database, self.name, [name for job in jobs for name in job.ids()], self.stamp) as locked:
            cached, self.engine, self._deciding = self.engine, None, True
            engine, head = self._caught_up(cached, locked), locked.head
            state, engine.journal = engine.state, (journal := list[Entry]())
            if head.clock == "wall":
                engine.advance(max(wall_clock(), state.now))
            for job in jobs:
                _run(job, engine, locked)
            expiry = state.expiries.earliest()
            if journal or (state.now != head.now if head.clock == "trace" else expiry != head.next_expiry):
                self._store(engine, journal, locked)
        self.engine, self.ledger, self.stamp = engine, state.ledger, locked.stamp
        if journal:
            self._report(journal)

    def _store(self, engine: Engine, journal: list[Entry], locked: Locked) -> None:
        state = engine.state
        changes = self._mirror.changes(journal, state.ledger)
        locked.write(changes, state)
        if any(entry.record["op"] in ("topology", "policy") for entry in journal) and not locked.defined:
            locked.update(definition=None)
        if state.seq >= self._snapshot_due or changes.cleared:
            self._plan_snapshot(state.seq, locked.save_snapshot(recovery.snapshot(state)))
            if self.keep_log is not None:
                locked.drop_log(state.seq - self.keep_log)

    def _caught_up(self, engine: Engine | None, locked: Locked) -> Engine:
        head, connection = locked.head, locked.connection
        if engine is None or head.stamp != self.stamp:
            if engine is None or head.id != self._network or not head.dropped_seq <= engine.state.seq < head.seq:
                document, size = reads.snapshot(connection, head.id)
                engine = Engine(recovery.restore(document, POLICIES), POLICIES, remember_ids=False)
                self._network = head.id
                self._plan_snapshot(engine.state.seq, size)
            for entry in reads.all_entries(connection, head.id, engine.state.seq, head.seq):
                recovery.apply(engine.state, entry, POLICIES)
            if engine.state.seq != head.seq:
                raise recovery.CorruptLogError(f"the log of {self.name} ends at {engine.state.seq}, not {head.seq}")
            self._mirror = Mirror(engine.state.ledger)
        engine.state.now = head.now
        return engine

    def _plan_snapshot(self, seq: int, size: int) -> None:
        self._snapshot_due = seq + _LEAST_TAIL + size // _BYTES_AN_ENTRY

    def _report(self, journal: list[Entry]) -> None:
        metrics.COMMITS.inc()
        outcomes = Counter(entry.result["reason"] or "accepted" for entry in journal if "reason" in entry.result)
        for outcome, count in outcomes.items():
            metrics.DECISIONS.labels(self.name, outcome).inc(count)
        everything = _log.isEnabledFor(logging.DEBUG)
        for entry in journal:
            if (altered := "moved" in entry.result) or everything:
                level = logging.INFO if altered else logging.DEBUG
                _log.log(level, entry.record["op"], extra={"network": self.name, "result": entry.result})


class _Failed(Exception):
    """One job has its error; the others must run again on a fresh engine."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _run(job: Job, engine: Engine, locked: Locked) -> None:
    try:
        job.run(engine, locked)
    except SpoiltError:
        raise _Failed(job) from None
    except Exception as error:
        if isinstance(error, OUTAGES):
            raise
        job.outcome = error
        raise _Failed(job) from None
