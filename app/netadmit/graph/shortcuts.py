"""All shortest paths between two nodes, for many pairs under the same weights.

This is a customizable contraction hierarchy (Dibbelt, Strasser and Wagner). The nodes are removed one by one, and the
neighbours that each still has are joined by *shortcuts*. Any shortest path then first climbs to nodes that were removed
later, and then descends. So a search visits only the *ancestors* of its two ends: the first of a node's neighbours to
be removed after it, the first of that one's, and so on. On a sparse network these are few, and new weights cost less
than one ordinary search.

A *piece* is an arc or a shortcut in one direction. A shortcut has one or more *ways*, each of two earlier pieces.
"""

from __future__ import annotations

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Flags, Floats, Ints, Longs, inlined, kernel

#: Paths whose lengths differ by less than this share count as equally short. Rounding is far less.
TIE = 1e-11
#: The two directions of a shortcut. A path leaves its source upwards, and comes down to its target.
_UP = 0
_DOWN = 1
#: A kernel need not check these for counting from the end, which saves a third of the time.
_Indices = NDArray[np.uint32]


class Shortcuts(NamedTuple):
    """The pieces are the graph's ``arcs``, then one of no length, and then the two directions of each shortcut."""

    arcs: int
    shift: int
    #: For each node: its next ancestor or -1, and the range of its shortcuts to later nodes.
    parent: Ints
    first_shortcut: _Indices
    last_shortcut: _Indices
    #: For each shortcut, the end that was removed later.
    upper_end: _Indices
    #: Rows of a piece and its two parts, in order of the piece. Those of piece ``p`` begin at ``first_way[p]``.
    ways: _Indices
    first_way: _Indices
    #: For each piece, as last measured.
    length: Floats
    #: Scratch space. For each direction: the ancestors of its end, and each node's distance from that end by climbing.
    ancestors: _Indices
    climbed: Floats
    #: Scratch space. Each ancestor's distance from the other end.
    remaining: Floats
    #: Scratch space. The pieces that lie on shortest paths, and for each piece whether it does and where it starts.
    found: _Indices
    is_found: Flags
    start: Floats


def shortcuts_of(graph: Graph, most_ways: int) -> Shortcuts | None:
    """None if the graph is so dense that they would have more ways than this."""
    later_neighbours = _removal(graph, most_ways)
    if later_neighbours is None:
        return None
    parent = np.full(graph.n, -1, np.int32)
    first_shortcut = np.zeros(graph.n, np.uint32)
    last_shortcut = np.zeros(graph.n, np.uint32)
    upper_end: list[int] = []
    for node, neighbours in later_neighbours.items():
        parent[node] = neighbours[0] if neighbours else -1
        first_shortcut[node] = len(upper_end)
        upper_end += neighbours
        last_shortcut[node] = len(upper_end)
    ways = np.array(sorted(_ways(graph, later_neighbours)), np.uint32).reshape(-1, 3)
    pieces = 2 * graph.m + 1 + 2 * len(upper_end)
    return Shortcuts(
        arcs=2 * graph.m,
        shift=graph.shift,
        parent=parent,
        first_shortcut=first_shortcut,
        last_shortcut=last_shortcut,
        upper_end=np.array(upper_end, np.uint32),
        ways=ways,
        first_way=np.searchsorted(ways[:, 0], np.arange(pieces + 1)).astype(np.uint32),
        length=np.zeros(pieces),
        climbed=np.full((2, graph.n), np.inf),
        remaining=np.zeros(graph.n),
        ancestors=np.zeros((2, graph.n), np.uint32),
        found=np.zeros(pieces + 1, np.uint32),
        is_found=np.zeros(pieces, np.bool_),
        start=np.zeros(pieces),
    )


def _removal(graph: Graph, most_ways: int) -> dict[int, list[int]] | None:
    """The nodes in order of removal, each with the neighbours that it then had, in that order too.

    The node with the fewest neighbours goes first, and of those the one with the shortest line of descendants.
    """
    neighbours = [{graph.head[arc] for arc in graph.leaving(node)} for node in range(graph.n)]
    depth = [0] * graph.n
    waiting = sorted((len(neighbours[node]), 0, node) for node in range(graph.n))
    position: dict[int, int] = {}
    ways = 0
    while waiting:
        entry = heapq.heappop(waiting)
        degree, _, node = entry
        if node in position or entry != (len(neighbours[node]), depth[node], node):
            continue
        position[node] = len(position)
        ways += degree * (degree - 1)
        if ways > most_ways:
            return None
        for other in neighbours[node]:
            neighbours[other] |= neighbours[node]
            neighbours[other] -= {node, other}
            depth[other] = max(depth[other], depth[node] + 1)
            heapq.heappush(waiting, (len(neighbours[other]), depth[other], other))
    return {node: sorted(neighbours[node], key=position.__getitem__) for node in position}


def _ways(graph: Graph, later_neighbours: dict[int, list[int]]) -> list[tuple[int, int, int]]:
    """A shortcut is an arc between its ends, or two shortcuts by way of a node that was removed before both."""
    nothing = 2 * graph.m
    piece: dict[tuple[int, int], int] = {}
    for node, neighbours in later_neighbours.items():
        for upper in neighbours:
            first = nothing + 1 + len(piece)
            piece[node, upper] = first + _UP
            piece[upper, node] = first + _DOWN
    ways = [(piece[graph.tail[arc], graph.head[arc]], arc, nothing) for arc in range(2 * graph.m)]
    for node, neighbours in later_neighbours.items():
        for a, b in combinations(neighbours, 2):
            ways.append((piece[a, b], piece[a, node], piece[node, b]))
            ways.append((piece[b, a], piece[b, node], piece[node, a]))
    return ways


@kernel
def measure(shortcuts: Shortcuts, weights: Floats, free: Longs, need: int) -> None:
    """Take on these weights, which must be finite and positive. Channels with less than ``need`` free are closed."""
    length = shortcuts.length
    ways = shortcuts.ways
    for arc in range(shortcuts.arcs):
        channel = arc >> shortcuts.shift
        length[arc] = weights[channel] if free[channel] >= need else np.inf
    length[shortcuts.arcs + 1 :] = np.inf
    for way in range(len(ways)):
        piece = ways[way, 0]
        length[piece] = min(length[piece], length[ways[way, 1]] + length[ways[way, 2]])


@kernel
def shortest_arcs(shortcuts: Shortcuts, source: int, target: int) -> tuple[Ints, bool]:
    """Each arc that lies on a shortest path, in any order, and whether there is only one such path.

    Afterwards ``start`` has each of these arcs' distance from the source.
    """
    climbed = shortcuts.climbed
    ancestors = shortcuts.ancestors
    of_source = _climb(shortcuts, _UP, source)
    of_target = _climb(shortcuts, _DOWN, target)
    best = np.inf
    for i in range(of_source):
        best = min(best, climbed[_UP, ancestors[_UP, i]] + climbed[_DOWN, ancestors[_UP, i]])
    count = 0
    if best < np.inf:
        count = _find_shortcuts(shortcuts, _UP, of_source, best, count)
        count = _find_shortcuts(shortcuts, _DOWN, of_target, best, count)
    for i in range(of_source):
        climbed[_UP, ancestors[_UP, i]] = np.inf
    for i in range(of_target):
        climbed[_DOWN, ancestors[_DOWN, i]] = np.inf
    arcs = _unpacked(shortcuts, count, TIE * best)
    # A second path would add at least one arc to the length of the first.
    total = 0.0
    shortest_arc = np.inf
    for arc in arcs:
        total += shortcuts.length[arc]
        shortest_arc = min(shortest_arc, shortcuts.length[arc])
    return arcs, total < best + shortest_arc / 2


@inlined
def _climb(shortcuts: Shortcuts, direction: int, node: int) -> int:
    """List the node and its ancestors, each with how far it is by climbing alone. Returns their number."""
    climbed = shortcuts.climbed[direction]
    length = shortcuts.length[shortcuts.arcs + 1 + direction :: 2]
    climbed[node] = 0.0
    count = 0
    while node >= 0:
        shortcuts.ancestors[direction, count] = node
        count += 1
        here = climbed[node]
        for shortcut in range(shortcuts.first_shortcut[node], shortcuts.last_shortcut[node]):
            upper = shortcuts.upper_end[shortcut]
            climbed[upper] = min(climbed[upper], here + length[shortcut])
        node = shortcuts.parent[node]
    return count


@inlined
def _find_shortcuts(shortcuts: Shortcuts, direction: int, ancestors: int, best: float, count: int) -> int:
    """After ``count`` pieces, list those of one direction that lie on a shortest path. Returns the new count."""
    first_piece = shortcuts.arcs + 1 + direction
    length = shortcuts.length[first_piece::2]
    remaining = shortcuts.remaining
    longest = best * (1 + TIE)
    for i in range(ancestors - 1, -1, -1):
        node = shortcuts.ancestors[direction, i]
        here = shortcuts.climbed[direction, node]
        least = shortcuts.climbed[1 - direction, node]
        for shortcut in range(shortcuts.first_shortcut[node], shortcuts.last_shortcut[node]):
            beyond = remaining[shortcuts.upper_end[shortcut]]
            least = min(least, length[shortcut] + beyond)
            if here + length[shortcut] + beyond <= longest:
                piece = first_piece + 2 * np.int64(shortcut)
                shortcuts.found[count] = piece
                shortcuts.start[piece] = here if direction == _UP else beyond
                count += 1
        remaining[node] = least
    return count


@inlined
def _unpacked(shortcuts: Shortcuts, count: int, slack: float) -> Ints:
    """The arcs of all the shortest ways of the first ``count`` pieces that were found."""
    length = shortcuts.length
    ways = shortcuts.ways
    found = shortcuts.found
    is_found = shortcuts.is_found
    start = shortcuts.start
    for i in range(count):
        is_found[found[i]] = True
    # Each part is written down, but counts only if it is new. That is quicker than a branch.
    done = 0
    while done < count:
        piece = found[done]
        done += 1
        for way in range(shortcuts.first_way[piece], shortcuts.first_way[piece + 1]):
            if length[ways[way, 1]] + length[ways[way, 2]] > length[piece] + slack:
                continue
            distance = start[piece]
            for part in (ways[way, 1], ways[way, 2]):
                start[part] = distance
                distance += length[part]
                found[count] = part
                count += not is_found[part]
                is_found[part] = True
    arcs = np.empty(count, np.int32)
    arc_count = 0
    for i in range(count):
        is_found[found[i]] = False
        arcs[arc_count] = found[i]
        arc_count += found[i] < shortcuts.arcs
    return arcs[:arc_count]
