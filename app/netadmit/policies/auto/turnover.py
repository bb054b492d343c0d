"""Prices for a network whose requests come and go.

A link's price has two parts. Its *scarcity* rises exponentially as the free capacity falls below the size of the
load's fluctuations, which is √(capacity × bandwidth). Its *level* follows the scarcity over about one turnover of the
link, so it reflects the offered load without a clock. A short request pays mostly the first, and a long one the second.
"""

import math
from typing import Any

from netadmit.engine.requests import Request, Tree
from netadmit.graph.jit import Floats, Ints, Longs, inlined, kernel, vectorised
from netadmit.policies.auto.regime import Regime

_FLUCTUATION = 0.43
_SCARCE = 1.58
#: A request that lasts this share of the mean duration pays half of each part.
_SHORT = 0.32
_LEVEL_WEIGHT = 0.52
#: Turnovers of a link in which its level rises and falls: it is quicker to see an overload than to forget one.
_RISE, _FALL = 0.205, 0.67
#: Below this use, the price falls to nothing.
_IDLE = 0.47


class Turnover(Regime):
    name = "turnover"

    def quote(self, size: float, duration: int | None, top: float) -> None:
        past, ledger = self.history, self.ledger
        typical = past.square_size / past.size if past.size else float(size)
        length = duration / past.duration if duration and past.duration else 1.0
        _quote(ledger.free, ledger.limit, past.levels, self.table, typical, float(size), length, top)

    def quote_join(self, join: Request, tree: Tree, top: float) -> float:
        self.quote(join.bandwidth, join.duration, top)
        return self.chance_of_joining(len(tree.members) + 1, 1)

    def learn(self, request: Request, accepted: bool, memo: Any, density: float) -> None:
        if accepted:
            self.follow(request)

    def follow(self, request: Request) -> None:
        """Move the levels along a call that has just come or gone, or those into a join's node."""
        past, ledger, tree, node = self.history, self.ledger, request.tree, request.target
        if request.flow:
            arcs = request.flow[0][0]
        else:
            arcs = [tree.uplink[node]] if tree and node in tree else [arc ^ 1 for arc in self.graph.leaving(node)]
        typical, size = past.square_size / past.size, request.bandwidth
        _follow(ledger.free, ledger.limit, past.levels, self.listed, self.load(arcs), self.graph.shift, typical, size)


@inlined
def _decay(x: float) -> float:
    """exp(−x) within a millionth, in plain arithmetic, which is vectorised and the same on every platform."""
    y = x / 64
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6)))
    for _ in range(6):
        power *= power
    return 1 / power


@inlined
def _scarcity(slack: float, level: float) -> float:
    decay = _decay(min(slack, 30.0))
    return _SCARCE * decay + 0.36 * level * decay * decay * decay


@vectorised
def _quote(
    free: Longs, limit: Longs, levels: Floats, table: Floats, typical: float, size: float, length: float, top: float
) -> None:
    """``typical`` and ``size`` are the usual bandwidth and this request's; ``length`` is its duration over the mean."""
    brief = 0.024 + 0.976 / (1 + length / _SHORT)
    urgent, span = brief * (size / typical) ** 0.16, _FLUCTUATION * math.sqrt(typical)
    for channel in range(len(free)):
        use = 1 - free[channel] / max(1, limit[channel])
        slack = free[channel] / (span * math.sqrt(max(1, limit[channel])))
        scarcity = _scarcity(slack, levels[channel])
        price = urgent * scarcity + (1 - brief) * _LEVEL_WEIGHT * levels[channel] / (1 + slack / 38)
        table[0, channel] = min(top, price * min(1.0, use / _IDLE))
        table[1, channel] = table[0, channel] + 0.07 * (scarcity + use * use) + 0.002


@kernel
def _follow(
    free: Longs, limit: Longs, levels: Floats, arcs: Ints, count: int, shift: int, typical: float, size: float
) -> None:
    for arc in arcs[:count]:
        channel = arc >> shift
        capacity = max(1, limit[channel])
        gap = (
            _scarcity(free[channel] / (_FLUCTUATION * math.sqrt(typical * capacity)), levels[channel]) - levels[channel]
        )
        levels[channel] += min(1.0, size / capacity / (_RISE if gap > 0 else _FALL)) * gap
