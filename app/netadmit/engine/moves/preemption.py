"""Admitting a request that its policy has refused, at the cost of lower priorities."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from netadmit.engine.deciding import decision_of
from netadmit.engine.moves import plans
from netadmit.engine.moves.detours import Detours
from netadmit.engine.moves.outcome import outcome_of
from netadmit.engine.moves.uprooting import lift, put_back
from netadmit.engine.moves.victims import Victims
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request
from netadmit.engine.state import State
from netadmit.graph.bounded import SearchLimitError
from netadmit.model.results import Decision
from netadmit.model.units import DEFAULT_PRIORITY


def plan_preemption(state: State, request: Request) -> Decision | None:
    """The decision, with the ``changes`` that make room; None where the refusal stands. It leaves the state as it was.

    A request that fits displaces nothing. If its priority is above the default it is admitted all the same, or a
    nearly full network would refuse what a full one accepts.
    """
    detours = plans.detours_of(state)
    fitting = None
    with suppress(SearchLimitError):
        fitting = detours.router.find(request, detours.weights(), state.ledger.free)
    if fitting is None:
        return _displace(state, request, detours)
    if request.priority < DEFAULT_PRIORITY:
        return decision_of(request, request.seq, fitting, state.graph)
    return None


def _displace(state: State, request: Request, detours: Detours) -> Decision | None:
    ledger = state.ledger
    victims = Victims(request, detours)
    proposal = victims.route()
    if proposal is None:
        return None
    decision = decision_of(request, request.seq, proposal, ledger.graph)
    in_the_way = victims.on(proposal)
    with ledger.trial() as mark:
        lifted = lift(ledger, in_the_way)
        ledger.admit(replace(request), proposal)
        # A victim for one link may have made room on another, so that others can stay after all.
        put_back(lifted, detours.router)
        detours.note_move()
        plans.serve_displaced(state, detours)
        outcome = outcome_of(ledger.steps[mark:], ledger)
        _correct(decision, state)
    outcome.add_to(decision)
    return decision


def _correct(decision: Decision, state: State) -> None:
    """What waited may since have regrafted a join's tree, or taken a call's backup."""
    admitted = state.ledger.request(decision.id)
    assert admitted is not None
    proposal = Paths(admitted.flow, backup=admitted.backup) if admitted.flow else Branch([])
    final = decision_of(admitted, decision.seq, proposal, state.graph)
    decision.routes = final.routes
    decision.backup = final.backup
