"""What the three algorithms share: the routing number, and the hypotheses that rest on it."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context, Feature, PresetParams
from netadmit.graph.graph import Graph
from netadmit.graph.routing_number import RoutingNumber, estimate
from netadmit.policies.common.light_use import stays_light
from netadmit.policies.common.policy import PaperPolicy

#: The practical limit on a route's hops, over the mean distance. Tuned on overloaded backbones.
_PRACTICAL_STRETCH = 1.5


class RoutingParams(PresetParams):
    routing_number: int | None = Field(
        default=None, ge=1, le=10**7, description="R or R_D: how hard a permutation is to route. Default: an estimate."
    )
    dilation: int | None = Field(
        default=None, ge=1, le=10**7, description="D, the longest path of that routing. Default: the diameter."
    )


class RoutingNumberPolicy(PaperPolicy):
    """Departures: the routing number is an estimate unless it is given; and the practical presets waive their own
    limits for a route whose links stay lightly used."""

    serves: ClassVar[tuple[Feature, ...]] = ("calls",)
    #: The parameters that limit a route. Where one of them is given, the limits are never waived.
    limit_params: ClassVar[tuple[str, ...]]

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.estimated = RoutingNumber(**context.prepared)
        self.dilation: int = self.params.dilation or self.estimated.dilation
        self.routing_number: int = self.params.routing_number or max(self.estimated.routing_number, self.dilation)
        self.degree = int(np.diff(self.graph.offsets).max())
        self.practical_length = max(1, math.ceil(_PRACTICAL_STRETCH * self.estimated.mean_distance))
        limit_is_given = any(getattr(self.params, name) is not None for name in self.limit_params)
        self._waives_limits = self.params.preset == "practical" and not limit_is_given

    @classmethod
    def prepare(cls, graph: Graph, params: Any) -> Any:
        return asdict(estimate(graph))

    def is_waived(self, path: list[int], bandwidth: int) -> bool:
        return self._waives_limits and stays_light(self.ledger, path, bandwidth)

    def hypotheses(self) -> list[Condition]:
        """A routing number or dilation that is too high only weakens the ratio."""
        diameter = self.estimated.dilation
        least = max(self.estimated.routing_number, self.dilation)
        return [
            Condition(
                f"the dilation is at least the diameter, {diameter:,}",
                self.dilation >= diameter,
                f"the given dilation is below the diameter, {diameter:,}",
            ),
            Condition(
                f"the routing number is at least its estimate, {least:,}",
                self.routing_number >= least,
                f"the given routing number is below its estimate, {least:,}",
            ),
            self.equal_profits(),
        ]

    def epsilon_in_range(self, epsilon: float) -> Condition:
        holds = epsilon * self.routing_number >= self.dilation - 1e-9
        return Condition("ε is at least D / R_D", holds, "ε is below D / R_D")

    def is_edge_disjoint(self) -> bool:
        """Whether the problem is that of disjoint paths, and not of unsplittable flow."""
        return self.room_for_exactly(1).holds

    def spare_share(self) -> float:
        """What the largest call leaves of a link: the ε of ε-bounded demands (§2.2)."""
        least_capacity = int(self.ledger.limit.min(initial=2**62))
        return 1 - self.observed.most_bandwidth / max(1, least_capacity)

    def disjoint_or_bounded(self) -> list[Condition]:
        if self.is_edge_disjoint():
            return [self.room_for_exactly(1)]
        return [
            Condition("all capacities are equal", len(np.unique(self.ledger.limit)) <= 1, "capacities differ"),
            Condition(
                "every call leaves a share of a link free",
                self.spare_share() > 0,
                "calls differ in bandwidth, or links in room, and a call fills a whole link",
            ),
        ]

    def bounded_ratio(self, order: str) -> str:
        """Theorem 2.13 and Corollary 4.6."""
        return f"O({order} / s), where s = {max(0, self.spare_share()):.3g} is what the largest call leaves of a link"

    def structure(self) -> dict[str, Any]:
        return {"routing_number": self.routing_number, "dilation": self.dilation, "max_degree": self.degree}
