"""What is counted while one policy serves one trace."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np

from netadmit.engine.engine import Engine
from netadmit.graph.graph import Graph
from netadmit.graph.paths import HOPS, PathFinder
from netadmit.model.records import Record
from netadmit.model.units import MILLION
from netadmit.simulation.estimates import Estimate
from netadmit.simulation.replay import rejection_reasons
from netadmit.simulation.reports import MAX_MAPPED_LINKS

_REMEMBERED_SHAPES = 100_000


class Batch(NamedTuple):
    """A stretch of a run."""

    requests: int
    rejected: int
    offered: float
    value: float
    seconds: float


class Measures(TypedDict, total=False):
    """Of the requests after the warm-up. ``seconds`` is 0 where the trace has no clock."""

    requests: int
    accepted: int
    offered: float
    value: float
    filler_accepted: int
    filler_value: float
    filler_displaced: int
    seconds: float
    rejected: dict[str, int]
    #: Each is a ``Batch``.
    batches: list[list[float]]
    #: Rows of a number of hops or a size, its requests, and how many of them were accepted.
    by_distance: list[list[float]]
    by_size: list[list[float]]
    link_use: list[float]


def blocking_of(batches: Sequence[Batch]) -> Estimate:
    return Estimate.of_ratio([batch.rejected for batch in batches], [batch.requests for batch in batches])


class Shape(NamedTuple):
    """A request's fewest hops, or 0 where there is no path, and its Mbit/s to two digits."""

    hops: int
    size: float


class Shapes:
    """Follows a trace, on the topology at its start. A join has the size with which its group was opened."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._finder = PathFinder(graph)
        self._groups: dict[str | None, tuple[str, float]] = {}
        self._shape = lru_cache(_REMEMBERED_SHAPES)(self._find_shape)

    def of(self, records: Iterable[Record]) -> list[Shape]:
        """One for each call and join."""
        shapes = []
        for record in records:
            if record.op == "call":
                shapes.append(self._shape(record.source, record.target, record.bandwidth))
            elif record.op == "join":
                source, size = self._groups.get(record.group, ("", 0))
                shapes.append(self._shape(source, record.node, size))
            elif record.op == "group":
                self._groups[record.id] = record.source, record.bandwidth
        return shapes

    def _find_shape(self, source: str, target: str, size: float) -> Shape:
        index = self._graph.node_index
        path = None
        if source in index and target in index:
            path = self._finder.shortest(self._graph.capacity, HOPS, index[source], index[target], 1)
        return Shape(len(path or ()), float(f"{size:.2g}"))


class _Reading(NamedTuple):
    """An engine's running totals."""

    requests: int
    accepted: int
    offered: float
    value: float
    now: int
    filler_accepted: int
    filler_value: float
    filler_displaced: int


class Meter:
    def __init__(self, engine: Engine) -> None:
        self.batches: list[Batch] = []
        self._engine = engine
        self._graph = engine.state.graph
        self._outcomes = Counter[tuple[Shape, str | None]]()
        self._use = np.zeros(self._graph.m)
        self._use_samples = 0
        self._at_start = self._read()
        self._at_last_batch = self._at_start

    def warm_up(self, records: Sequence[Record]) -> None:
        rejection_reasons(self._engine, records)
        self._at_start = self._read()
        self._at_last_batch = self._at_start

    def measure(self, records: Sequence[Record], shapes: Sequence[Shape]) -> None:
        """The use of the links is read once, after these records."""
        self._outcomes.update(zip(shapes, rejection_reasons(self._engine, records), strict=True))
        state = self._engine.state
        if state.graph.link_ids == self._graph.link_ids:
            self._use += state.ledger.link_use()
            self._use_samples += 1

    def close_batch(self) -> None:
        before = self._at_last_batch
        after = self._read()
        requests = after.requests - before.requests
        rejected = requests - (after.accepted - before.accepted)
        seconds = (after.now - before.now) / MILLION
        self.batches.append(
            Batch(requests, rejected, after.offered - before.offered, after.value - before.value, seconds)
        )
        self._at_last_batch = after

    def measures(self) -> Measures:
        before = self._at_start
        after = self._read()
        rejected = Counter[str]()
        by_distance = _Tally()
        by_size = _Tally()
        for (shape, reason), count in self._outcomes.items():
            by_distance.add(shape.hops, count, reason is None)
            by_size.add(shape.size, count, reason is None)
            if reason is not None:
                rejected[reason] += count
        mean_use = self._use / max(1, self._use_samples)
        return {
            "requests": after.requests - before.requests,
            "accepted": after.accepted - before.accepted,
            "offered": after.offered - before.offered,
            "value": after.value - before.value,
            "filler_accepted": after.filler_accepted - before.filler_accepted,
            "filler_value": after.filler_value - before.filler_value,
            "filler_displaced": after.filler_displaced - before.filler_displaced,
            "seconds": (after.now - before.now) / MILLION,
            "rejected": dict(rejected),
            "batches": [list(batch) for batch in self.batches],
            "by_distance": by_distance.rows(),
            "by_size": by_size.rows(),
            "link_use": mean_use.round(3).tolist() if self._graph.m <= MAX_MAPPED_LINKS else [],
        }

    def start_clock(self, seconds: float) -> None:
        """A given trace's time need not start at 0."""
        self._at_start = self._at_start._replace(now=round(seconds * MILLION))
        self._at_last_batch = self._at_start

    def _read(self) -> _Reading:
        totals = self._engine.totals
        return _Reading(
            totals.requests,
            totals.accepted,
            totals.offered,
            totals.value,
            self._engine.state.now,
            totals.filler_accepted,
            totals.filler_value,
            totals.filler_displaced,
        )


class _Tally:
    def __init__(self) -> None:
        self._requests = Counter[float]()
        self._accepted = Counter[float]()

    def add(self, key: float, count: int, accepted: bool) -> None:
        self._requests[key] += count
        self._accepted[key] += count * accepted

    def rows(self) -> list[list[float]]:
        return [[key, self._requests[key], self._accepted[key]] for key in sorted(self._requests)]
