"""Edge-disjoint calls on meshes: Leonardi et al. 2001, §5."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.graph.flows import path_within
from netadmit.graph.jit import Longs
from netadmit.graph.paths import PathFinder
from netadmit.policies.aap import TIE_BREAK, ExponentialCosts
from netadmit.policies.meshes.base import MeshParams, MeshPolicy
from netadmit.policies.meshes.construction import Claim, Spot, Unavailable
from netadmit.policies.tree_filter import LEONARDI

_EPSILON = 6 / 7


class MeshFilter(MeshPolicy):
    """A random region of each square is kept for routes through it. AAP admits long calls on the graph of squares,
    and short calls take rings of their own square. A request costs a search of that graph and of its own rings.

    Departures: the central area counts as part of the third region, as the proof of Lemma 5.7 needs; AAP searches
    only crossbars with room, which makes any B sound; and a release frees all that the call was assigned.
    """

    summary = "Edge-disjoint calls through the rings and crossbars of squares"
    paper = f"{LEONARDI}, §5"
    ratio = "O(log n)"
    serves = ("calls",)
    params_type = MeshParams
    paper_side = 2**16

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        #: The squares of each accepted call's ends, by seq, and the number of such ends in each square.
        self.ends: dict[int, list[int]] = {}
        self.occupied = Counter[int]()

    @classmethod
    def paper_b(cls, side: int) -> int:
        return math.floor(math.log2(side)) if side >= cls.paper_side else 1

    def construct(self, request: Request) -> Proposal:
        built, claim = self.construction, Claim(request.seq)
        source, target = built.squares.locate(request.source), built.squares.locate(request.target)
        if any(built.region(ring) == built.selected(square) for square, ring in (source, target)):
            return Reject("An end lies in the region of its square that was drawn for passing routes.")
        try:
            if source[0] == target[0]:
                built.connect(claim, *source, target[1], built.outer_third())
            else:
                self._long(claim, source, target)
        except Unavailable as refusal:
            return Reject(str(refusal))
        path = path_within(self.graph, built.links(claim), {request.source}, request.target)
        return Paths([(path or [], request.bandwidth)], [claim.to_json(), [source[0], target[0]]])

    def _long(self, claim: Claim, source: Spot, target: Spot) -> None:
        built = self.construction
        if self.occupied[source[0]] or self.occupied[target[0]]:
            raise Unavailable("A call with an end in one of its squares has been accepted.")
        costs = self._rule.at(self._loads / self.b)
        arcs = self._finder.shortest(self.b - self._loads, costs + TIE_BREAK, source[0], target[0], 1)
        if arcs is None or sum(costs[arc >> 1] for arc in arcs) > self._rule.limit:
            raise Unavailable("AAP finds no cheap route on the graph of squares.")
        through = [built.take_through_ring(claim, built.coarse.head[arc]) for arc in arcs[:-1]]
        first, last = (built.escape(claim, *end, 6 * self.b, [6 * self.b - 1]) for end in (source, target))
        built.cross(claim, arcs, [first, *through, last])

    def learn(self, request: Request, accepted: bool, memo: Any) -> None:
        if accepted and memo:
            self._grant(*memo)

    def release(self, request: Request, now: int) -> None:
        if request.seq in self.ends:
            self._loads[[link for link, _ in self.construction.claims[request.seq][0].lanes]] -= 1
            self.construction.revoke(request.seq)
            self.occupied.subtract(self.ends.pop(request.seq))

    def save(self) -> Any:
        return [[self.construction.claims[seq][0].to_json(), squares] for seq, squares in self.ends.items()]

    def load(self, state: Any) -> None:
        for row in state:
            self._grant(*row)

    def preconditions(self) -> list[Condition]:
        least = _EPSILON * math.log2(self._rule.limit) + 1 + _EPSILON
        return [*super().preconditions(), Condition(f"B is at least {least:.1f}, as AAP needs", self.b >= least)]

    def _grant(self, row: list[Any], squares: list[int]) -> None:
        self.construction.grant(claim := Claim(*row))
        self._loads[[link for link, _ in claim.lanes]] += 1
        self.ends[claim.owner] = squares
        self.occupied.update(squares)

    @cached_property
    def _loads(self) -> Longs:
        return np.zeros(self.construction.coarse.m, np.int64)

    @cached_property
    def _finder(self) -> PathFinder:
        return PathFinder(self.construction.coarse)

    @cached_property
    def _rule(self) -> ExponentialCosts:
        return ExponentialCosts.of_paper(max(1, self.construction.coarse.n - 1), _EPSILON)
