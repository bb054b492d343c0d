"""Which channels each waiting request, and each call without a backup, needs more room on.

A request that does not fit has a *watch*: some channels that lack the room, of which every possible route crosses
one. While they all lack it, no search is needed. That is a fact about the topology and the request, so it stays true
whatever else comes and goes, and using it never changes an outcome.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.steps import Cut, Lifted, Step
from netadmit.engine.moves.detours import Detours
from netadmit.engine.requests import Request
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Flags
from netadmit.graph.throughput import nodes_reaching, split_flow
from netadmit.model.units import HIGHEST_PRIORITY


@dataclass
class Watchlist:
    """Only ``needs_look`` ever changes in one, so a shallow copy keeps it for an undo."""

    watches: dict[Request, list[int]] = field(default_factory=dict)
    #: For each watched channel, the least bandwidth that is wanted of it: for a working route, and for a backup.
    least_for_routes: dict[int, int] = field(default_factory=dict)
    least_for_backups: dict[int, int] = field(default_factory=dict)
    #: Whether something may fit now, or has no watch.
    needs_look: bool = True

    def notice(self, ledger: Ledger, mark: int) -> bool:
        """Take note of the room that the ledger's steps from ``mark`` on have freed. Whether anyone may want it."""
        if not ledger.waiting and not ledger.unprotected:
            return False
        for step in ledger.steps[mark:]:
            for arc in _freed_arcs(step):
                channel = ledger.graph.channel[arc]
                free = ledger.room[channel]
                if channel in self.least_for_routes:
                    self.needs_look |= bool(
                        free + ledger.standby[HIGHEST_PRIORITY, channel] >= self.least_for_routes[channel]
                    )
                if channel in self.least_for_backups:
                    self.needs_look |= free >= self.least_for_backups[channel]
        return self.needs_look

    def may_fit(self, request: Request, ledger: Ledger) -> bool:
        watch = self.watches.get(request)
        if watch is None:
            return True
        for channel in watch:
            # A waiting request may have what idle backups hold, and a join what its tree holds.
            standby = 0 if request.flow else ledger.standby[request.level, channel]
            if ledger.room[channel] + standby >= request.bandwidth or request.tree in ledger.users.get(channel, ()):
                return True
        return False

    def renewed(self, detours: Detours, *, may_move: bool) -> Watchlist:
        """The watchlist for a ledger in which all that fits has just been served."""
        ledger = detours.router.ledger
        renewed = Watchlist(needs_look=False)
        for request in detours.movable([*ledger.waiting.values(), *ledger.unprotected.values()]):
            is_stale = self.may_fit(request, ledger)
            watch = _watch_for(request, detours, may_move=may_move) if is_stale else self.watches[request]
            if watch is None:
                renewed.needs_look = True
                continue
            renewed.watches[request] = watch
            least = renewed.least_for_backups if request.flow else renewed.least_for_routes
            for channel in watch:
                least[channel] = min(request.bandwidth, least.get(channel, request.bandwidth))
        return renewed


def _freed_arcs(step: Step) -> Iterator[int]:
    if isinstance(step, Cut):
        yield from step.arcs
    elif isinstance(step, Lifted):
        yield from step.request.held_arcs()


def _watch_for(request: Request, detours: Detours, *, may_move: bool) -> list[int] | None:
    """None where no watch can be given, so that it must be tried whenever room comes free."""
    router = detours.router
    ledger = router.ledger
    graph = ledger.graph
    if ledger.component[request.source] != ledger.component[request.target]:
        return []
    limit = router.allowed(request, ledger.limit)
    if request.split:
        could_fit = split_flow(graph, limit, request.source, request.target, request.bandwidth)
        return None if could_fit else []
    if may_move and len(request.flow or ()) > 1:
        return None

    # By arc: whether it is large enough at all, and whether it has the room now.
    room = ledger.free if request.flow else ledger.room_with_backups(request.level)
    possible = np.repeat(limit >= request.bandwidth, 1 + graph.shift)
    usable = possible & np.repeat(room >= request.bandwidth, 1 + graph.shift)
    _allow_for_own_links(request, possible, usable, graph.shift, may_move=may_move)
    lacking = possible & ~usable

    near_target = nodes_reaching(graph, usable, request.target)
    if not near_target[request.source]:
        lacking &= near_target[graph.heads] & _on_source_side(graph, possible, near_target, request.source)[graph.tails]
    elif request.tree is not None and detours.route_beside_tree(request, np.ones(len(room)), room):
        # It is the other members' constraints that are in the way.
        return None
    watch: list[int] = np.unique(lacking.nonzero()[0] >> graph.shift).tolist()
    return watch


def _on_source_side(graph: Graph, possible: Flags, near_target: Flags, source: int) -> Flags:
    """The nodes that a route could pass before it comes near the target. A dead end behind the target is not one."""
    outside = possible & ~near_target[graph.heads]
    backwards = outside[np.arange(len(outside)) ^ 1]
    return nodes_reaching(graph, backwards, source)


def _allow_for_own_links(request: Request, possible: Flags, usable: Flags, shift: int, *, may_move: bool) -> None:
    if request.tree is not None:
        for arc in request.tree.uplink.values():
            usable[arc] = possible[arc]
            usable[arc ^ shift] = possible[arc ^ shift]  # The same channel backwards, if it is shared.
    for path, _ in request.flow or ():
        for arc in path:
            possible[arc] = usable[arc] = False
            # A new pair exists only if a second route can be found that may undo parts of the present one.
            possible[arc ^ 1] = usable[arc ^ 1] = may_move
