"""Calls on trees by a deterministic filter and a random selection: Leonardi et al. 2001, §2 and §4."""

import math
from abc import abstractmethod
from collections import defaultdict
from typing import Any, Literal

from pydantic import Field

from netadmit.engine.policy import Condition, Context, PresetParams
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.randomness import uniform
from netadmit.engine.requests import Request
from netadmit.graph.graph import Graph
from netadmit.graph.rooted import RootedTree, why_not_a_tree
from netadmit.graph.spanning import diameter
from netadmit.model.units import MILLION, SMALLEST, to_millionths
from netadmit.policies.candidates import Candidates, Span
from netadmit.policies.paper import PaperPolicy

LEONARDI = "Leonardi, Marchetti-Spaccamela, Presciutti and Rosén 2001"
MAX_COPIES = 4096


class CopiesParams(PresetParams):
    unit: float = Field(default=1, ge=SMALLEST, le=1e9, description="Mbit/s of one copy of the tree: the largest call.")
    keep_rejected: bool | None = Field(default=None, description="Whether a rejected candidate stays in the filter.")


class FilteredCopies(PaperPolicy):
    """First fit over k unit-capacity copies of the tree (§4), each with its own filter and random choices."""

    topologies = "tree"
    serves = ("calls",)
    randomized = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tree, self.diameter, self.unit = (
            RootedTree(self.graph),
            diameter(self.graph),
            to_millionths(self.params.unit),
        )
        self.count = min(MAX_COPIES, round(self.graph.capacity.min() * self.ledger.overbooking) // self.unit)
        self.keep_rejected = self.constant("keep_rejected", True, False)
        self.copies = defaultdict[int, Candidates](Candidates)
        #: By seq: a candidate's ends, and its mark in each copy that holds it.
        self.held: dict[int, tuple[int, int, list[list[int]]]] = {}

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        if (cause := why_not_a_tree(graph)) or graph.capacity.min() * overbooking >= params.unit * MILLION:
            return cause
        return f"needs room for a call of {params.unit:g} Mbit/s on every link; lower its parameter unit"

    def cannot_serve(self, request: Request) -> str | None:
        too_large = request.bandwidth > self.unit
        return f"serves calls of at most {self.params.unit:g} Mbit/s; raise its parameter unit" if too_large else None

    def failed(self, candidates: Candidates, span: Span) -> str | None:
        return candidates.failed_test(span, self.diameter)

    @abstractmethod
    def select(self, request: Request, copy: int, met: set[int]) -> tuple[int, str | None]:
        """A candidate's mark, given those of the candidates that it meets, and why it is not accepted."""

    def propose(self, request: Request) -> Proposal:
        span, marks, cause = Span.of(self.tree, request.source, request.target), [], None
        for copy in range(self.count):
            if failed := self.failed(candidates := self.copies[copy], span):
                cause = f"The call fails {failed}."
                continue
            mark, cause = self.select(request, copy, candidates.marks_met(span))
            if cause is None or self.keep_rejected:
                marks.append([copy, mark])
            if cause is None:
                return Paths([(self.tree.path(request.source, request.target), request.bandwidth)], marks)
        return Reject(cause or "", marks or None)

    def learn(self, request: Request, accepted: bool, memo: Any) -> None:
        if memo and (accepted or self.keep_rejected):
            self._hold(request.seq, request.source, request.target, memo)
            if not accepted:
                self.ghosts[request.seq] = None

    def release(self, request: Request, now: int) -> None:
        for seq in (request.seq, *self.ghosts_before(request)):
            if seq in self.held:
                source, target, marks = self.held.pop(seq)
                for copy, _ in marks:
                    self.copies[copy].remove(seq, Span.of(self.tree, source, target))

    def save(self) -> Any:
        return [[seq, *held] for seq, held in self.held.items()]

    def load(self, state: Any) -> None:
        for row in state:
            self._hold(*row)

    def preconditions(self) -> list[Condition]:
        copies = f"it runs on {self.count} copies, which turns a ratio c into 2 (c + 1)"
        return [self.room_for(self.count), self.equal_profits(), *([Condition(copies, True)] if self.count > 1 else [])]

    def structure(self) -> dict[str, Any]:
        return {"diameter": self.diameter, "copies": self.count, "root": self.graph.node_ids[self.tree.root]}

    def _hold(self, seq: int, source: int, target: int, marks: list[list[int]]) -> None:
        self.held[seq], span = (source, target, marks), Span.of(self.tree, source, target)
        for copy, mark in marks:
            self.copies[copy].add(seq, span, mark)


class TreeFilterParams(CopiesParams):
    p: float | None = Field(default=None, gt=0, le=1, description="The chance that a candidate is considered.")
    filter: Literal["tests", "aap"] = Field(default="tests", description="Tests 1 and 2 (§2.2), or AAP (§2.3).")


class TreeFilter(FilteredCopies):
    """A candidate is considered with probability p, and accepted unless it meets one that was considered before.

    A request costs the length of its path, for each copy that it tries. Departure: a release removes the call from
    the filter, with the rejected candidates that are older than it.
    """

    summary = "Deterministic filter, then random selection"
    paper = f"{LEONARDI}, §2"
    ratio = "6 / (p (1 − p ⌈log 2D⌉))"
    params_type = TreeFilterParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        #: The most intersecting pairs for each candidate: Theorem 2.1 and Lemma 2.13.
        self.overlap = math.ceil(math.log2(2 * self.diameter)) * (2 if self.params.filter == "aap" else 1)
        self.p = self.params.p or (1 if self.practical else 1 / (2 * self.overlap))

    def failed(self, candidates: Candidates, span: Span) -> str | None:
        return (candidates.failed_aap if self.params.filter == "aap" else candidates.failed_test)(span, self.diameter)

    def select(self, request: Request, copy: int, met: set[int]) -> tuple[int, str | None]:
        if uniform(self.seed, "considered", (request.seq, copy)) >= self.p:
            return 0, f"The call is a candidate, but was not drawn (p = {self.p:.3g})."
        return 1, "The call meets a candidate that was drawn before." if 1 in met else None

    def preconditions(self) -> list[Condition]:
        return [
            *super().preconditions(),
            Condition(f"p is at most 1/{2 * self.overlap}", self.p * 2 * self.overlap <= 1 + 1e-9),
        ]

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"p": self.p}
