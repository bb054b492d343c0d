"""Step 3 of a virtual algorithm (Figure 1): the fragment that reaches a node with the least of its profit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Floats, Longs
from netadmit.graph.paths import PathFinder
from netadmit.graph.rooted import RootedTree
from netadmit.graph.steiner import collect

#: Profits are whole multiples of 1 / ``UNIT``, so that their sums are exact.
UNIT = 2**30
#: Its arcs, parents first, and π′.
Fragment = tuple[list[int], int]


@dataclass(slots=True)
class Level:
    """One virtual algorithm: the tree T, by the arc into each node, and the PROFIT that waits off it."""

    source: int
    uplink: dict[int, int] = field(default_factory=dict)
    profit: dict[int, int] = field(default_factory=dict)
    #: On a tree network, the profit at or beyond each node, seen from the source.
    beyond: dict[int, int] = field(default_factory=dict)

    def __contains__(self, node: int) -> bool:
        return node == self.source or node in self.uplink


class Fragments:
    """Appendix A, for any graph. ``prices`` are each channel's cost × d, in profit; infinite where it is closed."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.finder = graph, PathFinder(graph)
        self._room: Longs = np.ones(len(graph.capacity), np.int64)

    def credit(self, level: Level, node: int, profit: int) -> None:
        """Change the profit that waits at a node."""
        _add(level.profit, node, profit)

    def find(self, level: Level, node: int, offered: int, prices: Floats, tolerance: int) -> Fragment | None:
        """Search for π′ by halving, to within ``tolerance``. A tree that is found shows how little it needs."""
        path = self.finder.branch(self._room, prices, [level.source, *level.uplink], node, 1)
        if path is None:
            return None
        others = sum(level.profit.values()) - level.profit.get(node, 0)
        best, low = self._needing(path, level, node, prices), max(0, self._cost(path, prices) - others)
        trial = min(offered, best[1] - tolerance)
        while trial >= low:
            found = self._steiner(level, node, trial, prices)
            if found is not None and found[1] <= trial:
                best = found
            else:
                low = trial + 1
            high = min(offered, best[1] - tolerance)
            trial = (low + high) // 2 if high >= low else -1
        return best if best[1] <= offered else None

    def _steiner(self, level: Level, node: int, offered: int, prices: Floats) -> Fragment | None:
        roots, prizes = np.zeros(self.graph.n, np.bool_), np.zeros(self.graph.n)
        roots[[level.source, *level.uplink]] = True
        prizes[list(level.profit)] = list(level.profit.values())
        prizes[node] = offered
        arcs = collect(self.graph, prices, roots, prizes, node)
        return self._needing(arcs, level, node, prices) if node in map(self.graph.head.__getitem__, arcs) else None

    def _cost(self, arcs: list[int], prices: Floats) -> int:
        return math.ceil(sum(prices.data[arc >> self.graph.shift] for arc in arcs))

    def _needing(self, arcs: list[int], level: Level, node: int, prices: Floats) -> Fragment:
        others = sum(level.profit.get(v, 0) for arc in arcs if (v := self.graph.head[arc]) != node)
        return arcs, max(0, self._cost(arcs, prices) - others)


class TreeFragments(Fragments):
    """On a tree the best fragment is exact: the one path, and the side branches that bring more than they cost."""

    def __init__(self, tree: RootedTree) -> None:
        self.graph, self.tree = tree.graph, tree

    def credit(self, level: Level, node: int, profit: int) -> None:
        super().credit(level, node, profit)
        for arc in self.tree.path(level.source, node):
            _add(level.beyond, self.graph.head[arc], profit)

    def find(self, level: Level, node: int, offered: int, prices: Floats, tolerance: int) -> Fragment | None:
        head, price = self.graph.head, prices.data
        arcs = [arc for arc in self.tree.path(level.source, node) if head[arc] not in level.uplink]
        if sum(price[arc >> 1] for arc in arcs) > offered + level.beyond.get(head[arcs[0]], 0):
            return None
        if level.beyond:
            on_path, worth = len(arcs), dict[int, float]()
            seen = {head[arcs[0] ^ 1], *(head[arc] for arc in arcs)}
            for arc in arcs:
                for out in self.graph.leaving(head[arc]):
                    if head[out] not in seen and level.beyond.get(head[out], 0) > price[out >> 1]:
                        seen.add(head[out])
                        arcs.append(out)
            for arc in reversed(arcs[on_path:]):
                worth[head[arc]] = worth.get(head[arc], 0) + level.profit.get(head[arc], 0) - price[arc >> 1]
                worth[head[arc ^ 1]] = worth.get(head[arc ^ 1], 0) + max(0, worth[head[arc]])
            kept = {head[arc]: arc for arc in arcs[:on_path]}
            for arc in arcs[on_path:]:
                if head[arc ^ 1] in kept and worth[head[arc]] > 0:
                    kept[head[arc]] = arc
            arcs = list(kept.values())
        found = self._needing(arcs, level, node, prices)
        return found if found[1] <= offered else None


def _add(amounts: dict[int, int], node: int, change: int) -> None:
    if total := amounts.get(node, 0) + change:
        amounts[node] = total
    else:
        amounts.pop(node, None)
