"""Prices for a network that only fills, with no hint of how much is to come.

Every request may be the last, so nothing is refused until half of all capacity is taken. From then on links cost more
the fuller they are. Routes avoid busy links from the start.
"""

from netadmit.graph.jit import Floats, Longs, kernel

_FULL_PRICE = 0.59
_SELECTIVE_FROM = 0.5


@kernel
def quote(free: Longs, limit: Longs, table: Floats, size: float) -> None:
    """Fill the table's rows with each channel's price and its weight for routing."""
    left = total = 0.0
    for channel in range(len(free)):
        left, total = left + free[channel], total + limit[channel]
    selective = min(1.0, max(0.0, 80 * (1 - left / max(1.0, total) - _SELECTIVE_FROM)))
    for channel in range(len(free)):
        use = 1 - free[channel] / max(1, limit[channel])
        table[0, channel] = selective * (_FULL_PRICE * use * use * use**0.5)
        table[1, channel] = 1 + 80 * use * use + 11 * size / max(1, free[channel])
