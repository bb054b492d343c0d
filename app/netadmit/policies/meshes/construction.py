"""The routing structure that both mesh algorithms share: squares of 13B, their regions, rings and crossbars.

Rings are counted from 0. The regions are rings 0 to 2B − 1, 2B to 4B − 1, and the rest; from ring 6B on is the
central area. The crossbar is rows and columns 6B to 7B − 1.

A call or group is assigned whole rings and straight lines, and its route is then found inside them.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from netadmit.engine.randomness import derive
from netadmit.graph.mesh import Box, Mesh, Squares, between

SIDE = 13
#: A node's square and ring.
Spot = tuple[int, int]


class Unavailable(Exception):
    """A request is rejected; the text is the sentence that says why."""


@dataclass
class Claim:
    """What one request adds for its owner: rings by square, crossbar lanes by link of G′, and straight lines."""

    owner: int
    rings: list[list[int]] = field(default_factory=list)
    lanes: list[list[int]] = field(default_factory=list)
    lines: list[list[int]] = field(default_factory=list)

    def to_json(self) -> list[Any]:
        return [self.owner, self.rings, self.lanes, self.lines]


class Construction:
    def __init__(self, mesh: Mesh, b: int, seed: int) -> None:
        self.mesh, self.b, self.seed, self.squares = mesh, b, seed, Squares.of_side(mesh, SIDE * b)
        self.coarse = self.squares.graph()
        self.claims: dict[int, list[Claim]] = {}
        self.ring_owner: dict[tuple[int, ...], int] = {}
        self.lane_owner: dict[tuple[int, ...], int] = {}
        self._line_owner: dict[int, int] = {}

    def region(self, ring: int) -> int:
        return min(2, ring // (2 * self.b))

    def is_central(self, ring: int) -> bool:
        return ring >= 6 * self.b

    def selected(self, square: int) -> int:
        """The region that carries routes through the square."""
        return derive(self.seed, "region", square) % 3

    def outer_third(self) -> range:
        """The rings of the third region outside the central area."""
        return range(4 * self.b, 6 * self.b)

    def is_free(self, claim: Claim, square: int, ring: int) -> bool:
        return self.ring_owner.get((square, ring), claim.owner) == claim.owner

    def take_ring(self, claim: Claim, square: int, *candidates: int) -> int:
        """The first of the rings that is no one else's."""
        if (ring := next((ring for ring in candidates if self.is_free(claim, square, ring)), None)) is None:
            raise Unavailable("A ring that it needs is assigned to another route.")
        claim.rings.append([square, ring])
        return ring

    def take_through_ring(self, claim: Claim, square: int) -> int:
        first = 2 * self.b * self.selected(square)
        return self.take_ring(claim, square, *range(first, first + 2 * self.b))

    def extend(self, claim: Claim, square: int, one: int, other: int) -> None:
        """Join two rings by a straight line from a corner of the inner one. From the central area such a line may run
        along the crossbar, so it must be one that no other route has."""
        for line in self.squares.ring(square, max(one, other)).extensions(self.squares.ring(square, min(one, other))):
            if all(self._line_owner.get(link, claim.owner) == claim.owner for link in self.mesh.links(line)):
                claim.lines.append(list(line))
                return
        raise Unavailable("Every straight line between its rings is assigned to another route.")

    def escape(self, claim: Claim, square: int, ring: int, deep: int, exits: Iterable[int]) -> int:
        """The ring on which an end meets the crossbar: its own, or from ring ``deep`` on, one of the ``exits``."""
        self.take_ring(claim, square, ring)
        if ring < deep:
            return ring
        self.extend(claim, square, ring, outer := self.take_ring(claim, square, *exits))
        return outer

    def needs_detour(self, one: int, other: int) -> bool:
        return self.is_central(max(one, other)) and self.region(min(one, other)) < 2

    def connect(self, claim: Claim, square: int, one: int, other: int, exits: Iterable[int]) -> None:
        """A short route between two rings. Out of the central area it changes lines on one of the ``exits``."""
        rings = sorted({self.take_ring(claim, square, one), self.take_ring(claim, square, other)})
        if self.needs_detour(one, other):
            rings.insert(1, self.take_ring(claim, square, *exits))
        for outer, inner in pairwise(rings):
            self.extend(claim, square, outer, inner)

    def cross(self, claim: Claim, arcs: list[int], rings: list[int]) -> None:
        """Follow a path of G′, from the given ring in each of its squares to that in the next, along the crossbar."""
        for arc, (here, there) in zip(arcs, pairwise(rings), strict=True):
            if (lane := next((i for i in range(self.b) if (arc >> 1, i) not in self.lane_owner), None)) is None:
                raise Unavailable("The crossbar between two squares is full.")
            a, b = self.coarse.head[arc ^ 1], self.coarse.head[arc]
            first, second = self.squares.boxes[a], self.squares.boxes[b]
            offset = (first.top if first.top == second.top else first.left) + 6 * self.b + lane
            claim.lanes.append([arc >> 1, lane])
            claim.lines.append(list(between(first.inset(here), second.inset(there), offset)))

    def links(self, claim: Claim) -> set[int]:
        """All that the owner would have."""
        claims = [*self.claims.get(claim.owner, ()), claim]
        boxes = [self.squares.ring(*ring) for c in claims for ring in c.rings] + [
            Box(*line) for c in claims for line in c.lines
        ]
        return {link for box in set(boxes) for link in self.mesh.links(box)}

    def grant(self, claim: Claim) -> None:
        self.claims.setdefault(claim.owner, []).append(claim)
        self.ring_owner |= dict.fromkeys(map(tuple, claim.rings), claim.owner)
        self.lane_owner |= dict.fromkeys(map(tuple, claim.lanes), claim.owner)
        self._line_owner |= {link: claim.owner for line in claim.lines for link in self.mesh.links(Box(*line))}

    def revoke(self, owner: int) -> None:
        for claim in self.claims.pop(owner, ()):
            for table, keys in ((self.ring_owner, claim.rings), (self.lane_owner, claim.lanes)):
                for key in keys:
                    table.pop(tuple(key), None)
            for link in (link for line in claim.lines for link in self.mesh.links(Box(*line))):
                self._line_owner.pop(link, None)

    def to_json(self) -> list[Any]:
        return [claim.to_json() for claims in self.claims.values() for claim in claims]
