"""Half-disjoint paths with a blue and a red copy of each link: Kolman and Scheideler 2004, §3."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.graph.budgets import Charge, within_budgets
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Longs
from netadmit.graph.paths import HOPS
from netadmit.model.units import MILLION, SMALLEST
from netadmit.policies.bga import KOLMAN_SCHEIDELER, RoutingNumberPolicy, RoutingParams

_BLUE, _RED = (1, 0), (0, 1)


class HalfDisjointParams(RoutingParams):
    epsilon: float | None = Field(default=None, gt=0, le=1, description="ε. Default: √(ΔD / R_D), at most 1.")
    max_blue: int | None = Field(default=None, ge=0, le=10**7, description="The most blue links of a route: 2εR_D.")
    max_red: int | None = Field(default=None, ge=0, le=10**7, description="The most red links of a route: 2D.")
    unit: float = Field(default=1, ge=SMALLEST, description="Mbit/s of a call, for the check that two fit on a link.")


class HalfDisjoint(RoutingNumberPolicy):
    """Accepts a call if a free route has at most 2εR_D blue and 2D red links. One search a request, and an exact
    search over both counts where the shortest route breaks a limit.

    Departure: each colour is half of a link's capacity, so it may hold several small calls.
    """

    summary = "Two colours a link, with a limit on each"
    paper = f"{KOLMAN_SCHEIDELER}, §3"
    ratio = "4 (εR + (Δ + 3) D / ε)"
    topologies = "room for two calls on a link"
    params_type = HalfDisjointParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.epsilon = self.params.epsilon or min(1, math.sqrt(self.degree * self.dilation / self.routing_number))
        blue, red = math.floor(2 * self.epsilon * self.routing_number), 2 * self.dilation
        self.budgets = self.constant("max_blue", blue, self.practical_length), self.constant("max_red", red, 2)
        self.red_load: Longs = np.zeros_like(self.ledger.limit)
        #: Each call's red channels. The rest of what the ledger holds is blue.
        self.red: dict[str, list[int]] = {}

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        if graph.capacity.max(initial=0) * overbooking < 2 * params.unit * MILLION:
            return f"needs room for two calls of {params.unit:g} Mbit/s on a link: set capacity or overbooking to 2"
        return None

    def propose(self, request: Request) -> Proposal:
        ledger, shift, size = self.ledger, self.graph.shift, request.bandwidth
        red = np.minimum(ledger.limit // 2 - self.red_load, ledger.free)
        blue = np.minimum(ledger.limit // 2 - (ledger.reserved - self.red_load), ledger.free)

        def ways(arc: int) -> list[Charge]:
            return [colour for colour, room in ((_BLUE, blue), (_RED, red)) if room[arc >> shift] >= size]

        path = self.router.finder.shortest(np.maximum(red, blue), HOPS, request.source, request.target, size)
        if path is None:
            refusal = self.router.route(request)
            return (
                refusal
                if isinstance(refusal, Reject)
                else Reject("No route has the bandwidth free in one colour on each link.")
            )
        steps: list[tuple[int, Charge]] | None = [(arc, ways(arc)[0]) for arc in path]
        blues = sum(colour == _BLUE for _, colour in steps or ())
        if blues > self.budgets[0] or len(path) - blues > self.budgets[1]:
            possible = len(path) <= sum(self.budgets)
            steps = within_budgets(self.graph, request.source, request.target, ways, self.budgets) if possible else None
        if steps is None:
            return Reject(f"No free route has at most {self.budgets[0]} blue and {self.budgets[1]} red links.")
        return Paths([([arc for arc, _ in steps], size)], [arc >> shift for arc, colour in steps if colour == _RED])

    def learn(self, request: Request, accepted: bool, memo: Any) -> None:
        if accepted and memo:
            self.red[request.id] = memo
            self.red_load[memo] += request.bandwidth

    def release(self, request: Request, now: int) -> None:
        self.red_load[self.red.pop(request.id, [])] -= request.bandwidth

    def resized(self, before: Request, after: Request) -> None:
        self.release(before, 0)

    def save(self) -> Any:
        return self.red

    def load(self, state: Any) -> None:
        for name, channels in state.items():
            used = {arc >> self.graph.shift for path, _ in self.ledger.calls[name].flow or () for arc in path}
            self.learn(self.ledger.calls[name], True, [channel for channel in channels if channel in used])

    def preconditions(self) -> list[Condition]:
        fits = Condition("ε is at least D / R_D", self.epsilon * self.routing_number >= self.dilation - 1e-9)
        return [self.room_for(2), self.equal_profits(), fits]

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"epsilon": self.epsilon, "max_blue": self.budgets[0], "max_red": self.budgets[1]}
