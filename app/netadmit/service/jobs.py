"""One client's request to a network, and how it is carried out: ids and keys that make retries safe, and limits."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError, NotFoundError, TooLargeError, quote
from netadmit.model.records import Call, EditTopology, Group, Join, Record, Release, Resize, SetTopology, record_json
from netadmit.model.results import Released
from netadmit.model.units import to_millionths
from netadmit.service.idempotency import Key
from netadmit.service.settings import MAX_LINKS, MAX_NODES
from netadmit.storage.writes import FirstUse, Locked

#: The records that give an id its meaning.
_NAMING = (Call, Join, Group)
_STALENESS_FIELDS = ("current", "state")


class Kind(NamedTuple):
    """What a route expects an id to name. A join also has its ``group``."""

    op: Literal["call", "group", "join"]
    group: str | None = None

    def to_json(self) -> dict[str, str]:
        """The fields that such a record has."""
        return {"op": self.op} if self.group is None else {"op": self.op, "group": self.group}


@dataclass(slots=True, eq=False)
class Job:
    """Records to carry out, all or none, and then a ``look`` at the engine."""

    records: Sequence[Record] = ()
    look: Callable[[Engine, Locked], Any] | None = None
    #: Whether an error names the position of its record.
    batch: bool = False
    #: Each id that is released or resized must be, or have been, that of a record of this kind.
    only: Kind | None = None
    key: Key | None = None
    #: Whether to give the outcome and keep nothing.
    dry_run: bool = False
    #: The look's value, or else the list of results as JSON, or the error.
    outcome: Any = None

    def ids(self) -> list[str]:
        """The ids whose earlier use it needs to know."""
        kinds = Release if self.only else _NAMING
        return [record.id for record in self.records if isinstance(record, kinds) and record.id is not None]

    def run(self, engine: Engine, locked: Locked) -> None:
        """Set the outcome, or raise. If it raises with the engine changed, the engine must be thrown away."""
        stored = self.key.first_answer(locked) if self.key else None
        if stored is not None:
            self.outcome = stored.answer if self.look else self._repeated(stored.answer, engine, locked)
            return
        with self._undoing(engine, locked):
            results: list[dict[str, Any]] = []
            try:
                for record in self.records:
                    results.append(self._carry_out(record, engine, locked))
                    if not self._is_lone_preview:
                        locked.just_lost.update(results[-1].get("lost", ()))
            except InputError as error:
                raise error.inside(f"[{len(results)}]") if self.batch else error from None
            self.outcome = self.look(engine, locked) if self.look else results
        if self.key and not self.dry_run:
            self.key.remember(self.outcome, engine.state.seq, locked)

    def _repeated(self, results: list[dict[str, Any]], engine: Engine, locked: Locked) -> list[dict[str, Any]]:
        """The results that are stored under its key, marked as they would be in a repeat by id."""
        naming = [i for i, record in enumerate(self.records) if isinstance(record, _NAMING)]
        if naming:
            locked.load_losses([results[i]["id"] for i in naming])
        repeated = list(results)
        for i in naming:
            first = {field: value for field, value in results[i].items() if field not in _STALENESS_FIELDS}
            repeated[i] = first | _staleness(first["id"], engine, locked)
        return repeated

    @property
    def _is_lone_preview(self) -> bool:
        return self.dry_run and len(self.records) == 1

    def _undoing(self, engine: Engine, locked: Locked) -> AbstractContextManager[None]:
        """One record is all or nothing by itself. Where a policy has no undo, a batch that fails costs a reload,
        which spares all other batches a copy of the policy."""
        is_batch = len(self.records) > 1 and engine.state.lead.host.undoes_cheaply
        if is_batch or (self.dry_run and not self._is_lone_preview):
            return _transaction(engine, locked, keep=not self.dry_run)
        return nullcontext()

    def _carry_out(self, record: Record, engine: Engine, locked: Locked) -> dict[str, Any]:
        check_clock(record, locked)
        if isinstance(record, _NAMING):
            return self._answer_or_repeat(record, engine, locked)
        if isinstance(record, Release):
            return self._release(record, engine, locked)
        if isinstance(record, Resize) and self.only:
            _check_kind(record.id, self.only.op, engine.state.ledger)
        if isinstance(record, SetTopology):
            check_size(len(record.topology.nodes), len(record.topology.links))
        if isinstance(record, EditTopology):
            _check_edited_size(engine.state.graph, record)
        return self._submit(record, engine)

    def _submit(self, record: Record, engine: Engine) -> dict[str, Any]:
        result = engine.dry_run(record) if self._is_lone_preview else engine.submit(record)
        return result.to_json()

    def _answer_or_repeat(self, record: Call | Join | Group, engine: Engine, locked: Locked) -> dict[str, Any]:
        """Carry out a record unless its id was used before; then give the first answer."""
        if record.id in locked.known:
            first_use = locked.known[record.id]
            if first_use.record != record_json(record):
                raise InputError(f"{quote(record.id)} was already used for a different request", "id")
            return first_use.answer | _staleness(record.id, engine, locked)
        if self._is_lone_preview:
            return self._submit(record, engine)
        engine.submit(record if record.id else record.model_copy(update={"id": uuid.uuid4().hex}))
        assert engine.journal
        entry = engine.journal[-1]
        locked.known[entry.record["id"]] = FirstUse(entry.record, entry.result)
        return entry.result

    def _release(self, record: Release, engine: Engine, locked: Locked) -> dict[str, Any]:
        """A release that is sent again may bear a time that has passed, which is no error once the id has ended."""
        state = engine.state
        late = record.at is not None and to_millionths(record.at) < state.now
        first_use = _first_record(record.id, locked) if self.only or late else {}
        if self.only and not self.only.to_json().items() <= first_use.items():
            within = "" if self.only.group is None else f" of group {quote(self.only.group)}"
            raise NotFoundError(f"no {self.only.op}{within} has had the id {quote(record.id)}", "id")
        if late and first_use and record.id not in state.ledger:
            return Released(record.id, state.seq, False).to_json()
        return self._submit(record, engine)


def check_clock(record: Record, locked: Locked) -> None:
    if record.at is not None and locked.head.clock == "wall":
        raise InputError("this network's clock is 'wall', so the server stamps the time; leave it out", "at")


def _check_kind(name: str, kind: str, ledger: Ledger) -> None:
    """One record resizes calls and groups, but each has its own route."""
    if (name in ledger.trees) != (kind == "group"):
        raise NotFoundError(f"no current {kind} has the id {quote(name)}", "id")


def check_size(nodes: int, links: int) -> None:
    for kind, count, most in (("nodes", nodes, MAX_NODES), ("links", links, MAX_LINKS)):
        if count > most:
            raise TooLargeError(f"{count:,} {kind} are more than the service's limit of {most:,}", "topology")


def _check_edited_size(graph: Graph, edit: EditTopology) -> None:
    gone_nodes = {name for name in edit.remove_nodes if name in graph.node_index}
    gone_links = {graph.link_index[name] for name in edit.remove_links if name in graph.link_index}
    for name in gone_nodes:
        gone_links.update(arc >> 1 for arc in graph.leaving(graph.node_index[name]))
    check_size(graph.n - len(gone_nodes) + len(edit.add_nodes), graph.m - len(gone_links) + len(edit.add_links))


@contextmanager
def _transaction(engine: Engine, locked: Locked, *, keep: bool) -> Iterator[None]:
    """The engine's, and what it noted of ids is undone too."""
    before = locked.known.copy(), locked.just_lost.copy()
    kept = False
    try:
        with engine.transaction(keep=keep):
            yield
        kept = keep
    finally:
        if not kept:
            locked.known, locked.just_lost = before


def _staleness(name: str, engine: Engine, locked: Locked) -> dict[str, Any]:
    """What a first answer gains if its reservation has lost its routes against its will."""
    ledger = engine.state.ledger
    if name in ledger.waiting:
        return {"current": False, "state": "waiting"}
    if name not in ledger and locked.was_lost(name):
        return {"current": False, "state": "ended"}
    return {}


def _first_record(name: str, locked: Locked) -> dict[str, Any]:
    """The record that gave an id its meaning; empty if none did."""
    known = locked.known if name in locked.known else locked.lookup([name])
    return known[name].record if name in known else {}
