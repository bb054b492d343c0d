"""The shrewd algorithm (§4)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.randomness import derive
from netadmit.engine.requests import Request
from netadmit.graph.budgets import Charge, within_budgets
from netadmit.graph.routing_number import path_loads
from netadmit.policies.bga.base import RoutingNumberPolicy, RoutingParams
from netadmit.policies.common.policy import KOLMAN_SCHEIDELER


class ShrewdParams(RoutingParams):
    epsilon: float | None = Field(
        default=None, gt=0, le=1, description="ε: a smaller one allows fewer hops. Default: √(D / R_D)."
    )
    max_length: int | None = Field(default=None, ge=1, le=10**7, description="The most links of a route: 2εR_D + 4D.")
    max_heavy: int | None = Field(default=None, ge=0, le=10**7, description="The most bottleneck links of a route: 4D.")


class Shrewd(RoutingNumberPolicy):
    """Accepts a call if a free route has at most 2εR_D + 4D links, at most 4D of them heavy. One search a request,
    and an exact search over both counts where the shortest route has too many heavy links.

    Departure: the path system is the one that estimates the routing number, not that of a linear program.
    """

    summary = "Bounded greedy that spares the bottleneck links"
    paper = f"{KOLMAN_SCHEIDELER}, §4"
    ratio = "O(Δ √(D R_D))"
    randomized = True
    params_type = ShrewdParams
    limit_params = ("max_length", "max_heavy")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        best_epsilon = min(1, math.sqrt(self.dilation / self.routing_number))
        self.epsilon = self.constant("epsilon", paper=best_epsilon, practical=best_epsilon)
        length = math.floor(2 * self.epsilon * self.routing_number) + 4 * self.dilation
        self.max_length = self.constant("max_length", paper=length, practical=self.practical_length)
        self.max_heavy = self.constant(
            "max_heavy", paper=4 * self.dilation, practical=math.ceil(self.practical_length / 2)
        )

    @cached_property
    def heavy(self) -> list[bool]:
        """Preprocessing (§4.1): draw the set W, and mark the links that carry at least |W| of its nodes' paths."""
        chance = 1 / (self.epsilon * self.routing_number)
        members = np.random.default_rng(derive(self.seed, "well-connected")).random(self.graph.n) < chance
        heavy: list[bool] = (path_loads(self.graph, members) >= max(1, members.sum())).tolist()
        return heavy

    def propose(self, request: Request) -> Proposal:
        """Path selection (§4.2)."""
        proposal = self.router.route(request)
        if not isinstance(proposal, Paths):
            return proposal
        shortest, _ = proposal.flow[0]
        if self.is_waived(shortest, request.bandwidth):
            return proposal
        if len(shortest) <= self.max_length:
            if sum(self.heavy[arc >> 1] for arc in shortest) <= self.max_heavy:
                return proposal
            detour = self._legal_path(request)
            if detour:
                return Paths([(detour, request.bandwidth)])
        return Reject(f"No free route has at most {self.max_length} links with at most {self.max_heavy} of them heavy.")

    def _legal_path(self, request: Request) -> list[int]:
        def charges(arc: int) -> list[Charge]:
            if self.ledger.room[self.graph.channel[arc]] < request.bandwidth:
                return []
            return [(1, int(self.heavy[arc >> 1]))]

        steps = within_budgets(self.graph, request.source, request.target, charges, (self.max_length, self.max_heavy))
        return [arc for arc, _ in steps or ()]

    def hypotheses(self) -> list[Condition]:
        return [*super().hypotheses(), *self.disjoint_or_bounded()]

    def ratio_text(self) -> str | None:
        return self.ratio if self.is_edge_disjoint() else self.bounded_ratio("Δ √(D R_D)")

    def structure(self) -> dict[str, Any]:
        limits = {"epsilon": self.epsilon, "max_length": self.max_length, "max_heavy": self.max_heavy}
        return super().structure() | limits
