"""How the real ledger takes over what has changed in the firm one. Each plan leaves the state as it was.

A firm call has the same routes in both ledgers, and a firm member the same way from its source. Those ways are a real
tree's trunk, and the fillers' branches hang from it. So the firm part fits, and only fillers can be in its way.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from netadmit.engine.alterations import Transition
from netadmit.engine.fill.arranging import copy_into
from netadmit.engine.fill.splitting import may_split
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.steps import Dequeued, Lifted, Queued
from netadmit.engine.moves import plans
from netadmit.engine.moves.outcome import Outcome, outcome_of
from netadmit.engine.moves.uprooting import LiftedGroup, Uprooted, lift, put_back, uproot
from netadmit.engine.moves.victims import fillers_in_the_way
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request, Tree, by_seq
from netadmit.engine.state import Forfeit, State
from netadmit.model.rows import Change


class Followed(NamedTuple):
    outcome: Outcome
    forfeit: Forfeit


def is_blocked(state: State, request: Request) -> bool:
    """Whether a filler is in the way of a request that the firm state has just admitted."""
    ledger = state.ledger
    twin = state.lead.ledger.request(request.id)
    assert twin is not None
    if twin.tree is None or request.tree is None:
        return bool(ledger.shortfall(request, Paths(twin.flow or [], backup=twin.backup)))
    branch = request.tree.lacking(twin.tree.path_to(twin.target, ledger.graph), ledger.graph)
    # A filler's branch may reach a node of the route from another side.
    is_crossed = any(ledger.graph.head[arc] in request.tree for arc in branch)
    return is_crossed or bool(ledger.shortfall(request, Branch(branch)))


def after_changes(state: State, changes: Sequence[Change], newcomer: Request | None = None) -> Followed:
    """For the firm state's ``changes``, and a request that it has just admitted."""
    ledger = state.ledger
    with ledger.trial() as mark:
        detours = plans.detours_of(state)
        fillers = _take_over(state, changes, Uprooted(), newcomer)
        put_back(fillers, detours.router)
        plans.serve_displaced(state, detours)
        _end_unplaced(ledger, fillers.ids())
        outcome = outcome_of(ledger.steps[mark:], ledger)
    return Followed(outcome, Forfeit.of(outcome.changes, ledger))


def after_transition(state: State, changes: Sequence[Change], transition: Transition | None) -> Followed:
    """For a change of the network or its ``outages``. A filler that the change itself hits fares as in any outage."""
    ledger = state.ledger
    with ledger.trial() as mark:
        uprooted = Uprooted() if transition is None else uproot(ledger, transition)
        hit = uprooted.ids()
        detours = plans.detours_after(state, transition)
        fillers = _take_over(state, changes, uprooted, None)
        put_back(fillers, detours.router)
        plans.serve_or_end(detours, state.lead.outages)
        displaced = fillers.ids() - hit
        _end_unplaced(ledger, displaced)
        outcome = outcome_of(ledger.steps[mark:], ledger)
    return Followed(outcome, Forfeit.of([change for change in outcome.changes if change["id"] in displaced], ledger))


def _end_unplaced(ledger: Ledger, displaced: set[str]) -> None:
    """A displaced filler never waits."""
    for name in displaced & ledger.waiting.keys():
        ledger.apply(Dequeued(ledger.waiting[name]))


def _take_over(state: State, changes: Sequence[Change], uprooted: Uprooted, newcomer: Request | None) -> Uprooted:
    """Make the firm part as the firm ledger has it. Returns the fillers that had to be lifted for that."""
    ledger = state.ledger
    firm = state.lead.ledger
    for request in uprooted.waiting:
        ledger.apply(Queued(request))
    calls, groups = _lift_changed(ledger, firm, changes, uprooted, newcomer)

    fillers = Uprooted([call for call in calls if call.preemptible])
    stale = [call for call in calls if not call.preemptible]
    for group in groups:
        members = [join for join in group.members if join.preemptible]
        fillers.groups.append(LiftedGroup(group.tree, group.arcs, members, whole=False))
        stale += [join for join in group.members if not join.preemptible]
    for request in sorted([*stale, *filter(None, [newcomer])], key=by_seq):
        twin = firm.request(request.id)
        if twin is not None:
            copy_into(ledger, twin, firm, request.seq)

    for user in sorted(fillers_in_the_way(ledger), key=by_seq):
        if isinstance(user, Tree):
            fillers.groups.append(_lift_fillers(ledger, user))
        else:
            (call,) = lift(ledger, [user]).calls
            fillers.calls.append(replace(call, split=True) if may_split(call, state) else call)
    return fillers


def _lift_changed(
    ledger: Ledger, firm: Ledger, changes: Sequence[Change], uprooted: Uprooted, newcomer: Request | None
) -> tuple[list[Request], list[LiftedGroup]]:
    """With what is lifted already: each call that has changed, and each group of which anything has."""
    calls = list(uprooted.calls)
    groups = {group.tree.id: group for group in uprooted.groups}
    trees = [newcomer.tree.id] if newcomer is not None and newcomer.tree is not None else []
    for change in changes:
        request = ledger.request(change["id"])
        if change["op"] == "group":
            trees.append(change["id"])
        elif request is not None and request.tree is not None:
            trees.append(request.tree.id)
        elif request is not None:
            ledger.withdraw(request)
            calls.append(request)

    for name in dict.fromkeys(trees):
        if name not in ledger.trees:
            continue
        tree = ledger.trees[name]
        if name not in groups:
            bandwidth = firm.trees[name].bandwidth
            arcs = list(tree.uplink.values())
            if bandwidth != tree.bandwidth:
                tree = ledger.resize_tree(tree, bandwidth)
            (groups[name],) = lift(ledger, [tree]).groups
            groups[name].arcs = arcs
        for join in list(tree.waiting.values()):
            if not join.preemptible:
                ledger.apply(Dequeued(join))
                groups[name].members.append(join)
    return calls, list(groups.values())


def _lift_fillers(ledger: Ledger, tree: Tree) -> LiftedGroup:
    members = sorted((join for join in tree.members.values() if join.preemptible), key=by_seq)
    group = LiftedGroup(tree, list(tree.uplink.values()), members, whole=False)
    for join in members:
        ledger.apply(Lifted(join))
    ledger.prune(tree)
    return group
