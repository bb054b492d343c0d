"""Prices for a network that only fills, with no hint of how much is to come.

Every request may be the last, so nothing is refused until half of all capacity is taken. From then on links cost more
the fuller they are. Routes avoid busy links from the start.
"""

import math

from netadmit.graph.jit import Floats, Longs, vectorised
from netadmit.policies.auto.regime import Regime, total

_FULL_PRICE = 0.59
_SELECTIVE_FROM = 0.5


class Filling(Regime):
    name = "filling"

    def quote(self, size: float, duration: int | None, top: float) -> None:
        _quote(self.ledger.free, self.ledger.limit, self.table, float(size))


@vectorised
def _quote(free: Longs, limit: Longs, table: Floats, size: float) -> None:
    selective = min(1.0, max(0.0, 80 * (1 - total(free) / max(1.0, total(limit)) - _SELECTIVE_FROM)))
    for channel in range(len(free)):
        use = 1 - free[channel] / max(1, limit[channel])
        table[0, channel] = selective * (_FULL_PRICE * use * use * math.sqrt(use))
        table[1, channel] = 1 + 80 * use * use + 11 * size / max(1, free[channel])
