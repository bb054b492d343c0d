"""Prices for calls that stay, given how many requests are still to come."""

from functools import cached_property
from typing import Any

import numpy as np

from netadmit.engine.requests import Request
from netadmit.graph.jit import Floats, Ints, Longs, inlined, kernel, vectorised
from netadmit.graph.paths import OUT, shortest_path
from netadmit.policies.auto.history import SIZE, SOURCE, TARGET, WORTH
from netadmit.policies.auto.regime import Regime, total

#: Below this many calls on a typical link, prices are not learned link by link.
_MANY_CALLS = 12
#: The share of free capacity to plan on. Much of the rest is stranded between full links.
_USABLE = 0.47


class ManyCalls(Regime):
    """Dual descent finds the prices at which each link's free capacity lasts until the end."""

    name = "many calls"

    @cached_property
    def _typical_limit(self) -> float:
        limit = self.ledger.limit
        return float(np.median(limit[limit > 0])) if limit.any() else 1.0

    def suits(self) -> bool:
        return self._typical_limit >= _MANY_CALLS * self.history.size > 0

    def quote(self, size: float, duration: int | None, top: float) -> None:
        # The discount lets ties through. If the hint is too high, that spends what would be hoarded.
        discount = 1 / (1 + 0.56 * (self.history.size / self._typical_limit) ** 0.5)
        _quote(self.ledger.free, self.ledger.limit, self.history.duals, self.table, discount)

    def learn(self, request: Request, accepted: bool, memo: Any, density: float) -> None:
        past, ledger, finder, expected = self.history, self.ledger, self.finder, self.expected
        past.keep(request, density)
        count = self.load(request.flow[0][0]) if request.flow else 0
        remaining = expected - past.requests + 1
        rate = 0.112 * (past.requests + 2.5) ** -0.41 * (expected / remaining) ** 0.26
        rate *= (expected * past.size / self._typical_limit) ** 0.17 / past.size
        pace = (0.63 + 0.41 * remaining / expected) / remaining
        state = finder.ints, finder.floats, ledger.free, ledger.limit, past.duals, self.table, past.calls, past.kept
        _descend(*state, self.listed, count, self.graph.shift, rate, pace)


class FewCalls(Regime):
    """Where a link holds few calls, one call says too little about one link. So a single level, for all links, is set
    such that the calls cheap enough to pass would use up a share of the free capacity."""

    name = "few calls"

    def quote(self, size: float, duration: int | None, top: float) -> None:
        _weigh(self.ledger.free, self.ledger.limit, self.history.wanted, self.table)

    def price(self, request: Request, arcs: list[int], worth: float) -> tuple[float, Any]:
        past, weight = self.history, super().price(request, arcs, worth)[0]
        score, need = weight / (worth if worth > 1e-6 else 1e-6), float(len(arcs) * request.bandwidth)
        unit_price = _level(self.ledger.free, past.scores, past.scored, score, need, self.expected - past.requests)
        return weight * unit_price, [arcs, [score, need], unit_price]

    def prices(self) -> Floats:
        return super().prices() * self.history.unit_price

    def learn(self, request: Request, accepted: bool, memo: Any, density: float) -> None:
        past = self.history
        row, (score, need) = past.scored % len(past.scores), memo[1] if memo else (0.0, 0.0)
        past.scores[row, 0], past.scores[row, 1], past.unit_price = score, need, memo[2] if memo else past.unit_price
        past.scored += 1
        past.keep(request, density)


@vectorised
def _quote(free: Longs, limit: Longs, duals: Floats, table: Floats, discount: float) -> None:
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
def _descend(
    ints: Ints,
    floats: Floats,
    free: Longs,
    limit: Longs,
    duals: Floats,
    table: Floats,
    calls: Floats,
    kept: int,
    taken: Ints,
    count: int,
    shift: int,
    rate: float,
    pace: float,
) -> None:
    """One step for the call that was just decided, and one for a call drawn from the past."""
    latest = calls[(kept - 1) % len(calls)]
    past = calls[kept % 2**31 * 2654435761 // 64 % min(kept, len(calls))]
    _step(free, duals, taken[:count], shift, latest, rate, pace)
    _quote(free, limit, duals, table, 1.0)
    hops = shortest_path(ints, floats, free, table[1], int(past[SOURCE]), int(past[TARGET]), int(past[SIZE]))
    _step(free, duals, ints[OUT, :hops], shift, past, rate, pace)


@vectorised
def _weigh(free: Longs, limit: Longs, wanted: Floats, table: Floats) -> None:
    """Fill both rows with weights of mean 1, higher where a channel is fuller or more often wanted."""
    usual = wanted.mean() + 0.7
    for channel in range(len(free)):
        table[1, channel] = (2 - free[channel] / max(1, limit[channel])) * (1 + 0.15 * wanted[channel] / usual)
    mean = table[1].mean()
    for channel in range(len(free)):
        table[0, channel] = table[1, channel] = table[1, channel] / mean


@kernel
def _level(free: Longs, recent: Floats, scored: int, score: float, need: float, remaining: float) -> float:
    """The price of a unit of weight. Each recent call, and this one, has a score (weight over worth) and a need."""
    count = min(scored, len(recent)) + 1
    scores, needs = np.empty(count), np.empty(count)
    scores[-1], needs[-1], high, asked = score, need, score, need
    for i in range(count - 1):
        scores[i], needs[i], high, asked = recent[i, 0], recent[i, 1], max(high, recent[i, 0]), asked + recent[i, 1]
    budget, low, high = _USABLE * total(free) * count / remaining, 0.0, high + 1e-9
    if asked <= budget:
        return 0.0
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
