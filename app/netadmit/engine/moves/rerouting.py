"""Moving one call to a better route, on request."""

import math
from dataclasses import replace
from typing import NamedTuple

from netadmit.engine.ledger.steps import Lifted
from netadmit.engine.moves.detours import Detours
from netadmit.engine.moves.outcome import Outcome, outcome_of
from netadmit.engine.proposals import Paths
from netadmit.engine.requests import Request


class _Cost(NamedTuple):
    """Of a call's routes and backup. The first field that differs decides."""

    crosses_drain: bool
    route: float
    backup: float


def propose_reroute(detours: Detours, call: Request) -> Outcome:
    """For an active call. It stays unless the policy's costs are strictly lower elsewhere, and keeps its protection."""
    ledger = detours.router.ledger
    with ledger.trial() as mark:
        ledger.apply(Lifted(call))
        best = detours.fresh_pair(call, ledger.free) if call.protected else None
        if best is None and not call.backup:
            route = detours.route(call, detours.weights(), ledger.free)
            best = route if isinstance(route, Paths) else None
        present = Paths(call.flow or [], backup=call.backup)
        if best is None or _cost(best, call, detours) >= _cost(present, call, detours):
            return Outcome()
        ledger.admit(replace(call), best)
        return outcome_of(ledger.steps[mark:], ledger)


def _cost(paths: Paths, call: Request, detours: Detours) -> _Cost:
    ledger = detours.router.ledger
    weights = detours.weights()

    def length(path: list[int]) -> float:
        return math.fsum(weights[ledger.graph.channel[arc]] for arc in path)

    arcs = [arc for path, _ in paths.flow for arc in path] + (paths.backup or [])
    route = sum(length(path) * (amount / call.bandwidth) for path, amount in paths.flow)
    return _Cost(ledger.crosses_drain(arcs), route, length(paths.backup) if paths.backup else math.inf)
