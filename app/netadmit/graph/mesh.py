"""Mesh geometry: recognising a mesh, and its squares, rings and straight lines."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Longs
from netadmit.graph.spanning import distances_from
from netadmit.model import shapes


class NotAMeshError(ValueError):
    """Its text says why, as a phrase that follows a policy's name."""


class Box(NamedTuple):
    """A rectangle of nodes, borders included. With one row or column it is a straight line."""

    top: int
    left: int
    bottom: int
    right: int

    def inset(self, depth: int) -> Box:
        """Ring ``depth``, counted from 0 at the border, is the outline of this box."""
        return Box(self.top + depth, self.left + depth, self.bottom - depth, self.right - depth)

    def depth(self, row: int, column: int) -> int:
        """The ring of a node; negative outside."""
        return min(row - self.top, self.bottom - row, column - self.left, self.right - column)

    def encloses(self, other: Box) -> bool:
        return self.depth(other.top, other.left) >= 0 and self.depth(other.bottom, other.right) >= 0

    def is_beside(self, other: Box) -> bool:
        """Whether the two have no column in common."""
        return self.right < other.left or other.right < self.left

    def extensions(self, outer: Box) -> Iterator[Box]:
        """The eight straight lines from its corners out to a ring around it."""
        for row in (self.bottom, self.top):
            yield from (Box(row, self.right, row, outer.right), Box(row, outer.left, row, self.left))
        for column in (self.right, self.left):
            yield from (Box(self.bottom, column, outer.bottom, column), Box(outer.top, column, self.top, column))


class Location(NamedTuple):
    square: int
    ring: int


@dataclass(frozen=True)
class Mesh:
    """Each node's row and column, and the link to the right of and below each position."""

    row: Longs
    column: Longs
    across: Longs
    down: Longs

    @property
    def shape(self) -> tuple[int, int]:
        return self.across.shape[0], self.down.shape[1]

    @staticmethod
    def of(graph: Graph) -> Mesh:
        """From the graph alone, whatever its names and their order."""
        row, column, width = _places(graph)
        height = graph.n // width
        across = np.full((height, width - 1), -1)
        down = np.full((height - 1, width), -1)
        a = graph.heads[::2]
        b = graph.heads[1::2]
        one_node_a_place = np.array_equal(np.sort(row * width + column), np.arange(height * width))
        links_join_neighbours = (abs(row[a] - row[b]) + abs(column[a] - column[b]) == 1).all()
        if one_node_a_place and links_join_neighbours and graph.m == across.size + down.size:
            top = np.minimum(row[a], row[b])
            left = np.minimum(column[a], column[b])
            level = row[a] == row[b]
            across[top[level], left[level]] = np.flatnonzero(level)
            down[top[~level], left[~level]] = np.flatnonzero(~level)
        if (across < 0).any() or (down < 0).any():
            raise NotAMeshError("needs a mesh, but this network's links do not form a full grid")
        if graph.duplex:
            raise NotAMeshError("needs shared capacity, but this mesh is duplex")
        return Mesh(row, column, across, down)

    def place(self, node: int) -> tuple[int, int]:
        """Its row and column."""
        return self.row.item(node), self.column.item(node)

    def nodes(self, box: Box) -> list[int]:
        """All those in a box, by rows."""
        nodes: list[int] = self._node_at[box.top : box.bottom + 1, box.left : box.right + 1].ravel().tolist()
        return nodes

    def links(self, box: Box, within: Box | None = None) -> list[int]:
        """Those on a box's outline, or the part of it that lies within another box."""
        top, left, bottom, right = box
        if within is not None:
            top = max(top, within.top)
            left = max(left, within.left)
            bottom = min(bottom, within.bottom)
            right = min(right, within.right)
        if top > bottom or left > right:
            return []
        sides = [self.across[row, left:right] for row in {box.top, box.bottom} if top <= row <= bottom]
        sides += [self.down[top:bottom, column] for column in {box.left, box.right} if left <= column <= right]
        return [link for side in sides for link in side.tolist()]

    @cached_property
    def _node_at(self) -> Longs:
        node_at = np.empty(self.shape, np.int64)
        node_at[self.row, self.column] = np.arange(len(self.row))
        return node_at


def _places(graph: Graph) -> tuple[Longs, Longs, int]:
    """If the graph is a mesh: each node's row and column, and the number of columns.

    The hop distances from two neighbouring corners tell them.
    """
    if graph.component.any():
        raise NotAMeshError("needs a mesh, but this network is not connected")
    corners = np.flatnonzero(np.diff(graph.offsets) == 2).tolist()
    if len(corners) != 4:
        corners_found = f"its four corners would be the nodes with two links, of which it has {len(corners):,}"
        raise NotAMeshError(f"needs a mesh, but this network is none: {corners_found}")
    top_left, *others = corners
    from_left = _hops_from(graph, top_left)
    top_right = min(others, key=lambda corner: from_left[corner])
    width = int(from_left[top_right]) + 1
    column = (from_left - _hops_from(graph, top_right) + width - 1) // 2
    return from_left - column, column, width


def _hops_from(graph: Graph, node: int) -> Longs:
    hops, _ = distances_from(graph, node)
    return hops.astype(np.int64)


def why_not_a_mesh(graph: Graph, least_side: int = 2, because: str = "") -> str | None:
    """As a phrase that follows a policy's name."""
    try:
        rows, columns = Mesh.of(graph).shape
    except NotAMeshError as error:
        return str(error)
    if min(rows, columns) < least_side:
        return f"needs a mesh of side {least_side} or more {because}, but this one is {rows} × {columns}"
    return None


class Squares:
    """A mesh cut at the given rows and columns, the last of which lie just outside. Squares are numbered by rows."""

    def __init__(self, mesh: Mesh, rows: Sequence[int], columns: Sequence[int]) -> None:
        self.mesh = mesh
        self.rows = rows
        self.columns = columns
        self.width = len(columns) - 1
        self.boxes = [
            Box(top, left, below - 1, beyond - 1) for top, below in pairwise(rows) for left, beyond in pairwise(columns)
        ]

    @staticmethod
    def of_side(mesh: Mesh, side: int) -> Squares:
        """As many as fit, at least one, with the remainder shared out."""

        def cuts(length: int) -> list[int]:
            count = max(1, length // side)
            return [length * i // count for i in range(count + 1)]

        height, width = mesh.shape
        return Squares(mesh, cuts(height), cuts(width))

    def locate(self, node: int) -> Location:
        row, column = self.mesh.place(node)
        square = (bisect_right(self.rows, row) - 1) * self.width + bisect_right(self.columns, column) - 1
        return Location(square, self.boxes[square].depth(row, column))

    def graph(self) -> Graph:
        """A node for each square, and a link between neighbours."""
        return Graph(shapes.mesh(len(self.rows) - 1, self.width))

    def ring(self, square: int, depth: int) -> Box:
        return self.boxes[square].inset(depth)


def between(a: Box, b: Box, offset: int) -> Box:
    """The straight line between two boxes that face each other, at a row or column ``offset``."""
    if a.is_beside(b):
        return Box(offset, min(a.right, b.right), offset, max(a.left, b.left))
    return Box(min(a.bottom, b.bottom), offset, max(a.top, b.top), offset)
