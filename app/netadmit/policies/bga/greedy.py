"""The bounded greedy algorithm (§2)."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.policies.bga.base import RoutingNumberPolicy, RoutingParams
from netadmit.policies.common.policy import KOLMAN_SCHEIDELER


class BgaParams(RoutingParams):
    bound: Literal["2R", "2D"] = Field(
        default="2R", description="The limit on hops: twice the routing number (Theorem 2.3), or the dilation (2.4)."
    )
    max_length: int | None = Field(default=None, ge=1, le=10**7, description="L, the most hops of a route.")


class Bga(RoutingNumberPolicy):
    """Accepts a call if a route of at most L hops has room, and takes the shortest. One search a request."""

    summary = "Bounded greedy: any free route of at most L hops"
    paper = f"{KOLMAN_SCHEIDELER}, §2"
    ratio = "(Δ + 4) R + 1"
    serves = ("calls", "constraints")
    params_type = BgaParams
    limit_params = ("max_length",)
    unused_params: ClassVar = {"practical": ("routing_number", "dilation", "bound")}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        bounds = {"2R": 2 * self.routing_number, "2D": 2 * self.dilation}
        self.max_length = self.constant("max_length", paper=bounds[self.params.bound], practical=self.practical_length)

    def propose(self, request: Request) -> Proposal:
        proposal = self.router.route(request)
        if not isinstance(proposal, Paths):
            return proposal
        path, _ = proposal.flow[0]
        if len(path) <= self.max_length or self.is_waived(path, request.bandwidth):
            return proposal
        return Reject(f"The shortest free route has {len(path)} hops, above the limit of {self.max_length}.")

    def hypotheses(self) -> list[Condition]:
        return [*super().hypotheses(), *self.disjoint_or_bounded()]

    def ratio_text(self) -> str | None:
        return self.ratio if self.is_edge_disjoint() else self.bounded_ratio("Δ R")

    def proven_ratio(self) -> float | None:
        """Theorems 2.3 and 2.4."""
        if not self.is_edge_disjoint():
            return None
        return (self.degree + 4) * self.routing_number + 1

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"max_length": self.max_length}
