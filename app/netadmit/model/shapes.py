"""Topologies of regular shape."""

import random
from collections.abc import Iterable, Sequence

from netadmit.model.topology import Link, Node, Topology


def from_pairs(nodes: Sequence[Node], pairs: Iterable[tuple[int, int]], capacity: float = 1) -> Topology:
    """A shared topology with a link ``L<i>`` for each pair of node positions."""
    return Topology(nodes, [Link(f"L{i}", nodes[a].id, nodes[b].id, capacity) for i, (a, b) in enumerate(pairs)])


def mesh(rows: int, columns: int | None = None, capacity: float = 1) -> Topology:
    """A grid whose nodes are named ``row,column``."""
    width = rows if columns is None else columns
    nodes = [Node(f"{row},{column}") for row in range(rows) for column in range(width)]
    across = ((v, v + 1) for v in range(len(nodes)) if (v + 1) % width)
    down = ((v, v + width) for v in range(len(nodes) - width))
    return from_pairs(nodes, (pair for pairs in (across, down) for pair in pairs), capacity)


def tree(size: int, capacity: float = 1, seed: int = 0) -> Topology:
    """A random tree on ``n0`` to ``n<size-1>``. Each node hangs from any earlier one, so depth is logarithmic."""
    rng = random.Random(seed)
    return from_pairs(_numbered(size), ((int(rng.random() * v), v) for v in range(1, size)), capacity)


def line(size: int, capacity: float = 1) -> Topology:
    """A path through ``n0`` to ``n<size-1>``."""
    return from_pairs(_numbered(size), ((v - 1, v) for v in range(1, size)), capacity)


def _numbered(size: int) -> list[Node]:
    return [Node(f"n{i}") for i in range(size)]
