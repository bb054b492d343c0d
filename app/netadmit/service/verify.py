"""Check a database: the tables against what the log gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sqlalchemy import Connection, Table

from netadmit.engine import recovery
from netadmit.engine.holdings import Row
from netadmit.engine.state import State
from netadmit.model.errors import quote
from netadmit.policies.registry import POLICIES
from netadmit.storage import reads
from netadmit.storage.changes import current_rows
from netadmit.storage.database import OUTAGES, Database

_SHOWN = 5


@dataclass
class Verdict:
    network: str
    seq: int = 0
    entries: int = 0
    problems: list[str] = field(default_factory=list)


def verify(database: Database) -> list[Verdict]:
    """Each network at one moment; a running service is not held up."""
    names = [head.name for head in database.read(reads.heads)]
    return [database.read(partial(_verify, name)) for name in names]


def _verify(name: str, connection: Connection) -> Verdict:
    head = reads.find_head(connection, name)
    verdict = Verdict(name, head.seq)
    try:
        latest = reads.snapshot(connection, head.id)[0]
        state = recovery.restore(reads.snapshot(connection, head.id, first=not head.dropped_seq)[0], POLICIES)
        for entry in reads.all_entries(connection, head.id, state.seq, head.seq + 1):
            recovery.apply(state, entry, POLICIES)
            verdict.entries += 1
            if state.seq == latest["seq"] and not _same(state, latest):
                verdict.problems.append(f"the snapshot at seq {state.seq} differs from what the log gives")
    except OUTAGES:
        raise
    except Exception as error:  # damaged JSON can fail in any way
        verdict.problems.append(f"the log cannot be applied after {verdict.entries:,} entries: {error!r}")
        return verdict
    if state.seq != head.seq:
        verdict.problems.append(f"the log ends at seq {state.seq}, but the network is at {head.seq}")
    for table, rows in current_rows(state.ledger).items():
        expected, found = _by_key(table, rows), _by_key(table, reads.rows(connection, table, head.id))
        wrong = sorted(key for key in expected.keys() | found.keys() if expected.get(key) != found.get(key))
        for key in wrong[:_SHOWN]:
            how = (
                "is missing"
                if key not in found
                else "is not in the log"
                if key not in expected
                else "differs from the log"
            )
            verdict.problems.append(f"{table.name}: {quote(key[0])} {how}")
        if len(wrong) > _SHOWN:
            verdict.problems.append(f"{table.name}: {len(wrong) - _SHOWN:,} more rows are wrong")
    return verdict


def _same(state: State, stored: dict[str, Any]) -> bool:
    built = recovery.snapshot(state)
    return all(built[part] == stored[part] for part in ("topology", "holdings", "totals", "down_links", "down_nodes"))


def _by_key(table: Table, rows: list[Row]) -> dict[tuple[Any, ...], Row]:
    keys = table.primary_key.columns.keys()[1:]
    return {tuple(row[key] for key in keys): {k: v for k, v in row.items() if v is not None} for row in rows}
