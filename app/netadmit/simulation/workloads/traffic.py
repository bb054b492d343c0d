"""Seeded traces of ordinary traffic."""

from __future__ import annotations

import heapq
import math
import random
from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from typing import Any, TypedDict

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.paths import HOPS, PathFinder
from netadmit.model.errors import InputError
from netadmit.model.records import Call, Group, Join, Record, Release
from netadmit.model.topology import Demand, Topology
from netadmit.model.units import MAX_TIME, MILLION, SMALLEST
from netadmit.simulation.traffic_options import MAX_LOAD, Workload

#: The default sizes of requests, as shares of the median link, where that has at least ``_WIDE_LINK`` Mbit/s.
_MIX = (0.001, 0.002, 0.005, 0.01)
_WIDE_LINK = 100
#: Pairs that are drawn to estimate the mean length of a route.
_SAMPLED_PAIRS = 400
_PARETO_SHAPE = 1.5
_BURST_SIZE = 10
#: The default length of a trace, in mean holding times.
_HORIZON = 10
#: By default there is a group for this many joins held, and no fewer than this many groups.
_JOINS_A_GROUP = 4
_LEAST_GROUPS = 4
#: Draws in search of a node that is not in its group already.
_MEMBER_DRAWS = 50

#: Draws a source and a target.
_PairSource = Callable[[random.Random], tuple[int, int]]


class Traffic:
    """A workload on a topology."""

    def __init__(self, topology: Topology, workload: Workload) -> None:
        self.graph = Graph(topology)
        self.workload = workload
        if not self.graph.capacity.any():
            raise InputError("traffic needs a network with at least one link that has capacity")
        self.bandwidths = list(workload.bandwidths or self._default_bandwidths())
        self._pair = _pair_source(self.graph, workload.pairs)
        self._mean_size = float(np.mean(self.bandwidths))
        #: The sum of the demand matrix, or 0 where the pairs do not follow it.
        self.matrix_volume = 0.0
        if workload.pairs in (None, "demands"):
            self.matrix_volume = sum(demand.volume for demand in _real_demands(topology))
        capacity = float(self.graph.capacity.sum(dtype=np.float64))
        capacity_a_request = float(self._mean_hops() * self._mean_size) * MILLION
        load = workload.load
        if workload.demand_scale is not None:
            load = self._load_of_matrix(workload.demand_scale, capacity / capacity_a_request)
        #: How many requests would be there at once if all were accepted: the offered load in Erlangs.
        self.erlangs = load * capacity / capacity_a_request
        holding_times = 1 if workload.holding == "none" else _HORIZON
        self.requests = max(1, round(self.erlangs * holding_times)) if workload.requests is None else workload.requests

    @property
    def offered_bandwidth(self) -> float:
        """The Mbit/s that would be held at once if all were accepted."""
        held = self.requests if self.workload.holding == "none" else self.erlangs
        return held * self._mean_size

    @property
    def offered_value(self) -> float | None:
        """The value that is offered each second in the long run. None where that depends on the seed, or has no end."""
        workload = self.workload
        if workload.multicast or workload.holding == "none":
            return None
        # A call that is ended by a release has no duration, and so is worth only its bandwidth.
        return self.offered_bandwidth / (workload.mean_holding if workload.releases else 1)

    def records(self, seed: int, requests: int | None = None) -> Iterator[Record]:
        """Streamed, with another number of ``requests`` if given. Memory follows those that are there at once."""
        workload = self.workload
        rng = random.Random(seed)
        names = self.graph.node_ids
        pairs = [self._pair(rng) for _ in range(self._group_count())]
        sources = [source for source, _ in pairs]
        for group, source in enumerate(sources):
            yield Group(id=f"g{group}", source=names[source], bandwidth=rng.choice(self.bandwidths))
        audience = _Audience(sources, self.graph.n, workload.zipf, rng)
        departures: list[tuple[float, str]] = []
        for number, now in enumerate(islice(self._arrivals(rng), requests or self.requests)):
            while departures and departures[0][0] <= now:
                leaves_at, name = heapq.heappop(departures)
                yield Release(id=name, at=leaves_at)
            holding = self._holding(rng)
            timing: _Timing = {}
            if holding:
                timing = {"at": now, "duration": None if workload.releases else holding}
            if sources and rng.random() < workload.multicast:
                name = f"j{number}"
                group, node = audience.new_member(now, now + (holding or math.inf))
                yield Join(id=name, group=f"g{group}", node=names[node], **timing)
            else:
                name = f"c{number}"
                source, target = self._pair(rng)
                size = rng.choice(self.bandwidths)
                yield Call(id=name, source=names[source], target=names[target], bandwidth=size, **timing)
            if holding and workload.releases:
                heapq.heappush(departures, (round(now + holding, 6), name))

    def _load_of_matrix(self, scale: float, erlangs_at_load_one: float) -> float:
        if not self.matrix_volume:
            raise InputError("needs pairs that follow a demand matrix; give --demands FILE", "demand_scale")
        load = scale * self.matrix_volume / self._mean_size / erlangs_at_load_one
        if load > MAX_LOAD:
            raise InputError(
                f"this is {load:,.0f} times the network's capacity; is the matrix in Mbit/s?", "demand_scale"
            )
        return load

    def _default_bandwidths(self) -> list[float]:
        capacity = self.graph.capacity
        median = float(np.median(capacity[capacity > 0])) / MILLION
        if median < _WIDE_LINK:
            return [min(1, median)]
        return [round(median * share, 6) for share in _MIX]

    def _mean_hops(self) -> float:
        rng = random.Random(0)
        finder = PathFinder(self.graph)
        paths = (finder.shortest(self.graph.capacity, HOPS, *self._pair(rng), 1) for _ in range(_SAMPLED_PAIRS))
        return float(np.mean([len(path) for path in paths if path] or [1]))

    def _group_count(self) -> int:
        if not self.workload.multicast:
            return 0
        joins_held = min(self.requests, self.erlangs) * self.workload.multicast
        return self.workload.groups or max(_LEAST_GROUPS, round(joins_held / _JOINS_A_GROUP))

    def _arrivals(self, rng: random.Random) -> Iterator[float]:
        """A Poisson process, thinned to follow the swing. Bursts are of geometric size and arrive together."""
        workload = self.workload
        burst = _BURST_SIZE if workload.arrivals == "bursty" else 1
        peak = 1 + workload.swing
        peak_rate = self.erlangs / workload.mean_holding / burst * peak
        now = 0.0
        while True:
            now += rng.expovariate(peak_rate)
            if now > MAX_TIME:
                cause = "the trace would run past the last time that can be stored; raise the load"
                raise InputError(cause, "requests")
            level = 1 + workload.swing * math.sin(math.tau * now / workload.period)
            if rng.random() * peak <= level:
                yield round(now, 6)
                while burst > 1 and rng.random() > 1 / burst:
                    yield round(now, 6)

    def _holding(self, rng: random.Random) -> float | None:
        if self.workload.holding == "none":
            return None
        # Either draw has a mean of 1.
        if self.workload.holding == "pareto":
            draw = rng.paretovariate(_PARETO_SHAPE) * (1 - 1 / _PARETO_SHAPE)
        else:
            draw = rng.expovariate(1)
        seconds = round(draw * self.workload.mean_holding, 6)
        return min(MAX_TIME / 2, max(SMALLEST, seconds))


class _Timing(TypedDict, total=False):
    at: float
    duration: float | None


class _Audience:
    """Draws joins. The groups' popularity follows Zipf's law, in a random order."""

    def __init__(self, sources: list[int], node_count: int, zipf: float, rng: random.Random) -> None:
        self._sources = sources
        self._node_count = node_count
        self._rng = rng
        weights = [(rank + 1) ** -zipf for rank in range(len(sources))]
        self._cumulative_popularity = list(accumulate(rng.sample(weights, len(weights))))
        #: By group and node.
        self._member_until: dict[tuple[int, int], float] = {}

    def new_member(self, now: float, until: float) -> tuple[int, int]:
        """A group, and a node that is not in it already, unless groups are so full that none turns up."""
        for _ in range(_MEMBER_DRAWS):
            (group,) = self._rng.choices(range(len(self._sources)), cum_weights=self._cumulative_popularity)
            node = self._rng.randrange(self._node_count - 1)
            if node >= self._sources[group]:
                node += 1
            if self._member_until.get((group, node), -math.inf) <= now:
                break
        self._member_until[group, node] = until
        return group, node


def _real_demands(topology: Topology) -> list[Demand]:
    return [demand for demand in topology.demands if demand.volume > 0 and demand.source != demand.target]


def _pair_source(graph: Graph, kind: str | None) -> _PairSource:
    demands = _real_demands(graph.topology)
    if kind is None:
        kind = "demands" if demands else "uniform"
    if kind == "uniform":
        return _independent_ends(graph, None)
    if kind == "gravity":
        by_arc = graph.by_arc(graph.capacity).astype(np.float64)
        capacity_at_node = np.bincount(np.concatenate([graph.tails, graph.heads]), np.tile(by_arc, 2), graph.n)
        return _independent_ends(graph, np.cumsum(capacity_at_node).tolist())
    if not demands:
        raise InputError("the network has no demands; give --demands FILE, or choose gravity or uniform", "pairs")
    pairs = [(graph.node_index[demand.source], graph.node_index[demand.target]) for demand in demands]
    cumulative_volumes = list(accumulate(demand.volume for demand in demands))
    total = cumulative_volumes[-1]
    last = len(pairs) - 1
    return lambda rng: pairs[bisect(cumulative_volumes, rng.random() * total, hi=last)]


def _independent_ends(graph: Graph, cumulative_weights: list[float] | None) -> _PairSource:
    nodes = range(graph.n)

    def draw(rng: random.Random) -> tuple[int, int]:
        while True:
            source, target = rng.choices(nodes, cum_weights=cumulative_weights, k=2)
            if source != target:
                return source, target

    return draw


def generate(topology: Topology, seed: int = 0, **workload: Any) -> Iterator[Record]:
    """The records of a workload; the keywords are the workload options of ``netadmit generate``.

    >>> from netadmit.model.shapes import line
    >>> next(generate(line(2), holding="none")).id
    'c0'
    """
    return Traffic(topology, Workload.checked(**workload)).records(seed)
