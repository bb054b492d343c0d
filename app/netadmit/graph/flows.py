"""Single-commodity flows as vectors: a signed amount on each link, positive from its end a to its end b."""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Floats


def search(graph: Graph, start: int, usable: Callable[[int], bool], goal: Container[int] = ()) -> dict[int, int]:
    """Breadth first over the usable arcs, up to the first node of the ``goal``: the arc into each node, in order."""
    into, queue = {start: -1}, deque([] if start in goal else [start])
    while queue:
        for arc in graph.leaving(queue.popleft()):
            if (node := graph.head[arc]) not in into and usable(arc):
                into[node] = arc
                if node in goal:
                    return into
                queue.append(node)
    return into


def spanning_tree(graph: Graph, root: int, links: Container[int]) -> dict[int, int]:
    """The arc into each node that the ``links`` connect to the root, parents first; −1 for the root."""
    return search(graph, root, lambda arc: arc >> 1 in links)


def path_within(graph: Graph, links: Container[int], origins: Container[int], target: int) -> list[int] | None:
    """A shortest path over the ``links``, from the nearest of the ``origins``."""
    into, path = search(graph, target, lambda arc: arc >> 1 in links, origins), []
    if (node := next(reversed(into))) not in origins:
        return None
    while node != target:
        path.append(into[node] ^ 1)
        node = graph.head[path[-1]]
    return path


def spread(graph: Graph, links: Container[int], source: int, shares: Mapping[int, float]) -> Floats:
    """The flow that takes each node its share from the source, along a spanning tree of the ``links``."""
    flow, beyond = np.zeros(graph.m), dict(shares)
    for node, arc in reversed(spanning_tree(graph, source, links).items()):
        if arc >= 0 and (amount := beyond.get(node, 0)):
            flow[arc >> 1] = -amount if arc & 1 else amount
            beyond[graph.head[arc ^ 1]] = beyond.get(graph.head[arc ^ 1], 0) + amount
    return flow


def max_flow(
    graph: Graph, capacity: Mapping[int, float], source: int, sinks: Mapping[int, float], wanted: float
) -> tuple[Floats, dict[int, float]]:
    """Up to ``wanted`` by shortest augmenting paths, over links that both directions share, to sinks that each take a
    limited amount. Returns the flow and what each sink got."""
    flow, room, got, least = (
        np.zeros(graph.m),
        {v: r for v, r in sinks.items() if r > 0},
        dict[int, float](),
        wanted * 1e-12,
    )

    def residual(arc: int) -> float:
        return capacity.get(arc >> 1, 0) + (flow.data[arc >> 1] if arc & 1 else -flow.data[arc >> 1])

    while (
        wanted > least
        and (sink := next(reversed(into := search(graph, source, lambda a: residual(a) > least, room)))) in room
    ):
        path, node = [], sink
        while node != source:
            path.append(into[node])
            node = graph.head[path[-1] ^ 1]
        amount = min(wanted, room[sink], *map(residual, path))
        for arc in path:
            flow[arc >> 1] += -amount if arc & 1 else amount
        wanted, got[sink], room[sink] = wanted - amount, got.get(sink, 0) + amount, room[sink] - amount
        if room[sink] <= least:
            del room[sink]
    return flow, got


def simple_paths(graph: Graph, flow: Floats, source: int, target: int, total: int) -> list[tuple[list[int], int]]:
    """Simple paths, widest first, with whole amounts that add up to ``total``. Cycles are left out."""
    left = {2 * e + int(flow[e] < 0): abs(float(flow[e])) for e in np.flatnonzero(flow).tolist()}
    paths, widths = [], list[float]()
    while path := _widest(graph, left, source, target, 1e-9 * sum(widths)):
        paths.append(path)
        widths.append(min(left[arc] for arc in path))
        for arc in path:
            left[arc] -= widths[-1]
    marks = [0, *np.rint(np.cumsum(widths) * (total / sum(widths))).astype(np.int64).tolist()[:-1], total]
    return [(path, high - low) for path, low, high in zip(paths, marks, marks[1:], strict=False) if high > low]


def _widest(graph: Graph, left: dict[int, float], source: int, target: int, least: float) -> list[int] | None:
    heap, seen = [(-math.inf, 0, source, list[int]())], set()
    while heap:
        width, hops, node, path = heapq.heappop(heap)
        if node == target:
            return path
        if node not in seen:
            seen.add(node)
            for arc in graph.leaving(node):
                if left.get(arc, 0) > least and graph.head[arc] not in seen:
                    heapq.heappush(heap, (max(width, -left[arc]), hops + 1, graph.head[arc], [*path, arc]))
    return None


def links_among(graph: Graph, nodes: Iterable[int]) -> set[int]:
    """Those with capacity and both ends among the nodes."""
    inside = set(nodes)
    return {
        a >> 1 for v in inside for a in graph.leaving(v) if graph.head[a] in inside and graph.capacity[a >> graph.shift]
    }
