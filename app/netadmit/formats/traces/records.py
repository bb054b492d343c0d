"""From a row to a record."""

import difflib
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, get_args

from netadmit.formats.options import ReadOptions
from netadmit.formats.reading import Reading
from netadmit.formats.rows.row import Row
from netadmit.formats.traces import timing
from netadmit.formats.traces.ids import usable_id
from netadmit.formats.vocabulary import terms
from netadmit.formats.vocabulary.matching import Kind
from netadmit.formats.vocabulary.words import LONGEST_TITLE, squeezed
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Record, parse_record

#: The fields of each kind of record, by its ``op``.
FIELDS_OF: dict[str, frozenset[str]] = {
    kind.model_fields["op"].default: frozenset(kind.model_fields) for kind in get_args(Record)
}
#: In these records the id names a link or a node, and may be any text.
_ABOUT_THE_NETWORK = ("link", "node")
_FLAGS = ("protected", "preempt", "firm", "up", "drain")
#: The name of each limit on a route, as a column and in a record's constraints.
_LIMITS = {"max_hops": "max_hops", "max_delay": "max_delay_ms"}
_UNITS = frozenset(filter(None, (field.unit_field for field in terms.TRACE.fields.values()))) | {terms.ANY_UNIT.name}
#: A record without these takes a default, so a misspelt one must not pass for an extra column.
_WITH_DEFAULTS = ("bandwidth", "duration", "protected", "constraints", "value")
_MISSPELT = 0.85


#: A record and its place: the number of its line, or words. A plain tuple, as a trace has millions.
Placed = tuple[Record, int | str]


class RecordMaker:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._timing = timing.Timing(reading)

    def make(self, row: Row, given: dict[str, Any] | None = None) -> Record:
        """``given`` are fields that need no reading."""
        op = (row.text("op") or "call").lower()
        if op not in FIELDS_OF:
            raise InputError(f"should be one of {', '.join(FIELDS_OF)}, not {quote(row.text('op'))}", "op", row.place)
        fields = FIELDS_OF[op]
        if "bandwidth" in fields and "bandwidth" not in row.cells and "capacity" in row.cells:
            row.cells["bandwidth"] = row.cells.pop("capacity")
        document = {"op": op, **(given or {})}
        for name, cell in row.cells.items():
            if name in _LIMITS and "constraints" in fields:
                self._add_limit(document, _LIMITS[name], row.amount(name))
            elif name == "op" or name in _UNITS or (name in timing.FIELDS and _is_timed(name, fields)):
                continue
            elif name in fields:
                document[name] = self._value(row, name, op)
            else:
                self._reading.notes.name(f"Ignored fields that a {op} record does not have", cell.meaning.title)
        document["at"], duration = self._timing.read(row)
        if "duration" in fields:
            document["duration"] = duration
        try:
            return parse_record({name: value for name, value in document.items() if value is not None})
        except InputError as error:
            raise error.located(row.place) from None

    def _value(self, row: Row, name: str, op: str) -> Any:
        if name in _FLAGS:
            return row.flag(name)
        if row.cells[name].meaning.field.kind is not Kind.TEXT:
            return row.amount(name)
        if name == "group" or (name == "id" and op not in _ABOUT_THE_NETWORK):
            return usable_id(row.required(name), self._reading.notes)
        return row.text(name)

    def _add_limit(self, document: dict[str, Any], name: str, limit: float | None) -> None:
        constraints = document.get("constraints") or {}
        if limit is not None and isinstance(constraints, dict):
            document["constraints"] = constraints | {name: limit}


def refuse_misspelt(ignored: Iterable[str], present: Collection[str], options: ReadOptions, place: str) -> None:
    for title in ignored:
        near = _nearest_field(title[:LONGEST_TITLE])
        if near is not None and near not in present and not options.ignores(title):
            option = options.spell("column", "NAME=FIELD")
            cause = f"unknown field; did you mean {quote(near)}? {option} maps it, with ignore as the FIELD if not"
            raise InputError(cause, quote(title)[1:-1], place)


@lru_cache(maxsize=1000)
def _nearest_field(title: str) -> str | None:
    return next(iter(difflib.get_close_matches(squeezed(title), _WITH_DEFAULTS, n=1, cutoff=_MISSPELT)), None)


def _is_timed(name: str, fields: Collection[str]) -> bool:
    """Whether a record with these fields has a use for this part of a row's timing."""
    return name in ("at", "date") or "duration" in fields
