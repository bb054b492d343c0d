"""This process's copy of one network, and the cycle that keeps it true: lock, catch up, decide, commit."""

from __future__ import annotations

import logging
from collections import Counter
from copy import copy
from enum import Enum, auto

from netadmit.engine.engine import Engine
from netadmit.engine.hosting.standin import PolicyUnavailableError
from netadmit.engine.ledger import Ledger
from netadmit.engine.snapshots import snapshot
from netadmit.engine.state import State
from netadmit.model.errors import InputError
from netadmit.model.results import Entry
from netadmit.policies.registry import POLICIES
from netadmit.service import metrics
from netadmit.service.clock import Clock
from netadmit.service.jobs import Job
from netadmit.service.loading import catch_up, read_snapshot
from netadmit.storage import reads
from netadmit.storage.database import Database
from netadmit.storage.errors import UnavailableError, is_outage
from netadmit.storage.retention import drop_log
from netadmit.storage.row_changes import changed_rows
from netadmit.storage.writes import Locked, lock_network

#: A snapshot is due after this many entries, and one more for each ``_BYTES_AN_ENTRY`` of the last. So its cost is a
#: fixed share of each decision, and a restart takes time in proportion to the state, not the history.
_LEAST_TAIL = 2000
_BYTES_AN_ENTRY = 50
#: These take a snapshot at once: they cost as much as one, and ``verify --repair`` counts on it.
_RESHAPING = ("edit", "topology", "policy", "outages")
#: A change of links or nodes takes about as long to recover as this many calls, and one more for so many links.
_ENTRIES_AN_ALTERATION = 20
_LINKS_AN_ENTRY = 20
_ALTERING = ("link", "links", "node")
#: Where retention has a backlog, each snapshot drops this many entries more than have come since the last.
_BACKLOG_A_SNAPSHOT = 50_000
#: A record that raises one of these has changed nothing.
_REFUSALS = (InputError, PolicyUnavailableError)
_log = logging.getLogger("netadmit")


class _Phase(Enum):
    """How far a commit got before it failed."""

    LOCKING = auto()
    DECIDING = auto()
    STORING = auto()
    DONE = auto()


class _SpoiltError(Exception):
    """One job has failed and may have changed the engine. The others must run again on a fresh one."""

    def __init__(self, job: Job) -> None:
        self.job = job


class Replica:
    """For one thread at a time. Whenever the engine may differ from what was committed, it is thrown away."""

    def __init__(self, database: Database, name: str, keep_log: int | None = None, clock: Clock | None = None) -> None:
        self.database = database
        self.name = name
        self.keep_log = keep_log
        self.clock = clock or Clock()
        self.engine: Engine | None = None
        #: The network's stamp at the engine's seq.
        self.stamp: int | None = None
        #: For metrics, which other threads may read at any time.
        self.ledger: Ledger | None = None
        self._snapshot_seq = 0
        self._snapshot_due = 0
        self._phase = _Phase.LOCKING
        self._policy_fault: str | None = None

    def run(self, jobs: list[Job]) -> None:
        """Give each job its outcome, with one commit for all unless one of them fails."""
        pending = [jobs]
        while pending:
            together = pending.pop()
            try:
                self._commit_with_second_try(together)
            except _SpoiltError as spoilt:
                others = [job for job in together if job is not spoilt.job]
                pending += [others] if others else []
            except Exception as error:
                unstorable = self._phase is _Phase.STORING and not is_outage(error)
                if unstorable and len(together) > 1:
                    # Nothing was committed. Halve them until the one to blame is alone.
                    middle = len(together) // 2
                    pending += [together[middle:], together[:middle]]
                else:
                    for job in together:
                        job.outcome = error

    def _commit_with_second_try(self, jobs: list[Job]) -> None:
        try:
            self._commit(jobs)
        except UnavailableError as error:
            if not error.passing or self._phase is not _Phase.LOCKING:
                raise
            self._commit(jobs)

    def _commit(self, jobs: list[Job]) -> None:
        self._phase = _Phase.LOCKING
        ids = [name for job in jobs for name in job.ids()]
        journal: list[Entry] = []
        with lock_network(self.database, self.name, ids, self.stamp) as locked:
            self._phase = _Phase.DECIDING
            locked.load_answers([job.key.text for job in jobs if job.key])
            engine = self._take_engine(locked)
            engine.journal = journal
            if locked.head.clock == "wall":
                engine.advance(self.clock.time_in(locked.head))
            for job in jobs:
                _run(job, engine, locked)

            self._phase = _Phase.STORING
            if journal or locked.new_answers or _time_has_moved(engine.state, locked):
                self._store(engine.state, journal, locked)
        # Leaving the lock has committed.
        self._phase = _Phase.DONE
        self.engine = engine
        self.ledger = copy(engine.state.ledger)  # Its graph and arrays stay together if the topology is replaced.
        self.stamp = locked.stamp
        if journal:
            self._report(journal, engine.state)
        self._report_fault(engine.state.lead.host.fault)

    def _take_engine(self, locked: Locked) -> Engine:
        """An engine at the network's head. It counts as lost until the commit hands it back."""
        head = locked.head
        engine = self.engine
        self.engine = None
        if engine is None or head.stamp != self.stamp:
            if engine is None or not self._is_ancestor(engine.state, locked):
                stored = read_snapshot(locked.connection, head.id)
                engine = Engine(stored.state(), POLICIES, remember_ids=False)
                self._plan_snapshot(engine.state.seq, stored.size)
            catch_up(engine.state, locked.connection, head.id, head.seq)
        engine.state.now = head.now
        return engine

    def _is_ancestor(self, cached: State, locked: Locked) -> bool:
        """Whether the stored log leads through the cached state. That of a restored backup or a namesake does not."""
        head = locked.head
        if not head.dropped_seq <= cached.seq < head.seq:
            return False
        return reads.stamp_at(locked.connection, head.id, cached.seq) == self.stamp

    def _store(self, state: State, journal: list[Entry], locked: Locked) -> None:
        locked.write(changed_rows(journal, state.ledger), state)
        state.ledger.steps.clear()
        if journal and self._wants_snapshot(state, journal):
            added = state.seq - self._snapshot_seq
            self._plan_snapshot(state.seq, locked.save_snapshot(snapshot(state)))
            if self.keep_log is not None:
                farthest = locked.head.dropped_seq + added + _BACKLOG_A_SNAPSHOT
                drop_log(locked, min(state.seq - self.keep_log, farthest))

    def _wants_snapshot(self, state: State, journal: list[Entry]) -> bool:
        ops = Counter(entry.record["op"] for entry in journal)
        alterations = sum(ops[op] for op in _ALTERING)
        self._snapshot_due -= alterations * (_ENTRIES_AN_ALTERATION + state.graph.m // _LINKS_AN_ENTRY)
        # At each alteration, a policy without an undo is rebuilt from all of its state.
        is_costly = any(ops[op] for op in _RESHAPING) or (alterations > 0 and not state.lead.host.undoes_cheaply)
        return is_costly or state.seq >= self._snapshot_due

    def _plan_snapshot(self, seq: int, size: int) -> None:
        self._snapshot_seq = seq
        self._snapshot_due = seq + _LEAST_TAIL + size // _BYTES_AN_ENTRY

    def _report(self, journal: list[Entry], state: State) -> None:
        metrics.COMMITS.inc()
        outcomes = Counter(entry.result["reason"] or "accepted" for entry in journal if "reason" in entry.result)
        for outcome, count in outcomes.items():
            metrics.DECISIONS.labels(self.name, outcome).inc(count)
        if state.totals.filler_accepted:
            for event, count in _filler_counts(journal).items():
                metrics.FILLERS.labels(self.name, event).inc(count)
        everything = _log.isEnabledFor(logging.DEBUG)
        for entry in journal:
            altered = "moved" in entry.result or "lost" in entry.result
            if altered or everything:
                level = logging.INFO if altered else logging.DEBUG
                result = {name: value for name, value in entry.result.items() if name != "changes"}
                _log.log(level, entry.record["op"], extra={"network": self.name, "result": result})

    def _report_fault(self, fault: str | None) -> None:
        if fault is not None and fault != self._policy_fault:
            _log.error("a stand-in has taken the policy's place", extra={"network": self.name, "cause": fault})
        self._policy_fault = fault


def _run(job: Job, engine: Engine, locked: Locked) -> None:
    state = engine.state
    before = state.seq, state.now
    try:
        job.run(engine, locked)
    except Exception as error:
        if is_outage(error):
            raise
        job.outcome = error
        if not isinstance(error, _REFUSALS) or (state.seq, state.now) != before:
            raise _SpoiltError(job) from None


def _filler_counts(journal: list[Entry]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for entry in journal:
        counts["accepted"] += "preemptible" in entry.result
        if entry.note and "forfeit" in entry.note:
            counts["displaced"] += entry.note["forfeit"]["displaced_fillers"]
    return +counts


def _time_has_moved(state: State, locked: Locked) -> bool:
    """Whether the network's row is out of date although the log has not grown."""
    head = locked.head
    if head.clock == "trace":
        return state.now != head.now
    return state.ledger.expiries.earliest() != head.next_expiry
