"""The bounded greedy algorithm: Kolman and Scheideler 2004, §2."""

import math
from dataclasses import asdict
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context, Feature, PresetParams
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.graph.graph import Graph
from netadmit.graph.routing_number import estimate
from netadmit.policies.paper import PaperPolicy

KOLMAN_SCHEIDELER = "Kolman and Scheideler 2004"
_PRACTICAL_STRETCH = 1.5


class RoutingParams(PresetParams):
    routing_number: int | None = Field(default=None, ge=1, le=10**7, description="R or R_D. Default: an estimate.")
    dilation: int | None = Field(default=None, ge=1, le=10**7, description="D. Default: the diameter.")


class RoutingNumberPolicy(PaperPolicy):
    """A policy whose limits come from the routing number."""

    serves: ClassVar[tuple[Feature, ...]] = ("calls",)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.dilation: int = self.params.dilation or context.prepared["dilation"]
        self.routing_number: int = self.params.routing_number or max(context.prepared["routing_number"], self.dilation)
        self.degree = int(np.diff(self.graph.offsets).max())
        self.practical_length = max(1, math.ceil(_PRACTICAL_STRETCH * context.prepared["mean_distance"]))

    @classmethod
    def prepare(cls, graph: Graph, params: Any) -> Any:
        return asdict(estimate(graph))

    def bounded_demands(self) -> list[Condition]:
        """Edge-disjoint paths, or unsplittable flow that leaves a share ε of a link free."""
        limits = self.ledger.limit
        if not self.sizes or self.room_for(1).holds:
            return [self.room_for(1), self.equal_profits()]
        slack = 1 - self.sizes[1] / max(1, int(limits.min()))
        return [
            Condition("all capacities are equal", limits.min() == limits.max()),
            Condition(f"demands are ε-bounded, which divides the ratio by ε = {max(0, slack):.3g}", slack > 0),
            self.equal_profits(),
        ]

    def structure(self) -> dict[str, Any]:
        return {"routing_number": self.routing_number, "dilation": self.dilation, "max_degree": self.degree}


class BgaParams(RoutingParams):
    bound: Literal["2R", "2D"] = Field(default="2R", description="L as in Theorem 2.3 or as in Theorem 2.4.")
    max_length: int | None = Field(default=None, ge=1, le=10**7, description="L, the most hops of a route.")


class Bga(RoutingNumberPolicy):
    """Accepts a call if a route of at most L hops has room, and takes the shortest. One search a request.

    Departure: the routing number is an estimate unless it is given.
    """

    summary = "Bounded greedy: any free route of at most L hops"
    paper = f"{KOLMAN_SCHEIDELER}, §2"
    ratio = "(Δ + 4) R + 1"
    serves = ("calls", "constraints")
    params_type = BgaParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        paper = 2 * (self.routing_number if self.params.bound == "2R" else self.dilation)
        self.max_length = self.constant("max_length", paper, self.practical_length)

    def propose(self, request: Request) -> Proposal:
        proposal = self.router.route(request)
        if isinstance(proposal, Paths) and (hops := len(proposal.flow[0][0])) > self.max_length:
            return Reject(f"The shortest free route has {hops} hops, above the limit of {self.max_length}.")
        return proposal

    def preconditions(self) -> list[Condition]:
        return self.bounded_demands()

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"max_length": self.max_length}
