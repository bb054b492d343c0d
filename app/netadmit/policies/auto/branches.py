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
def total(free: Longs) -> float:
    """As NumPy's sum, without its overhead."""
    amount = 0.0
    for room in free:
        amount += room
    return amount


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
    listed = np.array([*arcs, *tree.nodes()], np.int32)
    passed, near = _reach(
        graph.offsets, graph.arcs, graph.heads, graph.shift, free, tree.bandwidth, listed, len(arcs), fresh
    )
    likely = 2.53 * passed + 0.78 * (len(arcs) - 1) + 0.15 * (1 + near)
    return float(1 + chance * (0.12 * passed + 0.19 * near) + chance**1.57 * likely)


@kernel
def _reach(
    offsets: Ints, arcs: Ints, heads: Ints, shift: int, free: Longs, size: int, listed: Ints, length: int, fresh: Flags
) -> tuple[int, int]:
    """The branch's fresh nodes, and the links with room from it to fresh ones that the tree cannot reach in one hop.

    ``listed`` has the branch's ``length`` arcs, then the tree's nodes.
    """
    on_tree, passed, near = np.zeros(len(fresh), np.bool_), 0, 0
    for node in listed[length:]:
        on_tree[node] = True
    for entry in listed[:length]:
        node = heads[entry]
        passed += fresh[node]
        for arc in arcs[offsets[node] : offsets[node + 1]]:
            beyond = heads[arc]
            new = fresh[beyond] and not on_tree[beyond] and free[arc >> shift] >= size
            for back in arcs[offsets[beyond] : offsets[beyond + 1]]:
                new = new and not (on_tree[heads[back]] and free[(back ^ 1) >> shift] >= size)
            near += new
    return passed, near
