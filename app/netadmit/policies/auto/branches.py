"""Prices and worth for joins that stay, given how many requests are still to come.

A branch is worth its own join and the later ones that it will serve: those at its nodes, and those next to it.
"""

import numpy as np

from netadmit.engine.requests import Tree
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Flags, Floats, Ints, Longs, kernel

#: Joins that a group's count is lowered by, as most groups that have had one or two are unpopular ones.
_DOUBT = 1.5


def chance_of_joining(joins: int, nodes: int, horizon: float) -> float:
    """That a given node will join, if the requests to come are ``horizon`` times those so far."""
    return float(1 - (1 - min(0.99, max(0.0, joins - _DOUBT) / nodes)) ** horizon)


def level(pressure: float, share_to_come: float) -> float:
    """The price of an ordinary link. ``pressure`` is the bandwidth of the joins to come over all free capacity."""
    strain = (pressure / 2.25) ** 1.43
    return float(1.09 * strain / (1 + strain) * share_to_come**0.53)


@kernel
def quote(
    free: Longs,
    limit: Longs,
    heads: Ints,
    shift: int,
    wanted: Floats,
    fresh: Flags,
    table: Floats,
    base: float,
    chance: float,
) -> None:
    """Fill the table's rows with each channel's price and its weight for routing.

    A channel costs more where it is fuller, more often wanted, or among the last at a node. Routes lean towards the
    ``fresh`` nodes, which have not asked to join yet.
    """
    around = np.zeros(len(fresh))
    for arc in range(len(heads)):
        around[heads[arc]] += free[arc >> shift]
    usual_room, usually_wanted, lure = around.mean() + 1, wanted.mean() + 0.12, 0.25 * chance**1.57
    for channel in range(len(free)):
        a, b, use = heads[channel << shift], heads[(channel << shift) ^ 1], 1 - free[channel] / max(1, limit[channel])
        cornered = usual_room / (0.87 * usual_room + min(around[a], around[b]))
        table[0, channel] = (
            base * (0.75 + use * use) * (1 + 0.09 * wanted[channel] / usually_wanted) * (1 + 0.09 * cornered)
        )
        table[1, channel] = max(0.0, table[0, channel] - lure * (int(fresh[a]) + int(fresh[b]))) + 0.07


def worth(graph: Graph, free: Longs, tree: Tree, arcs: list[int], fresh: Flags, chance: float) -> float:
    """As a multiple of the join's own value."""
    on_tree = np.zeros(graph.n, np.bool_)
    on_tree[tree.nodes()] = True
    nodes = graph.heads[arcs]
    passed = int(fresh[nodes].sum())
    near = _newly_near(graph.offsets, graph.arcs, graph.heads, graph.shift, free, tree.bandwidth, nodes, on_tree, fresh)
    likely = 2.53 * passed + 0.78 * (len(arcs) - 1) + 0.15 * (1 + near)
    return float(1 + chance * (0.12 * passed + 0.19 * near) + chance**1.57 * likely)


@kernel
def _newly_near(
    offsets: Ints,
    arcs: Ints,
    heads: Ints,
    shift: int,
    free: Longs,
    size: int,
    nodes: Ints,
    on_tree: Flags,
    fresh: Flags,
) -> int:
    """The links with room from the branch's nodes to fresh ones that the tree cannot reach in one hop."""
    count = 0
    for node in nodes:
        for arc in arcs[offsets[node] : offsets[node + 1]]:
            beyond = heads[arc]
            new = fresh[beyond] and not on_tree[beyond] and free[arc >> shift] >= size
            for back in arcs[offsets[beyond] : offsets[beyond + 1]]:
                new = new and not (on_tree[heads[back]] and free[(back ^ 1) >> shift] >= size)
            count += new
    return count
