"""Changing the network under its reservations: lift those that are in the way, and put back all that can stay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from netadmit.engine.alterations import Transition
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.renumbering import GONE, Renumbering
from netadmit.engine.ledger.steps import Closed, Dequeued, Grown, Held, Lifted, Queued
from netadmit.engine.moves.precedence import Rank, rank_of, rank_of_members, standing
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Flow, Request, Tree, by_seq
from netadmit.engine.router import Router
from netadmit.graph.diversity import are_diverse


@dataclass
class LiftedGroup:
    """A tree that has been felled, with the arcs and members that it had."""

    tree: Tree
    arcs: list[int]
    members: list[Request]
    #: False if it has lost an arc or a member to the new topology.
    whole: bool = True


@dataclass
class _Peers:
    """The members of a group that have one priority."""

    group: LiftedGroup
    members: list[Request]


@dataclass
class Uprooted:
    """What has been taken out of the ledger. A call still has the routes that it had, where they exist."""

    calls: list[Request] = field(default_factory=list)
    groups: list[LiftedGroup] = field(default_factory=list)
    waiting: list[Request] = field(default_factory=list)

    def ids(self) -> set[str]:
        """Of the calls and joins that were active."""
        return {call.id for call in self.calls} | {join.id for group in self.groups for join in group.members}


def uproot(ledger: Ledger, transition: Transition) -> Uprooted:
    """Change the network, with all that may not suit it lifted. What has lost one of its ends is dropped."""
    in_the_way: set[Request | Tree] = set()
    for channel in _channels_hit(ledger, transition):
        in_the_way |= ledger.users.get(channel, set())
    renumbering = transition.renumbering
    if renumbering is None:
        uprooted = lift(ledger, in_the_way)
        ledger.apply(transition.step_for(ledger))
        return uprooted

    uprooted = lift(ledger, in_the_way | _others_hit(ledger, renumbering))
    uprooted.waiting = list(ledger.waiting.values())
    for request in uprooted.waiting:
        ledger.apply(Dequeued(request))
    for group in uprooted.groups:
        if renumbering.nodes[group.tree.source] == GONE:
            ledger.apply(Closed(group.tree))
    ledger.apply(transition.step_for(ledger))
    return _renumbered(uprooted, renumbering, ledger)


def lift(ledger: Ledger, users: Iterable[Request | Tree]) -> Uprooted:
    uprooted = Uprooted()
    for user in sorted(users, key=by_seq):
        if isinstance(user, Tree):
            uprooted.groups.append(_lift_group(ledger, user))
        else:
            uprooted.calls.append(_lift_call(ledger, user))
    return uprooted


def put_back(uprooted: Uprooted, router: Router) -> None:
    """Let each stay where it was if that has room, in order of rank. What is idle comes last. The rest is queued."""
    ledger = router.ledger
    for request in uprooted.waiting:
        ledger.apply(Queued(request))
    everything: list[Request | _Peers] = [*uprooted.calls]
    for group in uprooted.groups:
        everything += _by_priority(group)

    with ledger.drains_ignored():
        old_backups: dict[str, list[int]] = {}
        for item in sorted(everything, key=_rank):
            if isinstance(item, _Peers):
                _put_back_members(item, router)
            elif _put_back_call(item, router) and item.backup:
                old_backups[item.id] = item.backup
        for name, backup in old_backups.items():
            _put_back_backup(ledger.calls[name], backup, router)
        for group in uprooted.groups:
            _put_back_side_branches(group, ledger)


def _channels_hit(ledger: Ledger, transition: Transition) -> list[int]:
    """Those that will hold more than their limit, or that go or get another id."""
    graph = ledger.graph
    limit = transition.network.limit
    if transition.renumbering is not None:
        if transition.network.graph.duplex != graph.duplex:
            return list(ledger.users)
        arcs = np.array(transition.renumbering.arcs, np.int64)
        for name in transition.renumbering.renamed:
            link = graph.link_index[name]
            arcs[2 * link : 2 * link + 2] = GONE
        # One arc for each old channel. ``GONE`` is −1 also when shifted, and so finds the limit of 0 at the end.
        limit = np.append(limit, 0)[arcs[:: 1 + graph.shift] >> graph.shift]
    channels: list[int] = (ledger.reserved > limit).nonzero()[0].tolist()
    return channels


def _others_hit(ledger: Ledger, renumbering: Renumbering) -> set[Request | Tree]:
    """A new topology may break constraints by its delays and names, and diversity by its shared risks.

    It may also take the source of a group without links.
    """
    hit: set[Request | Tree] = {tree for tree in ledger.trees.values() if renumbering.nodes[tree.source] == GONE}
    for request in (*ledger.calls.values(), *ledger.joins.values()):
        if request.constraints is not None or request.diversity == "srlg":
            hit.add(request.tree or request)
    return hit


def _lift_call(ledger: Ledger, call: Request) -> Request:
    ledger.apply(Lifted(call))
    return replace(call, split=len(call.flow or ()) > 1)


def _lift_group(ledger: Ledger, tree: Tree) -> LiftedGroup:
    group = LiftedGroup(tree, list(tree.uplink.values()), sorted(tree.members.values(), key=by_seq))
    ledger.cut_all(tree)
    for join in group.members:
        ledger.apply(Lifted(join))
    return group


def _renumbered(uprooted: Uprooted, renumbering: Renumbering, ledger: Ledger) -> Uprooted:
    def remaining(requests: list[Request]) -> list[Request]:
        return [renumbering.damaged_request(old, ledger.trees) for old in requests if renumbering.has_ends(old)]

    groups = []
    for old in uprooted.groups:
        if renumbering.nodes[old.tree.source] == GONE:
            continue
        arcs = [renumbering.arcs[arc] for arc in old.arcs if renumbering.arcs[arc] != GONE]
        members = remaining(old.members)
        whole = len(arcs) == len(old.arcs) and len(members) == len(old.members)
        groups.append(LiftedGroup(ledger.trees[old.tree.id], arcs, members, whole))
    return Uprooted(remaining(uprooted.calls), groups, remaining(uprooted.waiting))


def _by_priority(group: LiftedGroup) -> list[_Peers]:
    members = defaultdict(list)
    for join in group.members:
        members[standing(join)].append(join)
    return [_Peers(group, peers) for peers in members.values()]


def _rank(item: Request | _Peers) -> Rank:
    return rank_of_members(item.group.tree, item.members) if isinstance(item, _Peers) else rank_of(item)


def _put_back_call(call: Request, router: Router) -> bool:
    """On its routes, or else on its backup, and for now without a backup. Whether it has kept its routes."""
    ledger = router.ledger
    if call.flow and _fits(call, call.flow, router):
        ledger.apply(Held(replace(call, backup=None, split=False)))
        return True
    on_backup = [(call.backup, call.bandwidth)] if call.backup else []
    if on_backup and _fits(call, on_backup, router):
        ledger.apply(Held(replace(call, flow=on_backup, backup=None, split=False)))
    else:
        ledger.apply(Queued(replace(call, flow=None, backup=None)))
    return False


def _put_back_backup(call: Request, backup: list[int], router: Router) -> None:
    paths = [path for path, _ in call.flow or ()]
    if _fits(call, [(backup, call.bandwidth)], router) and are_diverse(router.graph, call.diversity, paths, backup):
        router.ledger.apply(Lifted(call))
        router.ledger.apply(Held(replace(call, backup=backup)))


def _fits(call: Request, flow: Flow, router: Router) -> bool:
    lacking = router.ledger.shortfall(call, Paths(flow))
    return not lacking and all(router.satisfies(call, path) for path, _ in flow)


def _put_back_members(peers: _Peers, router: Router) -> None:
    """Each on its old route from the source, if that is whole and has room."""
    ledger = router.ledger
    graph = ledger.graph
    tree = peers.group.tree
    old_uplink = {graph.head[arc]: arc for arc in peers.group.arcs}
    for join in peers.members:
        branch: list[int] = []
        node = join.target
        while node not in tree and node in old_uplink:
            branch.append(old_uplink[node])
            node = graph.tail[old_uplink[node]]
        branch.reverse()
        stays = node in tree and _has_room(tree, branch, ledger)
        if stays and join.constraints is not None:
            stays = router.satisfies(join, tree.path_to(join.target, graph, branch))
        if stays:
            ledger.admit(join, Branch(branch))
        else:
            ledger.apply(Queued(join))


def _put_back_side_branches(group: LiftedGroup, ledger: Ledger) -> None:
    """A policy's branches that lead to no member last until the group loses something."""
    tree = group.tree
    arcs = [arc for arc in group.arcs if ledger.graph.head[arc] not in tree]
    if arcs and group.whole and len(tree.members) == len(group.members) and _has_room(tree, arcs, ledger):
        ledger.apply(Grown(tree, arcs))


def _has_room(tree: Tree, arcs: list[int], ledger: Ledger) -> bool:
    return all(ledger.room[ledger.graph.channel[arc]] >= tree.bandwidth for arc in arcs)
