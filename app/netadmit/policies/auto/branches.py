"""Prices and worth for joins that stay, given how many requests are still to come.

A branch is worth its own join and the later ones that it will serve: those at its nodes, and those next to it.
"""

from typing import Any

import numpy as np

from netadmit.engine.requests import Request, Tree
from netadmit.engine.router import Router
from netadmit.graph.jit import Flags, Floats, Ints, Longs, kernel, vectorised
from netadmit.policies.auto.history import History
from netadmit.policies.auto.regime import Regime, total

#: The shares of all capacity that open groups must ask for, and that must be in use, for joins to be rationed.
_CROWDED, _BEGUN = 0.2, 0.03


class Joins(Regime):
    name = "joins"

    def __init__(self, router: Router, history: History, table: Floats, expected: int) -> None:
        super().__init__(router, history, table, expected)
        self._total_limit = float(self.ledger.limit.sum(dtype=np.float64))
        #: Scratch space: the nodes that have not asked to join the group yet.
        self._marks = bytearray(self.graph.n)
        self._fresh: Flags = np.frombuffer(self._marks, np.bool_)

    def crowded(self) -> bool:
        """Whether the network has begun to fill, and so many groups are open that their joins cannot all fit."""
        waiting = len(self.ledger.trees) * self.history.size
        return waiting > _CROWDED * self._total_limit and total(self.ledger.free) < (1 - _BEGUN) * self._total_limit

    def quote(self, size: float, duration: int | None, top: float) -> None:
        self._fill(size, self._remaining(), 0.0)

    def quote_join(self, join: Request, tree: Tree, top: float) -> float:
        past, marks, remaining = self.history, self._marks, self._remaining()
        joins, asked = past.groups.get(tree.id, (0, ()))
        marks[:] = b"\1" * len(marks)
        for node in asked:
            marks[node] = 0
        marks[join.target] = 0
        chance = self.chance_of_joining(joins + 1, remaining / (past.requests + 6.4))
        self._fill(join.bandwidth, remaining, chance)
        return chance

    def later_joins(self, tree: Tree, arcs: list[int], chance: float) -> float:
        if not chance:
            return 0.0
        graph, length = self.graph, len(arcs)
        network = graph.offsets, graph.arcs, graph.heads, graph.shift, self.ledger.free, self._fresh
        passed, near = _reach(*network, tree.bandwidth, self.listed, length, self.load(arcs + tree.nodes()))
        likely = 2.53 * passed + 0.78 * (length - 1) + 0.15 * (1 + near)
        return float(chance * (0.12 * passed + 0.19 * near) + chance**1.57 * likely)

    def price(self, request: Request, arcs: list[int], worth: float) -> tuple[float, Any]:
        return super().price(request, arcs, worth)[0], [arcs] if arcs else None

    def _remaining(self) -> int:
        """Without a hint, a few joins for each open group, or as many requests again."""
        seen = self.history.requests
        return self.expected - seen if seen < self.expected else max(seen, 3 * len(self.ledger.trees) - seen)

    def _fill(self, size: float, remaining: int, chance: float) -> None:
        past, ledger, graph = self.history, self.ledger, self.graph
        network = ledger.free, ledger.limit, graph.heads, graph.shift, past.wanted, self._fresh, self.table
        _quote(*network, float(remaining * (past.size or size)), remaining / (remaining + past.requests), chance)


@vectorised
def _quote(
    free: Longs,
    limit: Longs,
    heads: Ints,
    shift: int,
    wanted: Floats,
    fresh: Flags,
    table: Floats,
    to_come: float,
    share_to_come: float,
    chance: float,
) -> None:
    """An ordinary link's price follows the bandwidth of the joins ``to_come`` over all free capacity.

    A channel costs more where it is fuller, more often wanted, or among the last at a node. Routes lean towards the
    ``fresh`` nodes, which have not asked to join yet.
    """
    strain = (to_come / max(1.0, total(free)) / 2.25) ** 1.43
    base = 1.09 * strain / (1 + strain) * share_to_come**0.53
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


@kernel
def _reach(
    offsets: Ints,
    arcs: Ints,
    heads: Ints,
    shift: int,
    free: Longs,
    fresh: Flags,
    size: int,
    listed: Ints,
    length: int,
    count: int,
) -> tuple[int, int]:
    """The branch's fresh nodes, and the links with room from it to fresh ones that the tree cannot reach in one hop.

    ``listed`` has the branch's ``length`` arcs, then the tree's nodes, ``count`` in all.
    """
    on_tree, passed, near = np.zeros(len(fresh), np.bool_), 0, 0
    for node in listed[length:count]:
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
