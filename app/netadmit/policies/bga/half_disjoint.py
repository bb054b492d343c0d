"""Half-disjoint paths, with a blue and a red copy of each link (§3)."""

import math
from typing import Any, ClassVar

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
from netadmit.policies.bga.base import RoutingNumberPolicy, RoutingParams
from netadmit.policies.common.policy import KOLMAN_SCHEIDELER

#: What a link of each colour takes from the two budgets.
_BLUE: Charge = (1, 0)
_RED: Charge = (0, 1)
_PRACTICAL_RED_LINKS = 2


class HalfDisjointParams(RoutingParams):
    epsilon: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="ε: a smaller one allows fewer blue links. Default: √(ΔD / R_D), at most 1.",
    )
    max_blue: int | None = Field(default=None, ge=0, le=10**7, description="The most blue links of a route: 2εR_D.")
    max_red: int | None = Field(default=None, ge=0, le=10**7, description="The most red links of a route: 2D.")
    unit: float = Field(default=1, ge=SMALLEST, description="Mbit/s of a call, for the check that two fit on a link.")


class HalfDisjoint(RoutingNumberPolicy):
    """Accepts a call if a free route has at most 2εR_D blue and 2D red links. One search a request, and an exact
    search over both counts where the shortest route breaks a limit. The memo of a call is its red channels.

    Departure: each colour is half of a link's capacity, so it may hold several small calls. A call that the engine
    moves keeps its red copies until it ends.
    """

    summary = "Two colours a link, with a limit on each"
    paper = f"{KOLMAN_SCHEIDELER}, §3"
    ratio = "4 (εR + (Δ + 3) D / ε)"
    topologies = "room for two calls on a link"
    params_type = HalfDisjointParams
    limit_params = ("max_blue", "max_red")
    unused_params: ClassVar = {"practical": ("routing_number", "dilation", "epsilon")}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        best_epsilon = min(1, math.sqrt(self.degree * self.dilation / self.routing_number))
        self.epsilon: float = self.params.epsilon or best_epsilon
        blue_links = math.floor(2 * self.epsilon * self.routing_number)
        self.max_blue = self.constant("max_blue", paper=blue_links, practical=self.practical_length)
        self.max_red = self.constant("max_red", paper=2 * self.dilation, practical=_PRACTICAL_RED_LINKS)
        #: Each call's red channels, and their load. The rest of what the ledger holds is blue.
        self.red_channels: dict[str, list[int]] = {}
        self.red_load: Longs = np.zeros_like(self.ledger.limit)

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        if graph.capacity.max(initial=0) * overbooking < 2 * params.unit * MILLION:
            return f"needs room for two calls of {params.unit:g} Mbit/s on a link: set capacity or overbooking to 2"
        return None

    def propose(self, request: Request) -> Proposal:
        ledger = self.ledger
        channel_of = self.graph.channel
        half = ledger.limit // 2
        room = {
            _BLUE: np.minimum(half - (ledger.reserved - self.red_load), ledger.free),
            _RED: np.minimum(half - self.red_load, ledger.free),
        }

        def free_colours(arc: int) -> list[Charge]:
            return [colour for colour in (_BLUE, _RED) if room[colour][channel_of[arc]] >= request.bandwidth]

        in_one_colour = np.maximum(room[_BLUE], room[_RED])
        path = self.router.finder.shortest(in_one_colour, HOPS, request.source, request.target, request.bandwidth)
        if path is None:
            return self._no_route(request)
        steps: list[tuple[int, Charge]] | None = [(arc, free_colours(arc)[0]) for arc in path]
        blue_links = sum(_BLUE in free_colours(arc) for arc in path)
        is_legal = blue_links <= self.max_blue and len(path) - blue_links <= self.max_red
        if not is_legal and not self.is_waived(path, request.bandwidth):
            steps = None
            if len(path) <= self.max_blue + self.max_red:
                budgets = self.max_blue, self.max_red
                steps = within_budgets(self.graph, request.source, request.target, free_colours, budgets)
        if steps is None:
            return Reject(f"No free route has at most {self.max_blue} blue and {self.max_red} red links.")
        red = [channel_of[arc] for arc, colour in steps if colour == _RED]
        return Paths([([arc for arc, _ in steps], request.bandwidth)], red)

    def _no_route(self, request: Request) -> Reject:
        refusal = self.router.route(request)
        if isinstance(refusal, Reject):
            return refusal
        return Reject("No route has the bandwidth free in one colour on each link.")

    def learn(self, request: Request, accepted: bool, memo: Any) -> None:
        if accepted:
            self._colour_red(request, memo)

    def _colour_red(self, call: Request, channels: list[int]) -> None:
        if channels:
            self.red_channels[call.id] = channels
            self.red_load[channels] += call.bandwidth

    def let_go(self, request: Request) -> None:
        self.red_load[self.red_channels.pop(request.id, [])] -= request.bandwidth

    def resized(self, before: Request, after: Request) -> None:
        """It counts as blue from then on."""
        self.let_go(before)

    def save(self) -> dict[str, list[int]]:
        return self.red_channels

    def load(self, state: dict[str, list[int]]) -> None:
        for name, channels in state.items():
            self._colour_red(self.ledger.calls[name], channels)

    def hypotheses(self) -> list[Condition]:
        return [*super().hypotheses(), self.room_for_exactly(2), self.epsilon_in_range(self.epsilon)]

    def proven_ratio(self) -> float | None:
        """Theorem 3.1."""
        if not self.epsilon_in_range(self.epsilon).holds:
            return None
        return 4 * (self.epsilon * self.routing_number + (self.degree + 3) * self.dilation / self.epsilon)

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"epsilon": self.epsilon, "max_blue": self.max_blue, "max_red": self.max_red}
