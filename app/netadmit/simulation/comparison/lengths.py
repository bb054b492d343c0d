"""How long a run warms up, and how long it is then measured."""

from __future__ import annotations

import math
from typing import NamedTuple

from netadmit.simulation.estimates import BATCH_HOLDINGS, LEAST_BATCH, WARM_UP_HOLDINGS, Estimate
from netadmit.simulation.workloads import Traffic, Workload

#: A run that may go on is measured over at least this many batches and requests. It stops at the limit of requests,
#: or at twice its least length if that is more.
_LEAST_BATCHES = 10
_LEAST_REQUESTS = 20_000
_MOST_REQUESTS = 400_000
#: The warm-up's share of a number of requests that the user has chosen.
_LEAST_WARM_UP = 0.2
_MOST_WARM_UP = 0.5
#: A run aims at a margin of blocking within this share of the blocking, or else within this amount.
_RELATIVE_MARGIN = 0.05
_ABSOLUTE_MARGIN = 0.0005
#: The margin that will do on a large network, whose requests cost more and whose blocking rises more steeply with load.
_TOLERABLE_MARGIN = 0.015


class Length(NamedTuple):
    """In requests. After the warm-up come from ``least`` to ``most`` batches.

    From ``patience`` batches on, a tolerable margin is enough.
    """

    warm_up: int
    batch: int
    least: int = 1
    patience: int = 1
    most: int = 1

    @staticmethod
    def fixed(requests: int, warm_up: int) -> Length:
        return Length(warm_up, requests - warm_up)

    @property
    def most_requests(self) -> int:
        return self.warm_up + self.most * self.batch


def may_go_on(workload: Workload, warm_up: float | None) -> bool:
    """Whether the length is ours to choose, and the traffic has a steady state in which batches are alike."""
    is_steady = workload.holding == "exponential" and not workload.swing
    return is_steady and workload.requests is None and warm_up is None


def length_of(traffic: Traffic, warm_up: float | None) -> Length:
    """``warm_up`` is the user's share of requests that is not measured."""
    requests = traffic.requests
    if warm_up is not None or traffic.workload.holding == "none":
        return Length.fixed(requests, int(requests * (warm_up or 0)))
    settled = math.ceil(WARM_UP_HOLDINGS * traffic.erlangs)
    if traffic.workload.requests is not None:
        affordable = min(settled, int(requests * _MOST_WARM_UP))
        return Length.fixed(requests, max(affordable, int(requests * _LEAST_WARM_UP)))
    batch = max(LEAST_BATCH, math.ceil(BATCH_HOLDINGS * traffic.erlangs))
    least = max(_LEAST_BATCHES, math.ceil(_LEAST_REQUESTS / batch))
    settled = max(settled, LEAST_BATCH)
    if not may_go_on(traffic.workload, warm_up):
        return Length(settled, least * batch)
    most = max(2 * least, _MOST_REQUESTS // batch)
    patience = int(_MOST_REQUESTS / math.sqrt(traffic.graph.m)) // batch
    return Length(settled, batch, least, patience, most)


def is_narrow(blocking: Estimate, *, settling: bool, seeds: int = 1) -> bool:
    """Whether the interval is narrow enough, once this many runs like its own are pooled."""
    wanted = max(_RELATIVE_MARGIN * blocking.mean, _TOLERABLE_MARGIN if settling else _ABSOLUTE_MARGIN)
    return blocking.margin is not None and blocking.margin <= wanted * math.sqrt(seeds)
