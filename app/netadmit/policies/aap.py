"""Exponential link costs: Awerbuch, Azar and Plotkin, as in Leonardi et al. 2001, Appendix A."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context, PresetParams
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.graph.jit import Floats
from netadmit.graph.spanning import diameter
from netadmit.policies.common.policy import LEONARDI, PaperPolicy

#: Added to each cost in the search, so that of two free routes the shorter is taken.
TIE_BREAK = 1e-6

_Load = TypeVar("_Load", float, Floats)


@dataclass(frozen=True)
class ExponentialCosts:
    """A link at relative load λ costs μ^λ − 1, and a route may cost ``limit`` (D) in all."""

    mu: float
    limit: float

    @staticmethod
    def of_paper(longest: int, epsilon: float) -> ExponentialCosts:
        return ExponentialCosts(mu=2 ** (1 + 1 / epsilon) * longest, limit=longest)

    def at(self, load: _Load) -> _Load:
        cost: _Load = self.mu**load - 1
        return cost


#: Tuned on overloaded backbones. A route may have one nearly full link, but not two.
PRACTICAL = ExponentialCosts(mu=30, limit=40)


def least_capacity(longest: float, epsilon: float) -> float:
    """Inequality (A.1), in calls."""
    return epsilon * math.log2(longest) + 1 + epsilon


class AapParams(PresetParams):
    epsilon: float = Field(
        default=1, ge=0.01, le=1, description="ε: a smaller one needs less capacity but refuses more."
    )
    longest_path: int | None = Field(
        default=None, ge=1, le=10**7, description="D, the most hops of a route. Default: n − 1, or a tree's diameter."
    )
    mu: float | None = Field(
        default=None, gt=1, le=1e100, description="μ: a link's cost grows as μ to the power of its use."
    )
    limit: float | None = Field(default=None, gt=0, le=1e100, description="The most that a route may cost.")


class Aap(PaperPolicy):
    """Accepts a call if its cheapest route costs at most D. One shortest path a request.

    Departures: the limit scales with the call's profit, as in the original algorithm; only links with room are
    searched; and a release lowers the load.
    """

    summary = "Exponential link costs"
    paper = f"{LEONARDI}, App. A"
    ratio = "2^(1 + 1/ε) log μ + 1"
    serves = ("calls", "constraints", "protection")
    cost_unit = "μ^load − 1"
    params_type = AapParams
    unused_params: ClassVar = {"practical": ("epsilon", "longest_path")}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        longest = max(1, diameter(self.graph) if self.graph.is_tree else self.graph.n - 1)
        self.longest = self.constant("longest_path", paper=longest, practical=longest)
        of_paper = ExponentialCosts.of_paper(self.longest, self.params.epsilon)
        self.rule = ExponentialCosts(
            mu=self.constant("mu", paper=of_paper.mu, practical=PRACTICAL.mu),
            limit=self.constant("limit", paper=of_paper.limit, practical=PRACTICAL.limit),
        )

    def propose(self, request: Request) -> Proposal:
        costs = self.costs()
        proposal = self.router.route(request, costs + TIE_BREAK * self.rule.limit)
        if not isinstance(proposal, Paths):
            return proposal
        path, _ = proposal.flow[0]
        cost = sum(costs[self.graph.channel[arc]] for arc in (*path, *(proposal.backup or ())))
        limit = self.rule.limit * self.profit_of(request)
        if cost > limit:
            return Reject(f"The cheapest route costs {cost:.4g}, above the limit of {limit:.4g}.")
        return proposal

    def costs(self) -> Floats:
        load: Floats = 1 - self.ledger.free / np.maximum(self.ledger.limit, 1)
        return self.rule.at(load)

    def hypotheses(self) -> list[Condition]:
        needed = least_capacity(self.longest, self.params.epsilon)
        return [self.room_for_at_least(needed, "ε log D + 1 + ε"), self.equal_profits()]

    def proven_ratio(self) -> float:
        """Theorem A.1."""
        epsilon: float = self.params.epsilon
        return math.pow(2, 1 + 1 / epsilon) * math.log2(self.rule.mu) + 1

    def structure(self) -> dict[str, Any]:
        return {"longest_path": self.longest, "mu": self.rule.mu, "limit": self.rule.limit}
