"""A moment that a state can go back to, at a cost that follows what has changed since and not what it holds."""

from copy import copy, deepcopy
from dataclasses import fields

from netadmit.engine.state import State


class Savepoint:
    """The ledger's ``steps`` must not be cleared while one is in use."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._fields = vars(state) | {"watchlist": copy(state.watchlist)}
        self._totals = deepcopy(state.totals)
        self._mark = len(state.ledger.steps)
        self._undo_host = state.host.undo_point()
        self._firm = None if state.firm is None else Savepoint(state.firm)

    def go_back(self) -> None:
        state = self._state
        state.ledger.undo_to(self._mark)
        vars(state).update(self._fields)
        # In place, since the policy holds the same object.
        for field in fields(self._totals):
            setattr(state.totals, field.name, getattr(self._totals, field.name))
        self._undo_host()
        if self._firm is not None:
            self._firm.go_back()
