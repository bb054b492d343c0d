"""A network's lock, and all that is written under it.

On Postgres a commit of calls takes two round trips however many it holds: one begins, locks the row and looks up ids,
and one writes rows that arrive as JSON, and commits.
"""

from __future__ import annotations

import secrets
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, Table, bindparam, delete, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from netadmit.engine.state import State
from netadmit.model.units import MILLION
from netadmit.storage import deadlines, statements, tables
from netadmit.storage.connections import AnyConnection, PostgresConnection
from netadmit.storage.database import Database
from netadmit.storage.reads import Head, find_head, no_network
from netadmit.storage.row_changes import Key, Row, RowChanges
from netadmit.storage.tables import answers, deletions, log, losses, networks, snapshots

_KEYS_A_QUERY = 500
#: Millionths of a second for which the idempotency key of a deletion is remembered: a week.
_DELETION_MEMORY = 7 * 86_400 * MILLION


class FirstUse(NamedTuple):
    """The record that gave an id its meaning, and its answer."""

    record: dict[str, Any]
    answer: dict[str, Any]


class StoredAnswer(NamedTuple):
    """What was answered under an idempotency key, with the fingerprint of the request."""

    fingerprint: str
    answer: Any


class Locked:
    """One network while this process holds its lock.

    Given a ``stack``, it begins its transaction there at the first write.
    """

    def __init__(self, connection: AnyConnection, head: Head, stack: ExitStack | None = None) -> None:
        #: The network's row as it was when the lock was taken, with the changes of ``update``.
        self.head = head
        self.connection = connection.sql
        #: Those of the wanted ids that were used before.
        self.known: dict[str, FirstUse] = {}
        #: Those of the wanted idempotency keys that were used before.
        self.answers: dict[str, StoredAnswer] = {}
        #: The rows of the answers that the next ``write`` stores.
        self.new_answers: list[Row] = []
        #: The network's seq and stamp after what has been written.
        self.seq = head.seq
        self.stamp = head.stamp
        self._borrowed = connection
        self._pipeline = connection.pipeline if isinstance(connection, PostgresConnection) else None
        self._stack = stack
        #: The ids that were ended against their will: under this lock, and of the ``known`` ones before it.
        self.just_lost: set[str] = set()
        self._lost: set[str] | None = None

    def lookup(self, ids: Sequence[str]) -> dict[str, FirstUse]:
        """Those of these ids that were used before."""
        return _first_uses(self._find(log, "request_id", ("record", "result"), ids))

    def was_lost(self, name: str) -> bool:
        """Whether the reservation of this ``known`` or loaded id was ended against its will."""
        lost = self.load_losses() if self._lost is None else self._lost
        return name in lost or name in self.just_lost

    def load_losses(self, ids: Sequence[str] = ()) -> set[str]:
        """Those of the ``known`` ids and of these that were lost before this lock was taken."""
        self._lost = set(self._find(losses, "id", ("seq",), [*self.known, *ids]))
        return self._lost

    def load_answers(self, keys: Sequence[str]) -> None:
        found = self._find(answers, "key", ("fingerprint", "answer"), keys)
        self.answers = {key: StoredAnswer(*values) for key, values in found.items()}

    def remember_answer(self, key: str, stored: StoredAnswer, seq: int) -> None:
        self.answers[key] = stored
        self.new_answers.append({"key": key, "seq": seq, **stored._asdict()})

    def write(self, changes: RowChanges, state: State) -> None:
        """Store the changes and the new answers, and move the network's row to ``state``."""
        if state.seq != self.seq:
            self.seq = state.seq
            self.stamp = _new_stamp()
            entries = changes.written[log]
            entries[-1] = {**entries[-1], "stamp": self.stamp}
        changes.written[answers] += self.new_answers
        # In one order of tables, so that few statements have to be prepared.
        written = {table: changes.written[table] for table in tables.OWNED if changes.written.get(table)}
        deleted = {table: changes.deleted[table] for table in tables.CURRENT if changes.deleted.get(table)}
        moving = state.seq, self.stamp, state.now, state.ledger.expiries.earliest()

        connection = self.writing(rows=sum(map(len, written.values())) + sum(map(len, deleted.values())))
        for table in changes.cleared:
            connection.execute(delete(table).where(table.c.network == self.head.id))
        if changes.cleared or state.choice.name != self.head.policy:
            self.update(policy=state.choice.name, capacity_mode=state.graph.topology.capacity_mode)
        if self._pipeline is None:
            self._write_by_table(deleted, written)
            moved = dict(zip(statements.MOVING, moving, strict=True))
            connection.execute(update(networks).where(networks.c.id == self.head.id).values(moved))
        else:
            key_columns = [column for keys in deleted.values() for column in zip(*keys, strict=True)]
            given = self.head.id, *key_columns, *written.values(), *moving
            values = [None if value is None else orjson.dumps(value) for value in given]
            self._pipeline.queue(statements.commit(tuple(deleted), tuple(written)), values)

    def update(self, **values: Any) -> None:
        """Change columns of the network's row."""
        self.writing().execute(update(networks).where(networks.c.id == self.head.id).values(values))
        self.head = self.head._replace(**{name: value for name, value in values.items() if name in Head._fields})

    def disown_copies(self) -> None:
        """Change all stamps, so that every process loads the network again."""
        head = self.head
        stamped = log.c.network == head.id, log.c.seq >= head.dropped_seq, log.c.stamp.is_not(None)
        self.writing(rows=head.seq - head.dropped_seq).execute(update(log).where(*stamped).values(stamp=None))
        self.stamp = _new_stamp()

    def save_snapshot(self, document: dict[str, Any]) -> int:
        """Keep this snapshot and the first. Returns its size in bytes before compression."""
        text = orjson.dumps(document)
        row = {"network": self.head.id, "seq": document["seq"], "state": zlib.compress(text, 1)}
        connection = self.writing()
        connection.execute(delete(snapshots).where(snapshots.c.network == self.head.id, snapshots.c.seq > 0))
        connection.execute(insert(snapshots).values(row))
        return len(text)

    def delete_network(self, key: str | None, now: int) -> None:
        """Delete all of it, and remember the idempotency ``key`` of the request that did."""
        head = self.head
        connection = self.writing(rows=head.seq - head.dropped_seq)
        for table in tables.OWNED:
            connection.execute(delete(table).where(table.c.network == head.id))
        connection.execute(delete(networks).where(networks.c.id == head.id))
        if key is not None:
            connection.execute(delete(deletions).where(deletions.c.at < now - _DELETION_MEMORY))
            connection.execute(insert(deletions).values(name=head.name, key=key, at=now))

    def writing(self, rows: int = 0) -> Connection:
        """The connection: inside the transaction, with all earlier writes sent, and with time for so many rows."""
        if self._pipeline is not None:
            self._pipeline.flush()
        elif self._stack is not None:
            self._stack.enter_context(self._borrowed.transaction("write"))
            self._stack = None
        if rows >= deadlines.ROWS_A_SECOND:
            self._borrowed.allow(rows // deadlines.ROWS_A_SECOND)
        return self.connection

    def _write_by_table(self, deleted: dict[Table, list[Key]], written: dict[Table, list[Row]]) -> None:
        """For SQLite, where a statement costs no round trip."""
        network = self.head.id
        for table, keys in deleted.items():
            columns = tables.key_of(table)
            same_key = [table.c[column] == bindparam(column) for column in columns]
            statement = delete(table).where(table.c.network == network, *same_key)
            self.connection.execute(statement, [dict(zip(columns, key, strict=True)) for key in keys])
        for table, rows in written.items():
            blank = dict.fromkeys(table.columns.keys()) | {"network": network}
            insertion = insert(table) if table in tables.APPENDED else insert(table).prefix_with("OR REPLACE")
            self.connection.execute(insertion, [{**blank, **row} for row in rows])

    def _find(self, table: Table, key: str, values: tuple[str, ...], wanted: Sequence[str]) -> dict[str, Sequence[Any]]:
        """Some columns of the rows with the wanted keys, for those that are there."""
        if not wanted:
            return {}
        if self._pipeline is not None:
            statement = statements.lookup(table, key, values)
            found = orjson.loads(
                self._pipeline.execute(statement, (orjson.dumps(wanted), b"%d" % self.head.id)) or "{}"
            )
            return {name: row for name, row in found.items() if row}
        rows: dict[str, Sequence[Any]] = {}
        query = select(table.c[key], *(table.c[name] for name in values)).where(table.c.network == self.head.id)
        for start in range(0, len(wanted), _KEYS_A_QUERY):
            for name, *row in self.connection.execute(query.where(table.c[key].in_(wanted[start:][:_KEYS_A_QUERY]))):
                rows[name] = row
        return rows


@contextmanager
def lock_network(database: Database, name: str, ids: Sequence[str] = (), seen: int | None = None) -> Iterator[Locked]:
    """Hold the network's lock, and commit at the end. ``seen`` is a stamp that this process knew beforehand."""
    with database.connect() as connection, ExitStack() as stack:
        if isinstance(connection, PostgresConnection):
            stack.enter_context(connection.transaction("piped"))
            row = connection.pipeline.execute(statements.LOCK, (orjson.dumps(ids), name.encode()))
            if row is None:
                raise no_network(name)
            *head, known = orjson.loads(row)
            locked = Locked(connection, Head(*head))
            # A statement that waited for the lock has not seen the log entries of the commit that it waited for.
            locked.known = _first_uses(known or {}) if locked.head.stamp == seen else locked.lookup(ids)
        else:
            stack.enter_context(database.file_lock(str(zlib.crc32(name.encode()))))
            locked = Locked(connection, find_head(connection.sql, name), stack)
            locked.known = locked.lookup(ids)
        yield locked


@contextmanager
def new_network(database: Database, name: str, clock: str) -> Iterator[Locked | None]:
    """Add a network's row, for the block to fill in the same transaction. It gets None if the name is taken."""
    row = {
        "name": name,
        "clock": clock,
        "capacity_mode": "",
        "policy": "",
        "seq": 0,
        "stamp": _new_stamp(),
        "now": 0,
        "dropped_seq": 0,
    }
    statement = (postgresql.insert(networks) if database.postgres else sqlite.insert(networks)).on_conflict_do_nothing()
    with database.connect() as connection, connection.transaction("write"):
        added = connection.sql.execute(statement.values(row).returning(networks.c.id)).first()
        yield Locked(connection, find_head(connection.sql, name)) if added else None


def _new_stamp() -> int:
    return secrets.randbits(63)


def _first_uses(found: dict[str, Sequence[Any]]) -> dict[str, FirstUse]:
    return {name: FirstUse(*values) for name, values in found.items() if values}
