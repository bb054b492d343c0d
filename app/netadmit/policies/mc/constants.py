"""MC's constants, the parameters that set them, and the prices of its practical presets."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from netadmit.engine.policy import PresetParams
from netadmit.engine.requests import Request
from netadmit.graph.jit import Floats, Longs
from netadmit.policies.common.light_use import LIGHT_USE
from netadmit.policies.mc.fragments import UNIT

#: What e may be raised to without overflow, with room for a few more factors.
LARGEST_EXPONENT = 600


class McConstantParams(PresetParams):
    groups: int = Field(
        default=4, ge=2, le=10**9, description="𝓜, the first guess of the groups and calls there at once."
    )
    levels: int | None = Field(default=None, ge=1, le=60, description="L, the virtual algorithms of a group.")
    mu: float | None = Field(
        default=None, gt=1, le=1e200, description="μ: a link's cost grows as μ to the power of its use."
    )
    price: float | None = Field(
        default=None,
        gt=0,
        le=1e6,
        description="The profit that pays for one unit of link cost (d × u). Higher refuses more.",
    )

    def given_constants(self) -> list[str]:
        return [name for name in ("levels", "mu", "price") if getattr(self, name) is not None]


@dataclass(frozen=True)
class Constants:
    """L, ln μ, and d × u."""

    levels: int
    log_mu: float
    price: float

    @staticmethod
    def of_paper(nodes: int, links: int, groups: int, top_profit: float = 1) -> Constants:
        """§3 and §4. Profits up to ``top_profit`` (§7) enter where Lemmas 5.4 and 6.1 bound a group's profit by n."""
        log_nodes = math.log2(max(2, nodes))
        log_groups = math.log2(max(2, groups))
        levels = math.ceil(log_nodes + log_groups + math.log2(top_profit))
        mu = 4 * max(2, links) ** 6 * log_groups**2 * top_profit**2
        return Constants(levels, math.log(mu), price=1 / (6 * max(1, links) * levels * log_nodes))

    @property
    def log2_mu(self) -> float:
        return self.log_mu / math.log(2)

    def overridden_by(self, params: McConstantParams) -> Constants:
        log_mu = math.log(params.mu) if params.mu else self.log_mu
        return Constants(params.levels or self.levels, log_mu, params.price or self.price)


@dataclass(frozen=True)
class PracticalPrices:
    """The paper's prices, lowered so that a d large enough to matter does not refuse long routes on idle links.

    A link without the room is closed, and a lightly used one is nearly free. A call, which cannot gather profit as a
    group does, pays at most what it would raise a link's price above that of an idle link.
    """

    constants: Constants
    nodes: int
    request: Request
    limit: Longs
    free: Longs

    def __call__(self, prices: Floats) -> Floats:
        bandwidth = self.request.bandwidth
        limit = np.maximum(self.limit, 1)
        if self.request.tree is None:
            growth = np.exp(self.constants.log_mu * np.minimum(bandwidth / limit, 1))
            with np.errstate(over="ignore"):
                prices = np.clip(prices * growth - self.constants.price * UNIT, 0, prices)
        stays_light = self.limit - self.free + bandwidth <= LIGHT_USE * limit
        # At this price, a profit of 1 pays for any route.
        prices = np.where(stays_light, np.minimum(prices, UNIT / (2 * self.nodes)), prices)
        return np.where(self.free >= bandwidth, prices, np.inf)
