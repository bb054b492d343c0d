"""Mesh geometry: recognising a mesh, and its squares, rings and straight lines."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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

    def extensions(self, outer: Box) -> Iterator[Box]:
        """The eight straight lines from its corners out to a ring around it."""
        for row in (self.bottom, self.top):
            yield from (Box(row, self.right, row, outer.right), Box(row, outer.left, row, self.left))
        for column in (self.right, self.left):
            yield from (Box(self.bottom, column, outer.bottom, column), Box(outer.top, column, self.top, column))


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
        """From the graph alone: two corners' hop distances give every node's place."""
        corners = np.flatnonzero(np.diff(graph.offsets) == 2)
        if graph.component.any() or len(corners) != 4:
            fault = (
                "is not connected"
                if graph.component.any()
                else f"has {len(corners):,} nodes with two links, not four corners"
            )
            raise NotAMeshError(f"needs a mesh, but this network {fault}")
        first = distances_from(graph, int(corners[0]))[0].astype(np.int64)
        beside = min(corners[1:], key=lambda corner: first[corner])
        columns = int(first[beside]) + 1
        column = (first - distances_from(graph, int(beside))[0].astype(np.int64) + columns - 1) // 2
        row, rows = first - column, graph.n // columns
        a, b = graph.heads[::2], graph.heads[1::2]
        top, left, flat = np.minimum(row[a], row[b]), np.minimum(column[a], column[b]), row[a] == row[b]
        across, down = np.full((rows, columns - 1), -1), np.full((rows - 1, columns), -1)
        placed = np.array_equal(np.sort(row * columns + column), np.arange(rows * columns))
        if (
            placed
            and graph.m == across.size + down.size
            and (abs(row[a] - row[b]) + abs(column[a] - column[b]) == 1).all()
        ):
            across[top[flat], left[flat]], down[top[~flat], left[~flat]] = np.flatnonzero(flat), np.flatnonzero(~flat)
        if (across < 0).any() or (down < 0).any():
            raise NotAMeshError("needs a mesh, but this network's links do not form a full grid")
        if graph.duplex:
            raise NotAMeshError("needs shared capacity, but this mesh is duplex")
        return Mesh(row, column, across, down)

    def place(self, node: int) -> tuple[int, int]:
        return int(self.row[node]), int(self.column[node])

    def links(self, box: Box, within: Box | None = None) -> list[int]:
        """Those on a box's outline, or the part of it that lies within another box."""
        top, left, bottom, right = box
        if within is not None:
            top, left, bottom, right = (
                max(top, within.top),
                max(left, within.left),
                min(bottom, within.bottom),
                min(right, within.right),
            )
        if top > bottom or left > right:
            return []
        sides = [self.across[row, left:right] for row in {box.top, box.bottom} if top <= row <= bottom]
        sides += [self.down[top:bottom, column] for column in {box.left, box.right} if left <= column <= right]
        return [link for side in sides for link in side.tolist()]


def why_not_a_mesh(graph: Graph, least_side: int = 2, because: str = "") -> str | None:
    try:
        rows, columns = Mesh.of(graph).shape
    except NotAMeshError as error:
        return str(error)
    return (
        None
        if min(rows, columns) >= least_side
        else f"needs a mesh of side {least_side} or more {because}, but this one is {rows} × {columns}"
    )


class Squares:
    """A mesh cut at the given rows and columns, the last of which lie just outside. Squares are numbered by rows."""

    def __init__(self, mesh: Mesh, rows: Sequence[int], columns: Sequence[int]) -> None:
        self.mesh, self.rows, self.columns, self.width = mesh, rows, columns, len(columns) - 1
        self.boxes = [
            Box(top, left, below - 1, beyond - 1) for top, below in pairwise(rows) for left, beyond in pairwise(columns)
        ]

    @staticmethod
    def of_side(mesh: Mesh, side: int) -> Squares:
        """As many as fit, at least one, with the remainder shared out."""
        cuts = (
            [length * i // max(1, length // side) for i in range(max(1, length // side) + 1)] for length in mesh.shape
        )
        return Squares(mesh, *cuts)

    def locate(self, node: int) -> tuple[int, int]:
        """A node's square and ring."""
        row, column = self.mesh.place(node)
        square = (bisect_right(self.rows, row) - 1) * self.width + bisect_right(self.columns, column) - 1
        return square, self.boxes[square].depth(row, column)

    def graph(self) -> Graph:
        """A node for each square, and a link between neighbours."""
        return Graph(shapes.mesh(len(self.rows) - 1, self.width))

    def ring(self, square: int, depth: int) -> Box:
        return self.boxes[square].inset(depth)


def between(a: Box, b: Box, offset: int) -> Box:
    """The straight line between two boxes that face each other, at a row or column ``offset``."""
    if a.right < b.left or b.right < a.left:
        return Box(offset, min(a.right, b.right), offset, max(a.left, b.left))
    return Box(min(a.bottom, b.bottom), offset, max(a.top, b.top), offset)
