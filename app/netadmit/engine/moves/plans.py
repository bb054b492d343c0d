"""The outcome of a change for the reservations that it does not name. Each plan leaves the state as it was."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from netadmit.engine.alterations import Transition
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.steps import Dequeued
from netadmit.engine.moves.detours import Detours
from netadmit.engine.moves.evacuating import evacuate
from netadmit.engine.moves.outcome import Outcome, outcome_of
from netadmit.engine.moves.serving import Serving
from netadmit.engine.moves.uprooting import put_back, uproot
from netadmit.engine.moves.watchlist import Watchlist
from netadmit.engine.router import Router
from netadmit.engine.state import State
from netadmit.model.records import Outages


def after_transition(state: State, transition: Transition) -> Outcome:
    """All that can stay where it is does so. The rest is rerouted, and what finds no route waits or ends."""
    with trying_transition(state, transition) as mark:
        return outcome_of(state.ledger.steps[mark:], state.ledger)


@contextmanager
def trying_transition(state: State, transition: Transition) -> Iterator[int]:
    """Within the block the ledger is as ``after_transition`` plans it. It gets the position of the first step."""
    ledger = state.ledger
    with ledger.trial() as mark:
        uprooted = uproot(ledger, transition)
        detours = detours_after(state, transition)
        put_back(uprooted, detours.router)
        serve_or_end(detours, state.outages)
        yield mark


def under_setting(state: State, outages: Outages) -> Outcome:
    ledger = state.ledger
    with ledger.trial() as mark:
        serve_or_end(detours_of(state), outages)
        return outcome_of(ledger.steps[mark:], ledger)


def with_more_room(state: State) -> Outcome:
    """After a release, an expiry or a resize."""
    ledger = state.ledger
    with ledger.trial() as mark:
        Serving(detours_of(state), state.watchlist, may_move=_is_followed(state)).serve_all()
        return outcome_of(ledger.steps[mark:], ledger)


def serve_displaced(state: State, detours: Detours) -> None:
    """Within a plan: find room for what a pre-emption has queued."""
    Serving(detours, state.watchlist, may_move=_is_followed(state)).serve_all()
    _end_waiting(state.ledger, state.outages)


def watch(state: State) -> None:
    """Renew the watchlist, once a plan's outcome has been applied."""
    state.watchlist = state.watchlist.renewed(detours_of(state), may_move=_is_followed(state))


def _is_followed(state: State) -> bool:
    """Whether controllers read ``changes``. Those that let outages end calls may see a move only in an alteration."""
    return state.outages == "wait"


def serve_or_end(detours: Detours, outages: Outages) -> None:
    """What has no route comes first. What is on a drained link still works, and gets the room that is left."""
    Serving(detours, Watchlist(), may_move=True).serve_all()
    while evacuate(detours):
        Serving(detours, Watchlist(), may_move=True).serve_all()
    _end_waiting(detours.router.ledger, outages)


def _end_waiting(ledger: Ledger, outages: Outages) -> None:
    if outages == "end":
        for request in list(ledger.waiting.values()):
            ledger.apply(Dequeued(request))


def detours_of(state: State) -> Detours:
    return Detours(state.host.router, state.host.policy, fillers_only=state.firm is not None)


def detours_after(state: State, transition: Transition | None) -> Detours:
    """On a new graph a trial successor gives the costs, as the present policy knows only the old numbers."""
    if transition is None or transition.renumbering is None:
        return detours_of(state)
    router = Router(state.ledger)
    return Detours(router, state.host.trial_successor(transition.choice, router), fillers_only=state.firm is not None)
