"""The current reservations, the room that they leave, and the one way to change them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np

from netadmit.engine.ledger.checks import InvalidProposalError, check_branch, check_path, check_paths
from netadmit.engine.ledger.expiries import Expiries
from netadmit.engine.ledger.network import Network
from netadmit.engine.ledger.steps import ChangeSet, Closed, Cut, Dequeued, Grown, Held, Lifted, Opened, Queued, Step
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import FILLER_LEVEL, Request, Tree, by_seq
from netadmit.graph.jit import Flags, Floats, Longs

_Reservation = TypeVar("_Reservation", bound=Request | Tree)
Users = defaultdict[int, set[Request | Tree]]


class Ledger:
    """Policies read it and never write to it.

    ``limit`` is each channel's capacity × overbooking, or 0 while it is down, and ``free`` is what is left of that.
    A drained channel has nothing ``free``, so no search uses it: what it has to spare is ``withheld``.
    """

    def __init__(self, network: Network) -> None:
        #: The steps that were applied since its owner last cleared this list.
        self.steps: ChangeSet = []
        self.start_empty(network)

    # What it holds.

    @property
    def reserved(self) -> Longs:
        return self.limit - self.free - self.withheld

    @property
    def users(self) -> Users:
        """For each channel, the calls and trees on it.

        Keeping this takes a tenth of a decision's time. So it is kept only from its first use, or from when the
        ledger holds so much that this use would be slow.
        """
        return self.start_index() if self.index is None else self.index

    def start_index(self) -> Users:
        index: Users = defaultdict(set)
        for call in self.calls.values():
            for arc in call.held_arcs():
                index[self.graph.channel[arc]].add(call)
        for tree in self.trees.values():
            for arc in tree.uplink.values():
                index[self.graph.channel[arc]].add(tree)
        self.index: Users | None = index
        return index

    def link_use(self) -> Floats:
        """Each link's reserved share of its limit; that of the fuller direction in duplex mode."""
        by_channel = self.reserved / np.maximum(self.limit, 1)
        by_link: Floats = by_channel.reshape(-1, 2 - self.graph.shift).max(axis=1)
        return by_link

    def room_with_backups(self, level: int) -> Longs:
        """What would be free if the idle backups of this level and lower ones gave way."""
        return self.less_drains(self.free + self.standby[level])

    def less_drains(self, room: Longs) -> Longs:
        """The same array, with no room on the drained channels."""
        room[list(self.drained)] = 0
        return room

    def crosses_drain(self, arcs: Iterable[int]) -> bool:
        return any(self.graph.channel[arc] in self.drained for arc in arcs)

    def __contains__(self, name: str) -> bool:
        return name in self.calls or name in self.joins or name in self.trees or name in self.waiting

    def request(self, name: str) -> Request | None:
        """The call or join of this id, active or waiting."""
        return self.calls.get(name) or self.joins.get(name) or self.waiting.get(name)

    def sort(self) -> None:
        """Put the reservations in the order of their admission. Moves and undos leave them in any order."""
        _sort_in_place(self.calls)
        _sort_in_place(self.joins)
        _sort_in_place(self.trees)
        for tree in self.trees.values():
            _sort_in_place(tree.members)

    def emptied(self) -> Ledger:
        """A ledger of the same network without reservations."""
        return Ledger(self.network)

    def shortfall(self, request: Request, proposal: Paths | Branch) -> list[int]:
        """The channels that lack room for a proposal; none if it fits. Raises if the proposal is malformed."""
        if not isinstance(proposal, Paths):
            return check_branch(self, request, proposal.arcs)
        if request.tree is not None:
            raise InvalidProposalError(f"{request.id}: a join needs a Branch")
        if len(proposal.flow) == 1 and proposal.backup is None:
            path, amount = proposal.flow[0]
            if amount == request.bandwidth:
                return check_path(self, request, path, amount)
        return check_paths(self, request, proposal)

    # The one way to change it, and the way back.

    def apply(self, step: Step) -> None:
        step.apply(self)
        self.steps.append(step)

    def undo_to(self, mark: int) -> None:
        """Undo the latest ``steps``, until only this many are left."""
        disordered: set[Tree] = set()
        while len(self.steps) > mark:
            step = self.steps.pop()
            step.undo(self)
            if isinstance(step, Cut):
                disordered.add(step.tree)
            elif isinstance(step, Lifted) and step.request.tree is not None:
                disordered.add(step.request.tree)
        for tree in disordered:
            tree.restore_order()

    @contextmanager
    def trial(self) -> Iterator[int]:
        """Undo all that the block does. It gets the position of its first step in ``steps``."""
        mark = len(self.steps)
        try:
            yield mark
        finally:
            self.undo_to(mark)

    @contextmanager
    def drains_ignored(self) -> Iterator[None]:
        """For putting back what was on a drained link before, and may stay. The network must not change meanwhile."""
        drained = self.drained
        self._drain(frozenset())
        try:
            yield
        finally:
            self._drain(drained)

    # The usual runs of steps.

    def admit(self, request: Request, proposal: Paths | Branch) -> None:
        """Hold a request that holds nothing yet, on a proposal that ``shortfall`` has checked."""
        if isinstance(proposal, Paths):
            request.flow = proposal.flow
            request.backup = proposal.backup
        elif request.tree is not None and proposal.arcs:
            self.apply(Grown(request.tree, proposal.arcs))
        # Here and in ``end``, ``apply`` is spelt out: Python is quicker where a call always meets the same class.
        step = Held(request)
        step.apply(self)
        self.steps.append(step)

    def reserve(self, request: Request, proposal: Paths | Branch) -> None:
        """Check and admit a recorded outcome, which must fit."""
        if self.shortfall(request, proposal):
            raise InvalidProposalError(f"{request.id}: the recorded routes do not fit")
        self.admit(request, proposal)

    def end(self, request: Request) -> list[int]:
        """Lift an active call, or a join with all of its tree that no other member uses. Returns the tree's loss."""
        step = Lifted(request)
        step.apply(self)
        self.steps.append(step)
        return [] if request.tree is None else self.prune(request.tree)

    def withdraw(self, request: Request) -> None:
        """Take out a call or join, whether it is active or waits."""
        self.apply(Dequeued(request) if request.id in self.waiting else Lifted(request))

    def prune(self, tree: Tree) -> list[int]:
        """Cut the arcs that lead to no member, and return them."""
        arcs = tree.unused_arcs(self.graph)
        if arcs:
            self.apply(Cut(tree, arcs))
        return arcs

    def cut_all(self, tree: Tree) -> None:
        """Cut all its arcs. Its members stay, for a new tree to reach."""
        if tree.uplink:
            self.apply(Cut(tree, list(tree.uplink.values())))

    def replant(self, tree: Tree, arcs: list[int]) -> None:
        """Give it these arcs instead, as far as they lead to a member."""
        self.cut_all(tree)
        self.apply(Grown(tree, arcs))
        self.prune(tree)

    def resize_tree(self, tree: Tree, bandwidth: int) -> Tree:
        """Replace a group by one of another bandwidth, which has the same members and as yet no links."""
        members = sorted(tree.members.values(), key=by_seq)
        waiting = list(tree.waiting.values())
        for join in (*members, *waiting):
            self.withdraw(join)
        self.cut_all(tree)
        self.apply(Closed(tree))
        resized = Tree(tree.id, tree.seq, tree.source, bandwidth)
        self.apply(Opened(resized))
        for join in members:
            self.apply(Held(replace(join.with_bandwidth(bandwidth), tree=resized)))
        for join in waiting:
            self.apply(Queued(replace(join.with_bandwidth(bandwidth), tree=resized)))
        return resized

    # For the steps that change the network.

    def start_empty(self, network: Network) -> None:
        """Replace every array and container. The old ones are left as they are."""
        self._point_at(network)
        #: For each link, whether it and both its ends are up and not drained.
        self.up: Flags = network.open.copy()
        self.limit: Longs = network.limit.copy()
        self.free: Longs = network.limit.copy()
        #: ``free`` for Python loops, where it is quicker and gives plain ints.
        self.room: memoryview = self.free.data
        self.withheld: Longs = np.zeros_like(self.limit)
        self.drained: frozenset[int] = frozenset()
        self._drain(_drained_channels(network))
        #: By a request's ``level`` and by channel: what the idle backups of that level and all lower ones hold.
        self.standby: Longs = np.zeros((FILLER_LEVEL + 1, len(self.limit)), np.int64)

        #: The active calls and joins, and the groups, by id.
        self.calls: dict[str, Request] = {}
        self.joins: dict[str, Request] = {}
        self.trees: dict[str, Tree] = {}
        #: The calls and joins that wait for room, and the protected calls that lack a backup.
        self.waiting: dict[str, Request] = {}
        self.unprotected: dict[str, Request] = {}
        #: ``users``, once it is kept.
        self.index = None
        self.expiries = Expiries()
        #: Scratch space for ``check_path``.
        self.marks: list[object] = [None] * network.graph.n

    def set_limits(self, network: Network) -> None:
        """For a network with the same numbers. The arrays change in place, as policies may hold them."""
        self._point_at(network)
        self._drain(frozenset())
        self.free += network.limit - self.limit
        self.limit[:] = network.limit
        self.up[:] = network.open
        self._drain(_drained_channels(network))

    def withhold(self, arcs: list[int]) -> None:
        """On those of the arcs that are drained, set aside what has come free, or make good what was taken."""
        self._withhold(self.drained.intersection(self.graph.channel[arc] for arc in arcs))

    def _withhold(self, channels: Iterable[int]) -> None:
        for channel in channels:
            self.withheld[channel] += self.room[channel]
            self.room[channel] = 0

    def _drain(self, channels: frozenset[int]) -> None:
        if self.drained:
            self.free += self.withheld
            self.withheld[:] = 0
        self.drained = channels
        self._withhold(channels)

    def _point_at(self, network: Network) -> None:
        self.network = network
        self.graph = network.graph
        self.overbooking = network.overbooking
        self.narrowest = network.narrowest
        self.component: Sequence[int] = network.component.data


def _drained_channels(network: Network) -> frozenset[int]:
    return frozenset(network.by_channel(network.draining).nonzero()[0].tolist())


def _sort_in_place(held: dict[str, _Reservation]) -> None:
    ordered = sorted(held.values(), key=by_seq)
    held.clear()
    for reservation in ordered:
        held[reservation.id] = reservation
