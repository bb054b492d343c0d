"""Searches for a new route or backup. They follow the policy's costs, but do not ask for its consent."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netadmit.engine.policy import Policy
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request, Tree
from netadmit.engine.router import Router
from netadmit.graph.bounded import SearchLimitError
from netadmit.graph.diversity import links_at_risk
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Floats, Longs, kernel
from netadmit.graph.throughput import split_flow

#: The policy is asked for its costs after each of this many moves, and from then on after every so many. Each time
#: takes a pass over all links, or over all that the policy holds.
_FRESH_COSTS = 50
#: As shares of the dearest open link: what a hop adds, so that ties go to the shorter route; and a closed link's cost.
_HOP = 1e-9
_CLOSED = 10


class Detours:
    """Each search is given the ``room`` that it may use, and changes nothing."""

    def __init__(self, router: Router, policy: Policy, *, fillers_only: bool) -> None:
        self.router = router
        self._fillers_only = fillers_only
        self._ledger = router.ledger
        self._policy = policy
        self._moves = 0
        self._stale_at = moves_on_same_costs(0)
        self._weights: Floats | None = None

    def movable(self, requests: Iterable[Request]) -> list[Request]:
        """Those that are for this ledger to place. Under ``fill``, the firm state places all that is firm."""
        return [request for request in requests if request.preemptible or not self._fillers_only]

    def note_move(self) -> None:
        """The ledger has changed, and the policy's costs may have changed with it."""
        self._moves += 1
        if self._moves == self._stale_at:
            self._stale_at += moves_on_same_costs(self._moves)
            self._weights = None

    def weights(self) -> Floats:
        if self._weights is None:
            self._weights = weights_of(self._policy, len(self._ledger.limit))
        return self._weights

    def route(self, request: Request, weights: Floats, room: Longs) -> Paths | Branch | None:
        """A working route, without a backup. Only a call that was split may get several."""
        found = self.router.find(replace(request, protected=False) if request.protected else request, weights, room)
        if found is None and request.split:
            return in_parts(request, self.router, room)
        return found

    def regraft(self, join: Request, weights: Floats, room: Longs) -> list[int] | None:
        """For a join that the present tree does not suit: a new tree that suits it and all the members.

        The join gets its best route from the source, and the rest of the tree hangs from that.
        """
        assert join.tree is not None
        tree = join.tree
        graph = self._ledger.graph
        route = self.route_beside_tree(join, weights, room)
        if route is None:
            return None
        uplink = tree.uplink | {graph.head[arc]: arc for arc in route}
        regrafted = Tree(tree.id, tree.seq, tree.source, tree.bandwidth, uplink)
        for member in tree.members.values():
            is_trunk = join.preemptible and not member.preemptible
            if is_trunk and regrafted.path_to(member.target, graph) != tree.path_to(member.target, graph):
                return None
            if member.constraints and not self.router.satisfies(member, regrafted.path_to(member.target, graph)):
                return None
        return _parents_first(regrafted, graph)

    def route_beside_tree(self, join: Request, weights: Floats, room: Longs) -> list[int] | None:
        """A route from the source to a join's node that may leave and meet the tree, and use its links for nothing."""
        assert join.tree is not None
        own = [self._ledger.graph.channel[arc] for arc in join.tree.uplink.values()]
        room = room.copy()
        room[own] += join.bandwidth
        self._ledger.less_drains(room)
        weights = weights.copy()
        weights[own] = _HOP
        found = self.router.find(replace(join, tree=None), weights, room)
        return found.flow[0][0] if isinstance(found, Paths) else None

    def backup(self, call: Request) -> list[int] | None:
        """One that is diverse from the call's routes."""
        graph = self._ledger.graph
        room = self._ledger.free.copy()
        for link in links_at_risk(graph, call.diversity, [path for path, _ in call.flow or ()]):
            room[graph.channel[2 * link]] = 0
            room[graph.channel[2 * link + 1]] = 0
        found = self.router.find(replace(call, protected=False), self.weights(), room)
        return found.flow[0][0] if isinstance(found, Paths) else None

    def pair(self, call: Request) -> Paths | None:
        """A new route and a backup, which may use what the call holds now."""
        room = self._ledger.free.copy()
        for path, amount in call.flow or ():
            for arc in path:
                room[self._ledger.graph.channel[arc]] += amount
        return self.fresh_pair(call, self._ledger.less_drains(room))

    def fresh_pair(self, call: Request, room: Longs) -> Paths | None:
        with suppress(SearchLimitError):
            found = self.router.find(call, self.weights(), room)
            return found if isinstance(found, Paths) else None
        return None


def in_parts(call: Request, router: Router, room: Longs) -> Paths | None:
    """Several paths that together carry a call, each within its constraints."""
    flow = split_flow(router.graph, router.allowed(call, room), call.source, call.target, call.bandwidth)
    if flow is None or not all(router.satisfies(call, path) for path, _ in flow):
        return None
    return Paths(flow)


def moves_on_same_costs(moves: int) -> int:
    """Of costs that were asked for after so many moves: how many more moves they serve."""
    return 1 if moves < _FRESH_COSTS else _FRESH_COSTS


def weights_of(policy: Policy, channels: int) -> Floats:
    """The policy's costs, all made finite and positive: what it has admitted may use a link that it has closed."""
    try:
        costs = np.array(policy.detour_costs(), np.float64, order="C").reshape(channels)
    except Exception:  # A repair must not depend on a user's policy being right.
        return np.ones(channels)
    _make_weights(costs)
    return costs


@kernel
def _make_weights(costs: Floats) -> None:
    dearest = 0.0
    for cost in costs:
        if dearest < cost < np.inf:
            dearest = cost
    for channel, cost in enumerate(costs):
        share = max(0.0, cost) / (dearest or 1.0) if np.isfinite(cost) else _CLOSED
        costs[channel] = share + _HOP


def _parents_first(tree: Tree, graph: Graph) -> list[int]:
    downlinks = defaultdict(list)
    for arc in tree.uplink.values():
        downlinks[graph.tail[arc]].append(arc)
    arcs = list(downlinks[tree.source])
    for arc in arcs:  # It grows on the way.
        arcs += downlinks[graph.head[arc]]
    return arcs
