"""Prices for calls that stay, given how many requests are still to come.

Where a link holds many calls, dual descent finds the prices at which its free capacity lasts until the end. Where it
holds few, one call says too little about one link. There a single level, for all links, is set so that the calls cheap
enough to pass would use up a share of the free capacity.
"""

import numpy as np

from netadmit.graph.jit import Floats, Ints, Longs, inlined, kernel
from netadmit.graph.paths import OUT, shortest_path

#: The columns of a remembered call.
SOURCE, TARGET, SIZE, WORTH = range(4)
#: The share of free capacity to plan on. Much of the rest is stranded between full links.
_USABLE = 0.47


@kernel
def quote(free: Longs, limit: Longs, duals: Floats, table: Floats, discount: float) -> None:
    """Fill the table's rows with each channel's price and its weight for routing."""
    for channel in range(len(free)):
        table[0, channel] = duals[channel] * discount
        table[1, channel] = duals[channel] + 0.0014 * (2 - free[channel] / max(1, limit[channel]))


@inlined
def _step(free: Longs, duals: Floats, arcs: Ints, shift: int, call: Floats, rate: float, pace: float) -> None:
    """Lower each price by what the link can spend on one request, and raise it by the call if it covers the prices."""
    price = 0.0
    for arc in arcs:
        price += duals[arc >> shift]
    for channel in range(len(free)):
        duals[channel] = max(0.0, duals[channel] - rate * pace * free[channel])
    for arc in arcs:
        duals[arc >> shift] += rate * call[SIZE] * (price <= call[WORTH])


@kernel
def descend(
    ints: Ints,
    floats: Floats,
    free: Longs,
    limit: Longs,
    duals: Floats,
    table: Floats,
    taken: Ints,
    count: int,
    shift: int,
    call: Floats,
    past: Floats,
    rate: float,
    pace: float,
) -> None:
    """One step for the call that was just decided, and one for a call drawn from the past."""
    _step(free, duals, taken[:count], shift, call, rate, pace)
    quote(free, limit, duals, table, 1.0)
    arcs = ints[
        OUT, : shortest_path(ints, floats, free, table[1], int(past[SOURCE]), int(past[TARGET]), int(past[SIZE]))
    ]
    _step(free, duals, arcs, shift, past, rate, pace)


@kernel
def weigh(free: Longs, limit: Longs, wanted: Floats, table: Floats) -> None:
    """Fill the table's second row with weights of mean 1, higher where a channel is fuller or more often wanted."""
    usual = wanted.mean() + 0.7
    for channel in range(len(free)):
        table[1, channel] = (2 - free[channel] / max(1, limit[channel])) * (1 + 0.15 * wanted[channel] / usual)
    table[1] /= table[1].mean()


@kernel
def level(free: Longs, recent: Floats, score: float, need: float, remaining: float) -> float:
    """The price of a unit of weight. Each recent call, and this one, has a score (weight over worth) and a need."""
    scores, needs = np.append(recent[:, 0], score), np.append(recent[:, 1], need)
    budget, low, high = _USABLE * free.astype(np.float64).sum() * len(scores) / remaining, 0.0, scores.max() + 1e-9
    if needs.sum() <= budget:
        return 0.0
    count = len(scores)
    for _ in range(14):
        middle, spent, undecided = (low + high) / 2, 0.0, 0
        for i in range(count):
            spent += needs[i] if scores[i] <= middle else 0.0
        fits = spent <= budget
        low, high, budget = (middle, high, budget - spent) if fits else (low, middle, budget)
        for i in range(count):
            scores[undecided], needs[undecided] = scores[i], needs[i]
            undecided += (scores[i] > middle) == fits
        count = undecided
    return float(1 / max(low, 1e-9))
