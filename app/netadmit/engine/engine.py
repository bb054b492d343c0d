"""The engine: the way in for records, dry runs and transactions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, overload

from netadmit.engine import deciding
from netadmit.engine.core import Core
from netadmit.engine.fill.filling import Filling
from netadmit.engine.guarantee import Guarantee, guarantee_of
from netadmit.engine.hosting.catalogue import Catalogue
from netadmit.engine.policy import Totals
from netadmit.engine.savepoint import Savepoint
from netadmit.engine.state import State
from netadmit.model.records import Call, Join, Record, Reroute, Resize, SetPolicy, parse_record
from netadmit.model.results import Decision, Entry, Result


class Engine(Core):
    """One network. The same topology, policy, seed and records give the same results everywhere.

    A record that raises ``InputError`` has changed nothing. With a guarded host, a call or join that the policy fails
    to decide raises ``PolicyUnavailableError``. That has changed nothing either, unless reservations ended by its time.
    """

    def __init__(self, state: State, catalogue: Catalogue, *, remember_ids: bool = True) -> None:
        super().__init__(state, catalogue, set() if remember_ids else None)
        self._open_transactions = 0

    @property
    def totals(self) -> Totals:
        return self.state.totals

    def guarantee(self) -> Guarantee:
        return guarantee_of(self.state.lead)

    @overload
    def submit(self, record: Call | Join | Resize | Reroute) -> Decision: ...
    @overload
    def submit(self, record: Record | Mapping[str, Any]) -> Result: ...
    def submit(self, record: Record | Mapping[str, Any]) -> Result:
        """Release what has ended by the record's time, then carry it out."""
        # Most records are calls, and ``isinstance`` is slow on Pydantic's models.
        if type(record) is Call and self.state.firm is None:
            return self._decide(record)
        if isinstance(record, Mapping):
            return self.submit(parse_record(record))
        # A change of policy may turn ``fill`` on.
        if self.state.firm is not None or isinstance(record, SetPolicy):
            return self._filling().carry_out(record)
        return self.carry_out(record)

    @overload
    def dry_run(self, record: Call | Join | Resize | Reroute) -> Decision: ...
    @overload
    def dry_run(self, record: Record | Mapping[str, Any]) -> Result: ...
    def dry_run(self, record: Record | Mapping[str, Any]) -> Result:
        """The answer that ``submit`` would give now. Nothing is kept."""
        if isinstance(record, Mapping):
            record = parse_record(record)
        state = self.state
        if isinstance(record, Call | Join) and not record.preempt and state.firm is None:
            request = self._request(record)
            if state.ledger.expiries.first_due(request.at) is None:
                # Nothing would change before the decision, so there is nothing to undo.
                _, decision, _ = deciding.decide(request, state.host, state.ledger)
                return decision
        with self.transaction(keep=False):
            return self.submit(record)

    @contextmanager
    def transaction(self, *, keep: bool = True) -> Iterator[None]:
        """Undo all that the block does if it raises, or in any case unless it is to ``keep``."""
        journal = self.journal
        savepoint = Savepoint(self.state)
        entries: list[Entry] = []
        self.journal = entries
        self._open_transactions += 1
        kept = False
        try:
            yield
            kept = keep
        finally:
            self._open_transactions -= 1
            self.journal = journal
            if not kept:
                savepoint.go_back()
                if self._seen is not None:
                    self._seen.difference_update(entry.new_id for entry in entries)
            elif journal is not None:
                journal += entries

    def advance(self, now: int) -> None:
        """Move the clock to ``now``, in millionths. Each call or join that ends on the way is a change of its own."""
        if self.state.firm is None:
            self._advance(now)
        else:
            self._filling()._advance(now)

    def _filling(self) -> Filling:
        """A new one each time: it holds what is to be logged with one record, which an error must not leave behind."""
        firm = self.state.firm
        if firm is not None and not self._open_transactions:
            firm.ledger.steps.clear()
        filling = Filling(self.state, self.catalogue, self._seen)
        filling.journal = self.journal
        return filling
