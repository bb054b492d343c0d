"""What ``auto`` remembers of the requests that it has seen."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from netadmit.engine.requests import Request
from netadmit.graph.jit import Floats

#: Means follow about this many of the latest requests.
_MEMORY = 2000
_CALLS_KEPT = 4096
_SCORES_KEPT = 1024


@dataclass(slots=True)
class History:
    """Bandwidths and durations are in millionths, and a density is a value for each Mbit/s and second."""

    #: By channel: the turnover's levels, the dual prices, and how often it was on a route that was asked for.
    levels: Floats
    duals: Floats
    wanted: Floats
    #: Rings of the latest calls, and of their scores and needs. Only a policy with a hint fills them.
    calls: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    scores: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    #: For each group: how many joins it has had, and the nodes that they came from.
    groups: dict[str, list[Any]] = field(default_factory=dict)
    requests: int = 0
    joins: int = 0
    timed: int = 0
    kept: int = 0
    scored: int = 0
    size: float = 0.0
    square_size: float = 0.0
    duration: float = 0.0
    #: The geometric mean over accepted requests, which one outsized value hardly moves.
    density: float = 0.0
    top_density: float = 0.0
    #: The share of the latest accepted requests that were timed or have been released.
    turnover: float = 0.0
    accepted: int = 0
    unit_price: float = 0.0

    @staticmethod
    def empty(channels: int, hinted: bool) -> History:
        rings = np.zeros((_CALLS_KEPT * hinted, 4)), np.zeros((_SCORES_KEPT * hinted, 2))
        return History(np.zeros(channels), np.zeros(channels), np.zeros(channels), *rings)

    def note(self, request: Request, density: float, accepted: bool, lasting: bool) -> None:
        self.requests += 1
        weight, size = 1 / min(self.requests, _MEMORY), request.bandwidth
        self.size += weight * (size - self.size)
        self.square_size += weight * (size * size - self.square_size)
        if density and (accepted or not self.density):
            self.density = (self.density or density) * (density / (self.density or density)) ** (
                1 / min(self.accepted + 1, _MEMORY)
            )
        self.top_density = max(density, self.top_density + weight * (self.density - self.top_density))
        if request.duration is not None:
            self.timed += 1
            self.duration += (request.duration - self.duration) / min(self.timed, _MEMORY)
        if accepted:
            self.accepted += 1
            self.turnover += ((request.duration is not None) - self.turnover) / min(self.accepted, _MEMORY)
        if request.tree is not None:
            self.joins += 1
            group = self.groups.setdefault(request.tree.id, [0, []])
            group[0] += 1
            if lasting and request.target not in group[1]:
                group[1].append(request.target)

    def note_release(self) -> None:
        self.turnover = min(1.0, self.turnover + 1 / min(max(1, self.accepted), _MEMORY))

    def to_json(self) -> dict[str, Any]:
        state = {item.name: getattr(self, item.name) for item in fields(self)}
        return {
            name: value.ravel().tolist() if isinstance(value, np.ndarray) else copy.deepcopy(value)
            for name, value in state.items()
        }

    def load(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            own = getattr(self, name)
            setattr(
                self,
                name,
                np.array(value, np.float64).reshape(own.shape) if isinstance(own, np.ndarray) else copy.deepcopy(value),
            )
