"""A tree with a root: paths in time that follows their length, and separator levels."""

from functools import cached_property

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.spanning import distances_from


def why_not_a_tree(graph: Graph) -> str | None:
    """As a phrase that follows a policy's name."""
    if not graph.is_tree or graph.n < 2:
        shape = "is not connected" if graph.component.any() else "has a cycle" if graph.m else "has no links"
        return f"needs a tree, but this network of {graph.n:,} nodes and {graph.m:,} links {shape}"
    return "needs shared capacity, but this network is duplex" if graph.duplex else None


class RootedTree:
    """The root is the given node, or one of the highest degree."""

    def __init__(self, graph: Graph, root: int | None = None) -> None:
        self.graph, self.degree = graph, np.diff(graph.offsets).tolist()
        self.root = int(np.argmax(self.degree)) if root is None else root
        hops, via = distances_from(graph, self.root)
        self.depth: list[int] = hops.astype(np.int64).tolist()
        #: The arc from each node's parent to it.
        self.uplink: list[int] = via.tolist()
        self.parent: list[int] = graph.tails[via].tolist()

    def halves(self, a: int, b: int) -> tuple[int, list[int], list[int]]:
        """The least common ancestor, and the downward arcs to ``a`` and to ``b``, lowest first."""
        depth, parent, uplink, left, right = self.depth, self.parent, self.uplink, [], []
        while a != b:
            if depth[a] >= depth[b]:
                left.append(uplink[a])
                a = parent[a]
            else:
                right.append(uplink[b])
                b = parent[b]
        return a, left, right

    def ancestor(self, a: int, b: int) -> int:
        return self.halves(a, b)[0]

    def path(self, a: int, b: int) -> list[int]:
        _, left, right = self.halves(a, b)
        return [arc ^ 1 for arc in left] + right[::-1]

    @cached_property
    def separator_levels(self) -> list[int]:
        """The centroid has level 0, the centroids of the pieces that it leaves have level 1, and so on."""
        graph, levels, pieces = self.graph, [-1] * self.graph.n, [(self.root, 0)]
        offsets, near = graph.offsets.tolist(), graph.heads[graph.arcs].tolist()
        while pieces:
            start, level = pieces.pop()
            order, above = [start], {start: -1}
            for v in order:
                for w in near[offsets[v] : offsets[v + 1]]:
                    if levels[w] < 0 and w not in above:
                        above[w] = v
                        order.append(w)
            size = dict.fromkeys(order, 1)
            for v in reversed(order):
                if 2 * size[v] > len(order):
                    break
                size[above[v]] += size[v]
            levels[v] = level
            pieces += [(w, level + 1) for w in near[offsets[v] : offsets[v + 1]] if levels[w] < 0]
        return levels
