"""An estimate of the routing number (Kolman and Scheideler 2004, §1.2), from a path system for all pairs.

The system takes shortest paths and spreads them over the ties. If its busiest link carries c of the paths between
ordered pairs, any permutation can be routed through random intermediate nodes with an expected congestion of 2c/n.
The estimate is the greater of that and the system's dilation D, which is the diameter. It serves for both R and R_D.
"""

import math
from dataclasses import dataclass

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Flags, Floats, Ints, kernel
from netadmit.graph.spanning import diameter, distances_from

#: Links × sources to search. A larger graph is estimated from a sample of the sources.
_WORK = 10_000_000


@dataclass(frozen=True)
class RoutingNumber:
    routing_number: int
    dilation: int
    mean_distance: float


def estimate(graph: Graph) -> RoutingNumber:
    """
    >>> from netadmit.model.shapes import line
    >>> estimate(Graph(line(10))).routing_number
    10
    """
    loads, dilation = path_loads(graph, np.ones(graph.n, np.bool_)), max(1, diameter(graph))
    sizes = np.bincount(graph.component)
    congestion = 2 * loads / sizes[graph.component[graph.heads[::2]]]
    pairs = max(1, int((sizes * (sizes - 1)).sum()))
    return RoutingNumber(
        max(dilation, math.ceil(congestion.max(initial=0) - 1e-9)), dilation, float(loads.sum() / pairs)
    )


def path_loads(graph: Graph, members: Flags) -> Floats:
    """For each link, how many of the system's paths between ordered pairs of ``members`` use it."""
    order = np.random.default_rng(0).permutation(graph.n)
    if (most := max(8, _WORK // max(1, graph.m))) < graph.n:
        order = order[members[order]][:most]
    everyone, loads, among = np.ones(graph.n), np.zeros(graph.m), np.zeros(graph.m)
    for source in order.tolist():
        hops, via = distances_from(
            graph, source, np.repeat(1 + loads / (graph.n * (1 + loads.max(initial=0))), 2 - graph.shift)
        )
        farthest_first = np.argsort(-hops).astype(np.int32)
        _add_tree(graph.heads, via, farthest_first, everyone.copy(), loads)
        if members[source]:
            _add_tree(graph.heads, via, farthest_first, members.astype(np.float64), among)
    scaled: Floats = among * members.sum() / max(1, members[order].sum())
    return scaled


@kernel
def _add_tree(heads: Ints, via: Ints, order: Ints, below: Floats, loads: Floats) -> None:
    for node in order:
        if via[node] >= 0:
            loads[via[node] >> 1] += below[node]
            below[heads[via[node] ^ 1]] += below[node]
