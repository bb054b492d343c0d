"""The engine's repair of plain calls, on arrays.

For a failure, the engine lifts the calls on the links, and gives each in order of rank the cheapest route that has
room, under costs that it asks for again from time to time. A rehearsal makes the same searches in compiled code, but
keeps only the room that they leave, and so has nothing to undo.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from netadmit.engine.moves.detours import moves_on_same_costs, weights_of
from netadmit.engine.moves.precedence import rank_of
from netadmit.engine.policy import Context, Policy
from netadmit.engine.requests import Request
from netadmit.engine.router import Router
from netadmit.engine.state import State
from netadmit.graph.jit import Longs
from netadmit.graph.rerouting import Calls, Finder, lift, place, place_by_shortcuts, place_if_ample
from netadmit.graph.shortcuts import shortcuts_of
from netadmit.policies.auto import Auto
from netadmit.policies.baselines import Cspf, LeastLoaded, MinHop
from netadmit.simulation.failures.repairs import Damage, Toll

#: The policies whose costs a repair does not change, and those whose costs follow only each channel's limit and room.
#: Any other, even a subclass, may look at the reservations themselves.
_FIXED_COSTS = (MinHop, Cspf)
_COSTS_BY_ROOM = (LeastLoaded, Auto)
#: An ordinary search takes about as long as measuring this many ways of shortcuts for each node of the graph.
_WAYS_A_NODE = 10
#: Shortcuts are not made if measuring them would take longer than this many ordinary searches.
_MOST_SEARCHES = 20


def can_rehearse(state: State) -> bool:
    ledger = state.ledger
    if state.firm or ledger.trees or ledger.waiting or ledger.drained:
        return False
    is_known = type(state.host.policy) in (*_FIXED_COSTS, *_COSTS_BY_ROOM)
    return is_known and all(map(_is_plain, ledger.calls.values()))


def _is_plain(call: Request) -> bool:
    return call.constraints is None and not call.protected and len(call.flow or ()) == 1


class Rehearsal:
    """It works on a scratch ledger without reservations, whose room and limits are set for a copy of the policy."""

    def __init__(self, state: State) -> None:
        graph = state.graph
        self._ledger = state.ledger
        self._scratch = state.ledger.emptied()
        router = Router(self._scratch)
        self._policy = _copy_of_policy(state, router)
        self._finder = Finder(router.finder.ints, router.finder.floats, graph.shift)
        self._ways_a_search = _WAYS_A_NODE * graph.n
        self._shortcuts = shortcuts_of(graph, _MOST_SEARCHES * self._ways_a_search)

        # The calls are numbered in order of rank.
        ranked = sorted(state.ledger.calls.values(), key=rank_of)
        paths = [call.held_arcs() for call in ranked]
        arcs = _longs([arc for path in paths for arc in path])
        self._values = np.array([call.value for call in ranked], np.float64)
        self._calls = Calls(
            sources=_longs([call.source for call in ranked]),
            targets=_longs([call.target for call in ranked]),
            sizes=_longs([call.bandwidth for call in ranked]),
            first_channel=_longs([0, *accumulate(map(len, paths))]),
            channels=arcs >> graph.shift,
        )
        owners = np.repeat(np.arange(len(ranked)), np.diff(self._calls.first_channel))
        by_link = owners[np.argsort(arcs >> 1, kind="stable")]
        #: For each link, the calls on it.
        self._users: list[Longs] = np.split(by_link, np.bincount(arcs >> 1, minlength=graph.m).cumsum())
        self._placed = np.zeros(len(ranked), np.bool_)

    def fail(self, links: list[int]) -> Damage:
        ledger = self._ledger
        scratch = self._scratch
        calls = self._calls
        hit = self._users_of(links)
        is_up = ledger.up.copy()
        is_up[links] = False
        is_channel_up = ledger.network.by_channel(is_up)
        scratch.free[:] = ledger.free
        lift(calls, hit, scratch.free)
        scratch.free *= is_channel_up
        scratch.limit[:] = ledger.limit * is_channel_up

        component = ledger.graph.components(is_up)
        is_connected = component[calls.sources[hit]] == component[calls.targets[hit]]
        self._placed[hit] = False
        self._reroute(hit[is_connected])
        is_placed = self._placed[hit]
        lost = hit[~is_placed]
        return Damage(
            lost=self._toll(lost),
            lost_values=self._values[lost].tolist(),
            cut_off=self._toll(hit[~is_connected]),
            moved=self._toll(hit[is_placed]),
            unprotected=0,
            link_use=scratch.link_use(),
        )

    def _users_of(self, links: list[int]) -> Longs:
        """In order of rank."""
        is_user = np.zeros(len(self._placed), np.bool_)
        for link in links:
            is_user[self._users[link]] = True
        return np.flatnonzero(is_user)

    def _reroute(self, queue: Longs) -> None:
        calls = self._calls
        free = self._scratch.free
        limit = self._scratch.limit
        shortcuts = self._shortcuts
        if len(queue) and shortcuts and type(self._policy) in _FIXED_COSTS:
            weights = weights_of(self._policy, len(free))
            if place_if_ample(calls, queue, self._placed, free, limit, weights, self._finder, shortcuts):
                return
        moves_made = 0
        while len(queue):
            weights = weights_of(self._policy, len(free))
            moves = moves_on_same_costs(moves_made)
            if shortcuts and len(shortcuts.ways) < min(moves, len(queue)) * self._ways_a_search:
                tried = place_by_shortcuts(calls, queue, moves, self._placed, free, weights, self._finder, shortcuts)
            else:
                tried = place(calls, queue, moves, self._placed, free, weights, self._finder)
            moves_made += moves
            queue = queue[tried:]

    def _toll(self, chosen: Longs) -> Toll:
        return Toll.of(self._calls.sizes[chosen].tolist())


def _copy_of_policy(state: State, router: Router) -> Policy:
    """On the router's ledger, with all that the policy has learned."""
    choice = state.host.choice
    policy = choice.kind(Context(router.ledger, router, state.totals, state.seed, choice.params, choice.prepared))
    policy.inherit(state.host.policy)
    return policy


def _longs(numbers: Sequence[int]) -> Longs:
    return np.array(numbers, np.int64)
