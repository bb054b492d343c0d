"""What each record does under ``fill``. The firm state takes it first, and the real one follows."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from netadmit.engine import deciding
from netadmit.engine.alterations import Transition
from netadmit.engine.core import Core, decision_note
from netadmit.engine.fill import following
from netadmit.engine.fill.arranging import filler_choice, fills, start_filling
from netadmit.engine.fill.splitting import may_split, worthwhile_parts
from netadmit.engine.hosting.catalogue import check_params
from netadmit.engine.hosting.hopeless import is_hopeless
from netadmit.engine.hosting.standin import PolicyUnavailableError
from netadmit.engine.moves import plans
from netadmit.engine.moves.outcome import Outcome
from netadmit.engine.proposals import Reject
from netadmit.engine.requests import Request
from netadmit.engine.state import Forfeit
from netadmit.model.errors import InputError
from netadmit.model.records import (
    Alteration,
    Call,
    Group,
    Join,
    Record,
    Release,
    Reroute,
    Resize,
    SetOutages,
    SetPolicy,
)
from netadmit.model.results import Altered, Decision, Effects, Entry, Note, Opened, Released, Result
from netadmit.model.rows import Change


class Filling(Core):
    """For one record, or one move of the clock. A record about a filler alone takes the ways of ``Core``."""

    #: What the entry that is logged next must say of the firm state, and of displaced fillers.
    _firm_entry: Entry | None = None
    _forfeit: Forfeit | None = None

    @property
    def _firm(self) -> Core:
        assert self.state.firm is not None
        self.state.firm.now = self.state.now
        firm = Core(self.state.firm, self.catalogue, None)
        firm.journal = []
        return firm

    def _ask(self, record: Record) -> Result:
        """The firm state's answer. The clock has already moved, so that nothing expires in it alone."""
        firm = self._firm
        result = firm.carry_out(record)
        self._firm_entry = firm.journal[0] if firm.journal else None
        return result

    def _is_firm(self, name: str) -> bool:
        return self.state.firm is not None and name in self.state.firm.ledger

    def _decide(self, record: Call | Join) -> Decision:
        state = self.state
        request = self._request(record)
        record = record.model_copy(update={"id": request.id})
        self._firm._request(record)  # It raises before anything expires.
        time_before = state.now
        self._advance(request.at)
        try:
            firm_decision = cast(Decision, self._ask(record))
        except PolicyUnavailableError:
            if request.seq == state.seq + 1:  # Nothing has expired on the way.
                state.now = time_before
            raise
        request.seq = state.seq + 1
        if firm_decision.accepted:
            return self._admit_firm(record, request, firm_decision)
        if not record.firm:
            with suppress(PolicyUnavailableError):
                return self._offer_as_filler(record, replace(request, preemptible=True))
        decision = replace(firm_decision, seq=request.seq)
        state.learn(request, decision.reason, None, overruled=False, untold=True)
        self._log_new(record, decision, {"untold": True})
        return decision

    def _admit_firm(self, record: Call | Join, request: Request, firm_decision: Decision) -> Decision:
        state = self.state
        decision = Decision(request.id, request.seq, True, None, None, firm_decision.routes, [], firm_decision.backup)
        if request.tree is not None:
            branch = request.tree.lacking(state.graph.path(decision.routes[0]) or [], state.graph)
            decision.added_links = [state.graph.link_ids[arc >> 1] for arc in branch]
        if firm_decision.changes or following.is_blocked(state, request):
            outcome, self._forfeit = following.after_changes(state, firm_decision.changes or [], request)
            outcome.add_to(decision)
        state.impose(request, decision)
        if decision.changes:
            plans.watch(state)
        self._log_new(record, decision, {"imposed": True})
        return decision

    def _offer_as_filler(self, record: Call | Join, request: Request) -> Decision:
        state = self.state
        proposal, decision, overruled = deciding.decide(request, state.host, state.ledger)
        if decision.reason == "no_capacity" and may_split(request, state):
            parts = worthwhile_parts(request, state)
            if parts is not None:
                parts.memo = proposal.memo
                proposal = parts
                decision = deciding.decision_of(request, request.seq, parts, state.graph)
        hopeless = False
        if not isinstance(proposal, Reject):
            state.ledger.admit(request, proposal)
            decision.preemptible = True
        elif proposal.reason != "disconnected":
            hopeless = is_hopeless(request, state.host.policy)
        state.learn(request, decision.reason, proposal.memo, overruled, hopeless)
        self._log_new(record, decision, decision_note(proposal.memo, overruled, hopeless))
        return decision

    def _open(self, record: Group) -> Opened:
        name = self._new_id(record)
        self.state.graph.node(record.source, "source")
        self._advance(self._time(record))
        record = record.model_copy(update={"id": name})
        self._ask(record)
        return super()._open(record)

    def _release(self, record: Release) -> Released:
        self._advance(self._time(record))
        self._ask(record)
        return super()._release(record)

    def _expire(self, request: Request) -> None:
        if self._is_firm(request.id):
            firm = self._firm
            firm._expire(cast(Request, firm.state.ledger.request(request.id)))
            self._firm_entry = firm.journal[0] if firm.journal else None
        super()._expire(request)
        self._firm_entry = None

    def _resize_call(self, record: Resize) -> Decision:
        if not self._is_firm(record.id):
            return super()._resize_call(record)
        self._firm._check_call_resize(record)
        return self._amend_firm(record)

    def _resize_group(self, record: Resize) -> Decision:
        self._firm._check_group_resize(record)
        return self._amend_firm(record)

    def _reroute(self, record: Reroute) -> Decision:
        if not self._is_firm(record.id):
            return super()._reroute(record)
        self._current_call(record.id, self._time(record))
        return self._amend_firm(record)

    def _amend_firm(self, record: Resize | Reroute) -> Decision:
        state = self.state
        self._advance(self._time(record))
        firm_decision = cast(Decision, self._ask(record))
        state.seq += 1
        decision = replace(firm_decision, seq=state.seq, moved=None, lost=None, unprotected=None)
        if decision.accepted:
            decision.changes = []
            decision.moved = []
            outcome, self._forfeit = following.after_changes(state, firm_decision.changes or [])
            outcome.add_to(decision)
            state.follow(record, outcome.changes)
            plans.watch(state)
        self._log(record, decision)
        return decision

    def _alter(self, record: Alteration) -> Altered:
        if isinstance(record, SetPolicy):
            params = check_params(self.catalogue, record.name, record.params)
            if self.state.firm is None or not fills(params):
                return self._replace_policy(record)
        state = self.state
        now = self._time(record)
        if state.ledger.expiries.first_due(now) is not None:
            self._firm._transition_for(record)  # It raises before anything expires.
        # A new policy is the firm state's affair.
        transition, note = (None, {}) if isinstance(record, SetPolicy) else self._transition_for(record)
        time_before = state.now
        self._advance(now)
        try:
            changes = cast(Altered, self._ask(record)).changes
        except InputError:
            state.now = time_before
            raise
        outcome, self._forfeit = following.after_transition(state, changes, transition)
        state.apply(outcome.changes, transition)
        return self._finish_alteration(record, outcome, note)

    def _replace_policy(self, record: SetPolicy) -> Altered:
        """Where ``fill`` is off before or after. Fillers stay preemptible."""
        state = self.state
        now = self._time(record)
        transition, note = self._transition_for(record)
        choice = transition.choice
        if fills(choice.params):
            transition = Transition(transition.network, None, filler_choice(self.catalogue, transition.network))
            note["starts_filling"] = True
        self._advance(now)
        state.firm = None
        outcome = plans.after_transition(state, transition)
        state.apply(outcome.changes, transition)
        if fills(choice.params):
            start_filling(state, choice, state.seq + 1)
        return self._finish_alteration(record, outcome, note)

    def _plan_outages(self, record: SetOutages) -> Outcome:
        changes = cast(Altered, self._ask(record)).changes
        outcome, self._forfeit = following.after_transition(self.state, changes, None)
        return outcome

    def _use_room(self, mark: int, result: Effects) -> None:
        """After a release or an expiry, the firm state may have brought back what waited, or added backups."""
        state = self.state
        reported: Sequence[Change] = self._firm_entry.result.get("changes", []) if self._firm_entry else []
        # The joins of a group that was released have ended here too.
        changes = [change for change in reported if change["id"] in state.ledger]
        if not changes:
            super()._use_room(mark, result)
            return
        outcome, self._forfeit = following.after_changes(state, changes)
        outcome.add_to(result)
        state.apply(outcome.changes)
        plans.watch(state)

    def _log_json(self, record: dict[str, Any], result: Result, note: Note | None = None) -> None:
        """The totals give back what the change has displaced, and its entry holds the firm state's."""
        note = dict(note or {})
        entry = self._firm_entry
        if entry is not None:
            note["firm"] = {"seq": entry.seq, "result": entry.result, "note": entry.note}
        if self._forfeit is not None and self._forfeit.displaced:
            self.state.forfeit(self._forfeit)
            note["forfeit"] = self._forfeit._asdict()
        self._firm_entry = None
        self._forfeit = None
        super()._log_json(record, result, note or None)
