"""What each record does: its outcome is worked out, handed to the state, and logged."""

from __future__ import annotations

from typing import Any

from netadmit.engine import deciding
from netadmit.engine.alterations import Transition, altered
from netadmit.engine.hosting.catalogue import Catalogue
from netadmit.engine.hosting.hopeless import is_hopeless
from netadmit.engine.hosting.standin import PolicyUnavailableError
from netadmit.engine.hosting.succession import asked_choice, same_choice
from netadmit.engine.moves import plans, resizing
from netadmit.engine.moves.evacuating import stuck
from netadmit.engine.moves.outcome import Outcome, call_change, ended
from netadmit.engine.moves.preemption import plan_preemption
from netadmit.engine.moves.rerouting import propose_reroute
from netadmit.engine.proposals import Paths, Reject
from netadmit.engine.requests import Request, Tree, by_seq, resolve
from netadmit.engine.state import Forfeit, State
from netadmit.model.errors import InputError, NotFoundError, quote
from netadmit.model.matching import renamed_links
from netadmit.model.records import (
    Alteration,
    Call,
    Group,
    Join,
    NodeChange,
    Record,
    Release,
    Reroute,
    Resize,
    SetOutages,
    SetPolicy,
    SetTopology,
    record_json,
)
from netadmit.model.results import Altered, Decision, Effects, Entry, Note, Opened, Released, Result
from netadmit.model.units import MILLION, from_millionths, to_millionths


class Core:
    """Carries out records on one state, under that state's own policy."""

    def __init__(self, state: State, catalogue: Catalogue, seen: set[str] | None) -> None:
        self.state = state
        self.catalogue = catalogue
        #: Set it to a list to collect an entry for each change. The ledger then collects their steps too.
        self.journal: list[Entry] | None = None
        #: The ids so far, if they are remembered.
        self._seen = seen

    def carry_out(self, record: Record) -> Result:
        match record:
            case Join() | Call():
                return self._decide(record)
            case Release():
                return self._release(record)
            case Group():
                return self._open(record)
            case Resize() if record.id in self.state.ledger.trees:
                return self._resize_group(record)
            case Resize():
                return self._resize_call(record)
            case Reroute():
                return self._reroute(record)
            case SetOutages():
                return self._set_outages(record)
        return self._alter(record)

    def _advance(self, now: int) -> None:
        expiries = self.state.ledger.expiries
        while expiries.none_before <= now:
            request = expiries.first_due(now)
            if request is not None:
                self._expire(request)
        self.state.now = now

    # One method for each kind of record. Each checks the record, moves the clock, changes the state, and logs.

    def _decide(self, record: Call | Join) -> Decision:
        state = self.state
        ledger = state.ledger
        request = self._request(record)
        time_before = state.now
        first_seq = request.seq
        if request.at < ledger.expiries.none_before:
            state.now = request.at
        else:
            self._advance(request.at)
            request.seq = state.seq + 1
        try:
            proposal, decision, overruled = deciding.decide(request, state.host, ledger)
        except (PolicyUnavailableError, InputError):
            if request.seq == first_seq:  # Nothing has expired on the way.
                state.now = time_before
            raise

        hopeless = False
        if not isinstance(proposal, Reject):
            ledger.admit(request, proposal)
        elif proposal.reason != "disconnected":
            admission = plan_preemption(state, request) if record.preempt else None
            if admission is not None:
                return self._preempt(record, request, admission)
            hopeless = state.host.learns and is_hopeless(request, state.host.policy)
        state.learn(request, decision.reason, proposal.memo, overruled, hopeless)
        if self.journal is not None:
            self._log_new(record, decision, decision_note(proposal.memo, overruled, hopeless))
            return decision
        # What ``_log_new`` would do, without the cost of the note.
        ledger.steps.clear()
        if self._seen is not None:
            self._seen.add(request.id)
        return decision

    def _preempt(self, record: Call | Join, request: Request, decision: Decision) -> Decision:
        state = self.state
        forfeit = Forfeit.of(decision.changes or [], state.ledger)
        state.impose(request, decision)
        state.forfeit(forfeit)
        plans.watch(state)
        self._log_new(record, decision, {"imposed": True, "forfeit": forfeit._asdict()})
        return decision

    def _open(self, record: Group) -> Opened:
        state = self.state
        name = self._new_id(record)
        source = state.graph.node(record.source, "source")
        self._advance(self._time(record))
        state.seq += 1
        tree = Tree(name, state.seq, source, to_millionths(record.bandwidth))
        state.open(tree)
        result = Opened(name, state.seq, record.source, from_millionths(tree.bandwidth))
        self._log_new(record, result)
        return result

    def _release(self, record: Release) -> Released:
        state = self.state
        self._advance(self._time(record))
        if record.id not in state.ledger:
            return Released(record.id, state.seq, False)
        state.seq += 1
        mark = len(state.ledger.steps)
        request = state.ledger.request(record.id)
        if request is None:
            joins = state.close(state.ledger.trees[record.id])
            result = Released(record.id, state.seq, True)
            result.changes = [ended(join.id, "join") for join in joins] or None
        else:
            result = self._released(request, state.end(request))
        self._use_room(mark, result)
        self._log(record, result)
        return result

    def _expire(self, request: Request) -> None:
        state = self.state
        ledger = state.ledger
        state.now = request.at + (request.duration or 0)
        state.seq += 1
        if self.journal is None and not ledger.waiting and not ledger.unprotected:
            # Half of a replay's changes end here: nobody wants the room, or the answer.
            state.end(request)
            ledger.steps.clear()
            return
        mark = len(ledger.steps)
        result = self._released(request, state.end(request))
        self._use_room(mark, result)
        self._log_json({"op": "expire", "id": request.id}, result)

    def _resize_call(self, record: Resize) -> Decision:
        state = self.state
        ledger = state.ledger
        now = self._time(record)
        self._check_call_resize(record)
        self._advance(now)

        # An expiry on the way may have moved the call.
        call = self._current_call(record.id, now)
        resized = resizing.resized_call(call, record, now)
        needs_backup = resized.protected and bool(record.protected or record.diversity)
        proposal = resizing.propose_resize(plans.detours_of(state), call, resized, needs_backup=needs_backup)
        state.seq += 1
        decision = deciding.decision_of(resized, state.seq, proposal, ledger.graph)
        if isinstance(proposal, Paths):
            mark = len(ledger.steps)
            state.resize(call, resized, proposal if proposal.flow else None)
            decision.changes = [call_change(resized, ledger.graph)]
            self._use_room(mark, decision)
        self._log(record, decision)
        return decision

    def _resize_group(self, record: Resize) -> Decision:
        state = self.state
        now = self._time(record)
        tree = state.ledger.trees[record.id]
        bandwidth = self._check_group_resize(record)
        self._advance(now)

        outcome = resizing.propose_group_resize(plans.detours_of(state), tree, bandwidth)
        state.seq += 1
        if isinstance(outcome, Reject):
            decision = deciding.rejection_of(tree.id, state.seq, outcome)
        else:
            decision = Decision(tree.id, state.seq, True, None, None, [], [])
            outcome.add_to(decision)
            mark = len(state.ledger.steps)
            state.resize_group(tree, bandwidth, outcome.changes)
            self._use_room(mark, decision)
        self._log(record, decision)
        return decision

    def _reroute(self, record: Reroute) -> Decision:
        state = self.state
        ledger = state.ledger
        now = self._time(record)
        self._current_call(record.id, now)
        self._advance(now)

        state.seq += 1
        if record.id in ledger.waiting:
            refusal = Reject(f"{resizing.WAITING}, so it has no route to improve.", reason="no_capacity")
            decision = deciding.rejection_of(record.id, state.seq, refusal)
        else:
            outcome = propose_reroute(plans.detours_of(state), ledger.calls[record.id])
            mark = len(ledger.steps)
            state.reroute(outcome.changes)
            call = ledger.calls[record.id]
            decision = deciding.decision_of(call, state.seq, Paths(call.flow or [], backup=call.backup), ledger.graph)
            decision.changes = outcome.changes
            decision.moved = outcome.moved
            if outcome.changes:
                self._use_room(mark, decision)
        self._log(record, decision)
        return decision

    def _alter(self, record: Alteration) -> Altered:
        state = self.state
        now = self._time(record)
        transition, note = self._transition_for(record)
        self._advance(now)
        outcome = plans.after_transition(state, transition)
        state.apply(outcome.changes, transition)
        return self._finish_alteration(record, outcome, note)

    def _set_outages(self, record: SetOutages) -> Altered:
        state = self.state
        self._advance(self._time(record))
        if record.outages == state.outages:
            return Altered(state.seq, [], [])
        outcome = self._plan_outages(record)
        state.set_outages(record.outages, outcome.changes)
        return self._finish_alteration(record, outcome, {})

    def _plan_outages(self, record: SetOutages) -> Outcome:
        return plans.under_setting(self.state, record.outages)

    # Checks that change nothing.

    def _check_call_resize(self, record: Resize) -> None:
        now = self._time(record)
        call = self._current_call(record.id, now)
        deciding.check_resize(call, resizing.resized_call(call, record, now), self.state.host, self.catalogue)

    def _check_group_resize(self, record: Resize) -> int:
        """Returns the new bandwidth."""
        members = self.state.ledger.trees[record.id].members
        bandwidth = resizing.group_bandwidth(record)
        if members:
            member = min(members.values(), key=by_seq)
            deciding.check_resize(member, member.with_bandwidth(bandwidth), self.state.host, self.catalogue)
        return bandwidth

    def _transition_for(self, record: Alteration) -> tuple[Transition, Note]:
        """The network and policy after the record, and what recovery needs to know of them."""
        state = self.state
        renamed = {}
        if isinstance(record, SetTopology):
            renamed = renamed_links(state.graph.topology, record.topology)
        network, renumbering = altered(state.ledger.network, record, renamed)
        choice = state.host.choice
        if isinstance(record, SetPolicy):
            choice = asked_choice(record, state.host, network, self.catalogue)
        elif network.graph is not state.graph:
            choice = same_choice(state.host, network, self.catalogue)
        note = {} if choice is state.host.choice else choice.to_stored()
        if renamed:
            note["renamed"] = renamed
        return Transition(network, renumbering, choice), note

    # What they share.

    def _finish_alteration(self, record: Record, outcome: Outcome, note: Note) -> Altered:
        state = self.state
        state.seq += 1
        plans.watch(state)
        result = Altered(state.seq, outcome.moved, outcome.lost, outcome.unprotected, outcome.changes)
        if state.ledger.network.drained or (isinstance(record, NodeChange) and record.drain is not None):
            result.stuck = stuck(state.ledger)
        if isinstance(record, SetPolicy):
            result.notes = state.lead.host.notes() or None
        self._log(record, result, note or None)
        return result

    def _use_room(self, mark: int, result: Effects) -> None:
        """Give the room that the steps from ``mark`` on have freed to what waits, and to calls without a backup."""
        state = self.state
        if state.watchlist.notice(state.ledger, mark):
            outcome = plans.with_more_room(state)
            state.apply(outcome.changes)
            plans.watch(state)
            outcome.add_to(result)

    def _released(self, request: Request, removed_arcs: list[int]) -> Released:
        result = Released(request.id, self.state.seq, True)
        if request.tree is not None:
            result.group = request.tree.id
            result.removed_links = [self.state.graph.link_ids[arc >> 1] for arc in removed_arcs]
        return result

    def _request(self, record: Call | Join) -> Request:
        state = self.state
        ledger = state.ledger
        request = resolve(record, self._new_id(record), state.seq + 1, self._time(record), ledger.graph, ledger.trees)
        is_plain_call = request.tree is None and request.constraints is None and not request.protected
        if not (is_plain_call and state.host.takes_all_calls):
            deciding.check_kind(request, state.host, self.catalogue)
        return request

    def _current_call(self, name: str, now: int) -> Request:
        call = self.state.ledger.request(name)
        if call is None or call.tree is not None or (call.ends_at is not None and call.ends_at <= now):
            raise NotFoundError(f"no current call has the id {quote(name)}", "id")
        return call

    def _time(self, record: Record) -> int:
        now = self.state.now
        seconds = record.at
        if seconds is None:
            return now
        at = round(seconds * MILLION)
        if at < now:
            raise InputError(f"time runs backwards: {from_millionths(at)} is before {from_millionths(now)}", "at")
        return at

    def _new_id(self, record: Call | Join | Group) -> str:
        name = record.id or f"auto:{self.state.seq + 1}"
        if name in (self.state.ledger if self._seen is None else self._seen):
            raise InputError(f"{quote(name)} is already the id of a call, group or join", "id")
        return name

    def _log_new(self, record: Call | Join | Group, result: Decision | Opened, note: Note | None = None) -> None:
        """For a record that gives an id its meaning. The id may have been generated."""
        document = {} if self.journal is None else record_json(record)
        document["id"] = result.id
        self._log_json(document, result, note)
        if self._seen is not None:
            self._seen.add(result.id)

    def _log(self, record: Record, result: Result, note: Note | None = None) -> None:
        self._log_json({} if self.journal is None else record_json(record), result, note)

    def _log_json(self, record: dict[str, Any], result: Result, note: Note | None = None) -> None:
        state = self.state
        if self.journal is None:
            state.ledger.steps.clear()
        else:
            self.journal.append(Entry(state.seq, state.now, record, result.to_json(), note))


def decision_note(memo: object, overruled: bool, hopeless: bool) -> Note | None:
    """What recovery needs beside a decision. The policy never gets the memo of a hopeless request."""
    if hopeless:
        return {"hopeless": True, "overruled": overruled}
    if overruled or memo is not None:
        return {"memo": memo, "overruled": overruled}
    return None
