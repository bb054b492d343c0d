"""Bring a state up to date with the log. Recorded outcomes are applied; nothing is decided again."""

from collections.abc import Mapping
from typing import Any, cast

from netadmit.engine.alterations import Transition, altered
from netadmit.engine.fill.arranging import filler_choice, start_filling
from netadmit.engine.hosting.catalogue import Catalogue
from netadmit.engine.hosting.succession import stored_choice
from netadmit.engine.ledger.rows import branch_of, paths_of
from netadmit.engine.moves.resizing import group_bandwidth, resized_call
from netadmit.engine.requests import Tree, resolve
from netadmit.engine.state import Forfeit, State
from netadmit.model.records import (
    Alteration,
    Call,
    Group,
    Join,
    Release,
    Reroute,
    Resize,
    SetOutages,
    SetPolicy,
    parse_record,
)
from netadmit.model.results import Decision, Entry
from netadmit.model.rows import Change
from netadmit.model.units import to_millionths


class CorruptLogError(RuntimeError):
    """What was stored cannot be applied."""


def apply(state: State, entry: Entry, catalogue: Catalogue) -> None:
    """Apply the next entry of the log. This clears the ledger's ``steps``."""
    if entry.seq != state.seq + 1:
        raise CorruptLogError(f"the log goes from seq {state.seq} to {entry.seq}")
    state.now = entry.at
    state.ledger.steps.clear()
    note = entry.note or {}
    if "firm" in note:
        assert state.firm is not None
        apply(state.firm, Entry(at=entry.at, record=entry.record, **note["firm"]), catalogue)
    is_expiry = entry.record["op"] == "expire"
    record = Release(id=entry.record["id"]) if is_expiry else parse_record(entry.record)
    match record:
        case Call() | Join():
            _apply_decision(state, record, entry)
        case Group():
            source = state.graph.node_index[record.source]
            state.open(Tree(entry.result["id"], entry.seq, source, to_millionths(record.bandwidth)))
        case Release():
            _apply_release(state, record)
            _apply_use_of_room(state, entry)
        case Resize() | Reroute() if "firm" in note:
            if entry.result["accepted"]:
                state.follow(record, entry.result["changes"])
        case Resize():
            _apply_resize(state, record, entry)
        case Reroute():
            state.reroute(entry.result.get("changes", []))
        case SetOutages():
            state.set_outages(record.outages, entry.result["changes"])
        case _:
            _apply_alteration(state, record, entry, catalogue)
    if "forfeit" in note:
        state.forfeit(Forfeit(**note["forfeit"]))
    state.seq = entry.seq
    state.ledger.steps.clear()


def _apply_decision(state: State, record: Call | Join, entry: Entry) -> None:
    ledger = state.ledger
    decision = Decision.from_json(entry.result)
    request = resolve(record, decision.id, entry.seq, entry.at, ledger.graph, ledger.trees)
    note = entry.note or {}
    if "imposed" in note:
        state.impose(request, decision)
        return
    request.preemptible = decision.preemptible
    if decision.accepted and request.tree is not None:
        ledger.reserve(request, branch_of(decision.added_links, request.tree, ledger.graph))
    elif decision.accepted:
        ledger.reserve(request, paths_of(decision.routes, decision.backup, ledger.graph))
    untold = "hopeless" in note or "untold" in note
    try:
        state.learn(request, decision.reason, note.get("memo"), note.get("overruled", False), untold)
    except Exception as error:
        state.host.failed("commit", error)


def _apply_release(state: State, record: Release) -> None:
    request = state.ledger.request(record.id)
    if request is None:
        state.close(state.ledger.trees[record.id])
    else:
        state.end(request)


def _apply_resize(state: State, record: Resize, entry: Entry) -> None:
    decision = Decision.from_json(entry.result)
    if record.id not in state.ledger:
        raise CorruptLogError(f"{record.id} is resized, but is not current")
    if not decision.accepted:
        return
    call = state.ledger.request(record.id)
    if call is None:
        state.resize_group(state.ledger.trees[record.id], group_bandwidth(record), decision.changes or [])
        return
    paths = paths_of(decision.routes, decision.backup, state.graph) if decision.routes else None
    state.resize(call, resized_call(call, record, state.now), paths)
    _apply_use_of_room(state, entry)


def _apply_use_of_room(state: State, entry: Entry) -> None:
    state.watchlist.notice(state.ledger, 0)
    if "changes" in entry.result:
        state.apply(entry.result["changes"])


def _apply_alteration(state: State, record: Alteration, entry: Entry, catalogue: Catalogue) -> None:
    note = entry.note or {}
    network, renumbering = altered(state.ledger.network, record, note.get("renamed", {}))
    changes = _changes_of_plan(note["plan"], state) if "plan" in note else entry.result["changes"]
    choice = state.host.choice
    if "policy" in note:
        choice = stored_choice(note, network, catalogue, guarded=state.host.guarded)
    if not isinstance(record, SetPolicy):
        state.apply(changes, Transition(network, renumbering, choice))
    elif "firm" in note:  # The new policy is the firm state's affair.
        state.apply(changes)
    else:
        state.firm = None
        starts_filling = "starts_filling" in note
        state.apply(changes, Transition(network, None, filler_choice(catalogue, network) if starts_filling else choice))
        if starts_filling:
            start_filling(state, choice, entry.seq)


def _changes_of_plan(plan: Mapping[str, Any], state: State) -> list[Change]:
    """Format version 1 logged the rows of the calls and groups that moved, and the ids of all that was lost."""
    changes = []
    for name in plan["lost"]:
        request = state.ledger.request(name)
        if request is None:
            changes.append({"id": name, "op": "group", "state": "ended"})
        else:
            changes.append({"id": name, "op": "call" if request.tree is None else "join", "state": "ended"})
    changes += [row | {"op": "call", "state": "active"} for row in plan["calls"].values()]
    changes += [row | {"op": "group", "state": "active"} for row in plan["groups"].values()]
    return cast(list[Change], changes)
