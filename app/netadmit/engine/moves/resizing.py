"""Where a call goes when its bandwidth, duration or protection changes, and a tree when its bandwidth does."""

from dataclasses import replace

from netadmit.engine.ledger.steps import Grown, Lifted
from netadmit.engine.moves.detours import Detours
from netadmit.engine.moves.outcome import Outcome, outcome_of
from netadmit.engine.moves.precedence import serving_order, worth
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import NEEDS_PROTECTION, Flow, Request, Tree
from netadmit.graph.diversity import are_diverse
from netadmit.model.errors import InputError
from netadmit.model.records import Resize
from netadmit.model.units import MILLION, from_millionths, to_millionths

WAITING = "It is waiting for room"
_CALL_FIELDS = ("duration", "protected", "diversity")


def resized_call(call: Request, record: Resize, now: int) -> Request:
    """The call as the record wants it, not yet reserved. Its value for each Mbit/s and second stays the same."""
    if record.bandwidth is None and all(getattr(record, field) is None for field in _CALL_FIELDS):
        raise InputError("give at least one of bandwidth, duration, protected and diversity", "bandwidth")
    resized = replace(call, flow=None, backup=None)
    if record.bandwidth is not None:
        resized = resized.with_bandwidth(to_millionths(record.bandwidth))
    if record.duration is not None:
        resized = _with_duration(resized, to_millionths(record.duration), now)
    if record.protected is not None:
        resized.protected = record.protected
    if record.diversity not in (None, "link") and not resized.protected:
        raise InputError(NEEDS_PROTECTION, "diversity")
    resized.diversity = (record.diversity or call.diversity) if resized.protected else "link"
    return resized


def group_bandwidth(record: Resize) -> int:
    for field in _CALL_FIELDS:
        if getattr(record, field) is not None:
            raise InputError("only a call has this; a group can change only its bandwidth", field)
    if record.bandwidth is None:
        raise InputError("give the group's new bandwidth", "bandwidth")
    return to_millionths(record.bandwidth)


def _with_duration(call: Request, duration: int, now: int) -> Request:
    if call.at + duration <= now:
        age = from_millionths(now - call.at)
        raise InputError(f"it has already passed: it counts from the call's start, {age} seconds ago", "duration")
    return replace(call, duration=duration, value=worth(call) * duration / MILLION, admitted_value=call.counted_value)


def propose_resize(detours: Detours, call: Request, resized: Request, *, needs_backup: bool) -> Proposal:
    """The call's own routes if they have room, else others that do. A call that waits gets no routes here.

    A call that has lost its backup may stay without one, unless the record ``needs_backup``.
    """
    router = detours.router
    ledger = router.ledger
    if not call.flow:
        if resized.bandwidth > call.bandwidth:
            return Reject(f"{WAITING}, so it cannot grow.", reason="no_capacity")
        return Paths([])
    flow = _scaled(call.flow, call.bandwidth, resized.bandwidth)
    backup = call.backup if resized.protected else None
    if backup and not are_diverse(ledger.graph, resized.diversity, [path for path, _ in flow], backup):
        backup = None
    with ledger.trial():
        ledger.apply(Lifted(call))  # So that it does not compete with itself.
        if needs_backup and backup is None:
            backup = detours.backup(replace(resized, flow=flow))
        in_place = Paths(flow, backup=backup)
        lacks_room = resized.bandwidth > call.bandwidth and bool(ledger.shortfall(resized, in_place))
        if lacks_room or (needs_backup and backup is None):
            return router.route(resized, detours.weights())
        return in_place


def propose_group_resize(detours: Detours, tree: Tree, bandwidth: int) -> Outcome | Reject:
    """The tree keeps the links that have room. Each member behind one that lacks it must find another branch."""
    ledger = detours.router.ledger
    graph = ledger.graph
    arcs = list(tree.uplink.values())
    with ledger.trial() as mark:
        resized = ledger.resize_tree(tree, bandwidth)
        reached = {tree.source}
        kept = []
        for arc in arcs:
            has_room = bandwidth <= tree.bandwidth or ledger.room[graph.channel[arc]] >= bandwidth
            if has_room and graph.tail[arc] in reached:
                reached.add(graph.head[arc])
                kept.append(arc)
        ledger.apply(Grown(resized, kept))
        if len(kept) == len(arcs) or _reconnect(resized, detours):
            return outcome_of(ledger.steps[mark:], ledger)

    # What the present tree could carry says why.
    fitting = {arc >> 1: tree.bandwidth + ledger.room[graph.channel[arc]] for arc in arcs}
    blocking = [link for link, amount in fitting.items() if amount < bandwidth]
    return detours.router.no_capacity(bandwidth, blocking, min(fitting.values()), "The tree does not have")


def _reconnect(tree: Tree, detours: Detours) -> bool:
    """Whether all the members that the tree no longer reaches have found a branch."""
    ledger = detours.router.ledger
    cut_off = [join for join in tree.members.values() if join.target not in tree]
    for join in cut_off:
        ledger.apply(Lifted(join))
    ledger.prune(tree)
    for join in serving_order(cut_off):
        branch = detours.route(join, detours.weights(), ledger.free)
        if branch is None:
            return False
        ledger.admit(join, branch)
        detours.note_move()
    return True


def _scaled(flow: Flow, old: int, new: int) -> Flow:
    """Scale the running total of the parts, so that they add up exactly and none grows when the call shrinks."""
    scaled = []
    old_total = 0
    new_total = 0
    for path, amount in flow:
        old_total += amount
        part = old_total * new // old - new_total
        if part:
            scaled.append((path, part))
            new_total += part
    return scaled
