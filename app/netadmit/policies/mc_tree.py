"""Edge-disjoint multicast on trees: Henzinger and Leonardi 2003, §3 and Appendix A."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Proposal, Reject
from netadmit.engine.randomness import derive, uniform
from netadmit.engine.requests import Request, Tree
from netadmit.graph.graph import Graph
from netadmit.graph.rooted import RootedTree, why_not_a_tree
from netadmit.policies.mc.family import McConstants, McFamily, accept, key_of, overridden
from netadmit.policies.mc.fragments import TreeFragments
from netadmit.policies.mc.virtual import Constants, VirtualAlgorithms
from netadmit.policies.paper import density

HENZINGER_LEONARDI = "Henzinger and Leonardi 2003"
_PRACTICAL = Constants(levels=1, log_mu=math.log(2), price=0.3)


class McTreeParams(McConstants):
    coin: float | None = Field(
        default=None, gt=0, le=1, description="The chance that a group passes step 2: 1 / log μ."
    )
    one_level: bool | None = Field(default=None, description="Take only the requests of one separator level (step 1).")


class McTree(McFamily):
    """Stage 1 runs MC as if each link held log μ trees. Stage 2 takes its requests of one separator level, from the
    groups that win a coin, where no link belongs to another group. A request costs L times its path's length.

    Departures: μ is that of Goel et al., which the paper misprints; the virtual capacity follows the first guess of
    𝓜; and the practical preset runs stage 1 on the real capacities.
    """

    summary = "MC on a tree, thinned to edge-disjoint trees"
    paper = f"{HENZINGER_LEONARDI}, §3"
    ratio = "O(log n (log n + log log 𝓜)(log n + log 𝓜))"
    topologies = "tree"
    params_type = McTreeParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tree = RootedTree(self.graph)
        self.trees_a_link = Constants.of_paper(self.graph.n, self.graph.m, self.params.groups).log_mu / math.log(2)
        self.coin, self.one_level = (
            self.constant("coin", 1 / self.trees_a_link, 1),
            self.constant("one_level", True, False),
        )
        if self.one_level:
            # No request has the deepest level: of two adjacent nodes, one is a separator before the other.
            self.level = derive(self.seed, "separator level") % max(self.tree.separator_levels)
        capacity = self.ledger.limit.astype(float) if self.practical else np.where(self.ledger.up, self.trees_a_link, 0)
        self.start(
            VirtualAlgorithms(TreeFragments(self.tree), capacity, self._constants, self.params.groups, self.seed)
        )

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        return why_not_a_tree(graph)

    def _constants(self, groups: int) -> Constants:
        return overridden(
            self.params, _PRACTICAL if self.practical else Constants.of_paper(self.graph.n, self.graph.m, groups)
        )

    def size_of(self, user: Request | Tree) -> int:
        return user.bandwidth if self.practical else 1

    def propose(self, request: Request) -> Proposal:
        head, path = self.graph.head, self.tree.path(request.source, request.target)
        arcs = [arc for arc in path if not (request.tree and head[arc] in request.tree)]
        if self.practical and any(self.ledger.room[arc >> 1] < request.bandwidth for arc in arcs):
            return self.router.explain(request)
        offer = self.virtual.offer(
            key_of(request), request.source, self.size_of(request), request.target, density(request)
        )
        if request.target not in offer.real_tree(head) and (arcs or not self.practical):
            cause: str | None = "Stage 1: the group's profit so far does not pay for a branch to this node."
        else:
            cause = self._second_stage(request, path, arcs)
        return Reject(cause, offer.to_json()) if cause else accept(request, arcs, offer.to_json())

    def _second_stage(self, request: Request, path: list[int], arcs: list[int]) -> str | None:
        if self.one_level:
            levels = self.tree.separator_levels
            if min(levels[request.source], *(levels[self.graph.head[arc]] for arc in path)) != self.level:
                return "Stage 2: the request is not of the separator level that was drawn."
        if uniform(self.seed, "coin", key_of(request)) >= self.coin:
            return "Stage 2: the group lost its coin toss."
        room, limit = self.ledger.room, self.ledger.limit
        if not self.practical and any(room[arc >> 1] < max(limit[arc >> 1], request.bandwidth) for arc in arcs):
            return "Stage 2: a link of the path belongs to another group, or is too narrow."
        return None

    def preconditions(self) -> list[Condition]:
        known = Condition(
            f"at most {self.params.groups} groups and calls, the parameter groups",
            self.virtual.guess == self.params.groups,
        )
        return [self.room_for(1), self.profits_within(1), known]

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"coin": self.coin, "one_level": self.one_level}
