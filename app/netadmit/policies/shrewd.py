"""The shrewd algorithm: Kolman and Scheideler 2004, §4."""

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
from netadmit.policies.bga import KOLMAN_SCHEIDELER, RoutingNumberPolicy, RoutingParams


class ShrewdParams(RoutingParams):
    epsilon: float | None = Field(default=None, gt=0, le=1, description="ε. Default: √(D / R_D).")
    max_length: int | None = Field(default=None, ge=1, le=10**7, description="The most links of a route: 2εR_D + 4D.")
    max_heavy: int | None = Field(default=None, ge=0, le=10**7, description="The most heavy links of a route: 4D.")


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

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.epsilon = self.params.epsilon or min(1, math.sqrt(self.dilation / self.routing_number))
        length = math.floor(2 * self.epsilon * self.routing_number) + 4 * self.dilation
        self.budgets = (
            self.constant("max_length", length, self.practical_length),
            self.constant("max_heavy", 4 * self.dilation, math.ceil(self.practical_length / 2)),
        )

    @cached_property
    def heavy(self) -> list[bool]:
        """§4.1: draw the set W, and mark the links that carry at least |W| of the paths between its nodes."""
        chance = 1 / (self.epsilon * self.routing_number)
        members = np.random.default_rng(derive(self.seed, "well-connected")).random(self.graph.n) < chance
        heavy: list[bool] = (path_loads(self.graph, members) >= max(1, members.sum())).tolist()
        return heavy

    def propose(self, request: Request) -> Proposal:
        proposal, heavy, (longest, heaviest) = self.router.route(request), self.heavy, self.budgets
        if not isinstance(proposal, Paths):
            return proposal

        def ways(arc: int) -> list[Charge]:
            return [(1, int(heavy[arc >> 1]))] if self.ledger.room[arc >> self.graph.shift] >= request.bandwidth else []

        if len(path := proposal.flow[0][0]) <= longest:
            if sum(heavy[arc >> 1] for arc in path) <= heaviest:
                return proposal
            if steps := within_budgets(self.graph, request.source, request.target, ways, self.budgets):
                return Paths([([arc for arc, _ in steps], request.bandwidth)])
        return Reject(f"No free route has at most {longest} links with at most {heaviest} of them heavy.")

    def preconditions(self) -> list[Condition]:
        fits = Condition("ε is at least D / R_D", self.epsilon * self.routing_number >= self.dilation - 1e-9)
        return [*self.bounded_demands(), fits]

    def structure(self) -> dict[str, Any]:
        return super().structure() | {
            "epsilon": self.epsilon,
            "max_length": self.budgets[0],
            "max_heavy": self.budgets[1],
        }
