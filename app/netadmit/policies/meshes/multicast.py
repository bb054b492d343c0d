"""Edge-disjoint multicast on meshes: Henzinger and Leonardi 2003, §5."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Context
from netadmit.engine.proposals import Proposal, Reject
from netadmit.engine.randomness import derive, uniform
from netadmit.engine.requests import Request, Tree
from netadmit.graph.flows import path_within
from netadmit.policies.mc.family import McConstants, accept, key_of, overridden
from netadmit.policies.mc.fragments import Fragments
from netadmit.policies.mc.virtual import Constants, VirtualAlgorithms
from netadmit.policies.mc_tree import HENZINGER_LEONARDI
from netadmit.policies.meshes.base import MeshParams, MeshPolicy
from netadmit.policies.meshes.construction import Claim, Spot, Unavailable
from netadmit.policies.paper import density


class McMeshParams(MeshParams, McConstants):
    coin: float | None = Field(
        default=None, gt=0, le=1, description="The chance of being selected for long requests: 1 / 4B."
    )


@dataclass
class Standing:
    """What the second stage knows of a multicast, or what one request adds to that.

    ``anchors`` pairs each square that it has reached with a ring there that is connected to its source. ``marks`` pair
    a square with what happened in it: "member" for the request node of a long request in L3 or of an accepted short
    one, "source" for the source of a long request in L3, and "asked" for a short request in S2 at the source.
    """

    long: bool | None = None
    short: bool | None = None
    anchors: list[list[int]] = field(default_factory=list)
    marks: list[list[Any]] = field(default_factory=list)

    @property
    def reached(self) -> dict[int, int]:
        return {row[0]: row[1] for row in self.anchors}


@dataclass
class _Step:
    """One request's effects, which stand even if it is rejected in the end."""

    claim: Claim
    news: Standing = field(default_factory=Standing)
    offer: list[Any] | None = None


class McMesh(MeshPolicy):
    """Stage 1 filters by random regions and dedications of rings. Stage 2 routes short requests inside their square,
    and long ones through the squares that MC picks. A request costs MC on the graph of squares and a search of the
    group's own rings.

    Departures: the links that connect a rejected request's square (I7) are set aside for the group but not reserved;
    MC runs at capacity log μ where B is less, as it would otherwise accept next to nothing; a request that finds a
    ring or crossbar taken is rejected, which makes any B sound; and a group keeps what it was assigned until its last
    member leaves.
    """

    summary = "Edge-disjoint multicast through the rings and crossbars of squares"
    paper = f"{HENZINGER_LEONARDI}, §5"
    ratio = "O(log² n (log n + log log 𝓜) log 𝓜)"
    serves = ("calls", "joins")
    params_type = McMeshParams
    paper_side = 2**13

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.coin = self.constant("coin", 1 / (4 * self.b), 1)
        for name in ("levels", "mu", "price"):
            self.constant(name, None, None)
        self.standings: dict[int, Standing] = {}
        self.marks = Counter[tuple[Any, ...]]()

    @classmethod
    def paper_b(cls, side: int) -> int:
        return max(1, math.floor(math.log2(side)) // 13)

    @cached_property
    def virtual(self) -> VirtualAlgorithms:
        coarse = self.construction.coarse

        def constants(groups: int) -> Constants:
            return overridden(self.params, Constants.of_paper(coarse.n, coarse.m, groups))

        capacity = max(float(self.b), constants(self.params.groups).log_mu / math.log(2))
        return VirtualAlgorithms(
            Fragments(coarse), np.full(coarse.m, capacity), constants, self.params.groups, self.seed
        )

    def for_sources(self, square: int, ring: int) -> bool:
        """Whether the ring is dedicated to sources, or else to request nodes."""
        return bool(derive(self.seed, "dedication", (square, ring)) % 2)

    def construct(self, request: Request) -> Proposal:
        built, step = self.construction, _Step(Claim(key_of(request)))
        source, target = built.squares.locate(request.source), built.squares.locate(request.target)
        if cause := self._first_stage(source, target):
            return Reject(f"Stage 1: {cause}.")
        standing = self.standings.get(step.claim.owner) or Standing()
        anchors = standing.reached
        try:
            if target[0] == source[0] or target[0] in anchors:
                self._short(step, standing, source, target, source[1] if target[0] == source[0] else anchors[target[0]])
            else:
                self._long(step, standing, source, target, request)
        except Unavailable as refusal:
            granted = step.claim if step.news.anchors else Claim(step.claim.owner)
            return Reject(str(refusal), [granted.to_json(), asdict(step.news), step.offer])
        path = path_within(self.graph, built.links(step.claim), request.tree or {request.source}, request.target)
        return accept(request, path or [], [step.claim.to_json(), asdict(step.news), step.offer])

    def _first_stage(self, source: Spot, target: Spot) -> str | None:
        built = self.construction
        if any(built.region(ring) == built.selected(square) for square, ring in (source, target)):
            return "the node or the source lies in the region of its square that was drawn for passing routes"
        if not self.for_sources(*source):
            return "the source lies on a ring that is dedicated to request nodes"
        return (
            "the node lies on a ring that is dedicated to sources"
            if target != source and self.for_sources(*target)
            else None
        )

    def _require_untouched(self, square: int) -> None:
        """Step 1 of both kinds of request."""
        if self.marks[square, "member"] or self.marks[square, "source"]:
            raise Unavailable("The node's square already has a request node, or the source of a long request.")

    def _long(self, step: _Step, standing: Standing, source: Spot, target: Spot, request: Request) -> None:
        built, claim, anchors = self.construction, step.claim, standing.reached
        self._require_untouched(target[0])
        offer = self.virtual.offer(claim.owner, source[0], 1, target[0], density(request))
        step.offer, uplink, square, arcs = offer.to_json(), offer.real_tree(built.coarse.head), target[0], list[int]()
        while square != source[0] and square not in anchors:
            if square not in uplink:
                raise Unavailable("MC does not accept it on the graph of squares.")
            arcs.insert(0, uplink[square])
            square = built.coarse.head[arcs[0] ^ 1]
        if standing.long is None:
            step.news.long = self._selected_for_long(claim, source)
        if not (standing.long or step.news.long):
            raise Unavailable("Its multicast is not selected for long requests.")
        start = anchors[square] if square in anchors else built.escape(claim, *source, 4 * self.b, [4 * self.b])
        reached = [[built.coarse.head[arc], built.take_through_ring(claim, built.coarse.head[arc])] for arc in arcs]
        exits = [ring for ring in built.outer_third() if not self.for_sources(target[0], ring)]
        stranded = built.is_central(target[1]) and not exits
        last = reached[-1][1] if stranded else max(reached[-1][1], built.escape(claim, *target, 6 * self.b, exits))
        built.cross(claim, arcs, [start, *(ring for _, ring in reached[:-1]), last])
        step.news.anchors = reached if square in anchors else [[square, start], *reached]
        step.news.marks = [[target[0], "member"], *([] if square in anchors else [[square, "source"]])]
        if stranded:
            raise Unavailable("The node is central, and every ring around it is dedicated to sources.")

    def _selected_for_long(self, claim: Claim, source: Spot) -> bool:
        """Conditions (i) to (iv)."""
        built, (square, ring) = self.construction, source
        return (
            built.is_free(claim, square, ring)
            and not self.marks[square, "source"]
            and uniform(self.seed, "long", claim.owner) < self.coin
            and (built.region(ring) < 2 or self.for_sources(square, 4 * self.b))
        )

    def _short(self, step: _Step, standing: Standing, source: Spot, target: Spot, anchor: int) -> None:
        built, claim, (square, ring) = self.construction, step.claim, target
        self._require_untouched(square)
        exits = [r for r in built.outer_third() if not self.for_sources(square, r)]
        if built.needs_detour(ring, anchor) and not exits:
            raise Unavailable("One end is central, and every ring around it is dedicated to sources.")
        if square == source[0]:
            if standing.short is None:
                step.news.short = not self.marks[square, "asked"] and uniform(self.seed, "short", claim.owner) < 0.5
                step.news.marks.append([square, "asked"])
            if not (standing.short or step.news.short):
                raise Unavailable("Its multicast is not selected for short requests.")
        built.connect(claim, square, ring, anchor, exits)
        step.news.marks.append([square, "member"])

    def learn(self, request: Request, accepted: bool, memo: Any) -> None:
        if memo is None:
            return
        claim, news, offer = Claim(*memo[0]), Standing(**memo[1]), memo[2]
        if offer is not None:
            source, target = (self.construction.squares.locate(node)[0] for node in (request.source, request.target))
            self.virtual.apply(claim.owner, source, 1, target, offer)
        if claim.rings:
            self.construction.grant(claim)
        if offer is not None or news != Standing():
            self._note(claim.owner, news)
            if request.tree is None and not accepted:
                self.ghosts[request.seq] = None

    def release(self, request: Request, now: int) -> None:
        for key in (
            *self.ghosts_before(request),
            *([] if request.tree and request.tree.members else [key_of(request)]),
        ):
            self._forget(key)

    def close(self, tree: Tree) -> None:
        super().close(tree)
        self._forget(tree.seq)

    def save(self) -> Any:
        standings = [[key, asdict(standing)] for key, standing in self.standings.items()]
        return None if self.practical else [standings, self.construction.to_json(), self.virtual.to_json()]

    def load(self, state: Any) -> None:
        if state is not None:
            for key, standing in state[0]:
                self._note(key, Standing(**standing))
            for row in state[1]:
                self.construction.grant(Claim(*row))
            self.virtual.load(state[2])

    def _note(self, key: int, news: Standing) -> None:
        standing = self.standings.setdefault(key, Standing())
        standing.long = standing.long if news.long is None else news.long
        standing.short = standing.short if news.short is None else news.short
        standing.anchors += news.anchors
        standing.marks += news.marks
        self.marks.update(map(tuple, news.marks))

    def _forget(self, key: int) -> None:
        if standing := self.standings.pop(key, None):
            self.marks.subtract(map(tuple, standing.marks))
            self.construction.revoke(key)
            self.virtual.drop(key)
