"""Exponential link costs: Awerbuch, Azar and Plotkin, as in Leonardi et al. 2001, Appendix A."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context, PresetParams
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.graph.jit import Floats
from netadmit.graph.spanning import diameter
from netadmit.policies.paper import PaperPolicy, density

#: Added to each cost in the search, so that of two free routes the shorter is taken.
TIE_BREAK = 1e-6


@dataclass(frozen=True)
class ExponentialCosts:
    """A link at relative load λ costs μ^λ − 1, and a route may cost ``limit`` (D) in all."""

    mu: float
    limit: float

    @staticmethod
    def of_paper(longest: int, epsilon: float) -> "ExponentialCosts":
        return ExponentialCosts(2 ** (1 + 1 / epsilon) * longest, longest)

    def at(self, load: Any) -> Any:
        return self.mu**load - 1


class AapParams(PresetParams):
    epsilon: float = Field(
        default=1, ge=0.01, le=1, description="ε: a smaller one needs less capacity but refuses more."
    )
    longest_path: int | None = Field(
        default=None, ge=1, le=10**7, description="D. Default: n − 1, or a tree's diameter."
    )
    mu: float | None = Field(default=None, gt=1, le=1e100, description="μ, the base of the costs.")
    limit: float | None = Field(default=None, gt=0, le=1e100, description="The most that a route may cost.")


class Aap(PaperPolicy):
    """Accepts a call if its cheapest route costs at most D. One shortest path a request.

    Departures: the limit scales with the call's value for each unit of bandwidth and time, as in the original
    algorithm; only links with room are searched; and a release lowers the load.
    """

    summary = "Exponential link costs"
    paper = "Leonardi, Marchetti-Spaccamela, Presciutti and Rosén 2001, App. A"
    ratio = "2^(1 + 1/ε) log μ + 1"
    serves = ("calls", "constraints", "protection")
    cost_unit = "μ^load − 1"
    params_type = AapParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        longest = max(1, diameter(self.graph) if self.graph.is_tree else self.graph.n - 1)
        self.longest = self.constant("longest_path", longest, longest)
        paper = ExponentialCosts.of_paper(self.longest, self.params.epsilon)
        self.rule = ExponentialCosts(self.constant("mu", paper.mu, 30), self.constant("limit", paper.limit, 40))

    def propose(self, request: Request) -> Proposal:
        costs = self.costs()
        proposal = self.router.route(request, costs + TIE_BREAK * self.rule.limit)
        if isinstance(proposal, Paths):
            cost = sum(costs[arc >> self.graph.shift] for arc in (*proposal.flow[0][0], *(proposal.backup or ())))
            if cost > (limit := self.rule.limit * density(request)):
                return Reject(f"The cheapest route costs {cost:.4g}, above the limit of {limit:.4g}.")
        return proposal

    def costs(self) -> Floats:
        costs: Floats = self.rule.at(1 - self.ledger.free / np.maximum(self.ledger.limit, 1))
        return costs

    def preconditions(self) -> list[Condition]:
        epsilon = self.params.epsilon
        least = epsilon * math.log2(self.longest) + 1 + epsilon
        roomy = not self.sizes or self.ledger.limit.min() >= least * self.sizes[1]
        return [
            Condition(f"every capacity is at least ε log D + 1 + ε = {least:.1f} bandwidths", roomy),
            self.equal_profits(),
        ]

    def structure(self) -> dict[str, Any]:
        return {"longest_path": self.longest, "mu": self.rule.mu, "limit": self.rule.limit}
