"""Prices for a network whose requests come and go.

A link's price has two parts. Its *scarcity* rises exponentially as the free capacity falls below the size of the
load's fluctuations, which is √(capacity × bandwidth). Its *level* follows the scarcity over about one turnover of the
link, so it reflects the offered load without a clock. A short request pays mostly the first, and a long one the second.
"""

import math

from netadmit.graph.jit import Floats, Ints, Longs, inlined, kernel

_FLUCTUATION = 0.43
_SCARCE = 1.58
#: A request that lasts this share of the mean duration pays half of each part.
_SHORT = 0.32
_LEVEL_WEIGHT = 0.52
#: Turnovers of a link in which its level rises and falls: it is quicker to see an overload than to forget one.
_RISE, _FALL = 0.205, 0.67
#: Below this use, the price falls to nothing.
_IDLE = 0.47


@inlined
def _scarcity(slack: float, level: float) -> float:
    decay = math.exp(-slack) if slack < 30 else 0.0
    return _SCARCE * decay + 0.36 * level * decay**3


@kernel
def quote(
    free: Longs, limit: Longs, levels: Floats, table: Floats, typical: float, size: float, length: float, top: float
) -> None:
    """Fill the table's rows with each channel's price, at most ``top``, and its weight for routing.

    ``typical`` and ``size`` are the usual bandwidth and this request's; ``length`` is its duration over the mean.
    """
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
def follow(
    free: Longs, limit: Longs, levels: Floats, arcs: Ints, count: int, shift: int, typical: float, size: float
) -> None:
    """Move the levels of the channels that a request has just taken or left."""
    for arc in arcs[:count]:
        channel = arc >> shift
        capacity = max(1, limit[channel])
        gap = (
            _scarcity(free[channel] / (_FLUCTUATION * math.sqrt(typical * capacity)), levels[channel]) - levels[channel]
        )
        levels[channel] += min(1.0, size / capacity / (_RISE if gap > 0 else _FALL)) * gap
