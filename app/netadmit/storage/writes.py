"""A network's lock, and all that is written under it.

On Postgres a commit of calls takes two round trips however many it holds: one begins, locks the row and looks up ids,
and one writes rows that arrive as JSON, and commits.
"""

from __future__ import annotations

import secrets
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count
from typing import Any

import orjson
from sqlalchemy import Connection, Table, bindparam, delete, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from netadmit.engine.state import State
from netadmit.storage import tables
from netadmit.storage.changes import Changes, current_rows
from netadmit.storage.database import Database, direct
from netadmit.storage.reads import Head, find_head, no_network
from netadmit.storage.tables import log, networks, snapshots

#: A request's record and its first answer.
Known = dict[str, tuple[dict[str, Any], dict[str, Any]]]

# Rows are found one at a time, each by its whole key. Given a list of keys while a table is small, Postgres plans to
# read all the network's rows and filter them, and it keeps that plan as the table grows.
_KNOWN = """SELECT json_object_agg(wanted, (SELECT json_build_array(record, result) FROM log
    WHERE network = networks.id AND request_id = wanted)) FROM json_array_elements_text($1::json) wanted"""
_LOCK = f"""SELECT json_build_array({", ".join(Head._fields)}, ({_KNOWN}))
    FROM networks WHERE name = $2 FOR NO KEY UPDATE"""
_LOOKUP = f"SELECT ({_KNOWN}) FROM networks WHERE id = $2"
_MOVED = ("seq", "stamp", "now", "next_expiry")


class Locked:
    """One network while this process holds its lock. ``known`` has those of the wanted ids that were used before.

    Given a ``stack``, it begins its transaction there at the first write.
    """

    def __init__(self, database: Database, connection: Connection, head: Head, stack: ExitStack | None = None) -> None:
        self.database, self.connection, self.head, self._stack = database, connection, head, stack
        self.known: Known = {}
        #: The network's seq and stamp after what has been written.
        self.seq, self.stamp = head.seq, head.stamp
        self.defined = False

    def lookup(self, ids: list[str]) -> Known:
        if self.database.postgres and ids:
            found = direct(self.connection).execute(_LOOKUP, (orjson.dumps(ids), b"%d" % self.head.id))
            return _used(orjson.loads(found))
        known: Known = {}
        for start in range(0, len(ids), 500):
            wanted = log.c.network == self.head.id, log.c.request_id.in_(ids[start : start + 500])
            rows = self.connection.execute(select(log.c.request_id, log.c.record, log.c.result).where(*wanted))
            known |= {name: (record, result) for name, record, result in rows}
        return known

    def write(self, changes: Changes, state: State) -> None:
        """Store the changes and move the network's row to ``state``."""
        connection, network = self.writing(), self.head.id
        for table in changes.cleared:
            connection.execute(delete(table).where(table.c.network == network))
        if changes.cleared_trees:
            rows = [{"group": name} for name in changes.cleared_trees]
            connection.execute(_delete_by(tables.tree_links, "group_id", network, "group"), rows)
        if state.seq != self.seq:
            self.seq, self.stamp = state.seq, secrets.randbits(63)
        head = state.seq, self.stamp, state.now, state.expiries.earliest()
        written = {table: rows for table, rows in changes.written.items() if rows}
        deleted = {table: names for table, names in changes.deleted.items() if names}
        if changes.cleared:
            self.update(policy=state.choice.name, capacity_mode=state.graph.topology.capacity_mode)
        if self.database.postgres:
            given = network, *deleted.values(), *written.values(), *head
            values = [None if value is None else orjson.dumps(value) for value in given]
            direct(connection).queue(_statement(tuple(written), tuple(deleted)), values)
            return
        for table, names in deleted.items():
            connection.execute(_delete_by(table, "id", network, "name"), [{"name": name} for name in names])
        for table, rows in written.items():
            blank = dict.fromkeys(table.columns.keys()) | {"network": network}
            statement = insert(table) if table is log else insert(table).prefix_with("OR REPLACE")
            connection.execute(statement, [blank | row for row in rows])
        self.update(**dict(zip(_MOVED, head, strict=True)))

    def update(self, **values: object) -> None:
        self.writing().execute(update(networks).where(networks.c.id == self.head.id).values(values))

    def define(self, digest: str) -> None:
        self.update(definition=digest)
        self.defined = True

    def save_snapshot(self, document: dict[str, Any]) -> int:
        """Keep this snapshot and the first. Returns its size in bytes before compression."""
        connection, text = self.writing(), orjson.dumps(document)
        connection.execute(delete(snapshots).where(snapshots.c.network == self.head.id, snapshots.c.seq > 0))
        connection.execute(
            insert(snapshots).values(network=self.head.id, seq=document["seq"], state=zlib.compress(text, 1))
        )
        return len(text)

    def drop_log(self, through: int) -> None:
        """Drop entries up to a seq that a snapshot covers, except those that made a current call, group or join."""
        if through > self.head.dropped_seq:
            # NOT EXISTS would become a join, which is quadratic for a network that the statistics do not know yet.
            held = [
                select(table.c.id).where(table.c.network == self.head.id, table.c.id == log.c.request_id)
                for table in (tables.calls, tables.groups, tables.joins)
            ]
            gone = [query.scalar_subquery().is_(None) for query in held]
            self.writing().execute(delete(log).where(log.c.network == self.head.id, log.c.seq <= through, *gone))
            self.update(dropped_seq=through)

    def delete_network(self) -> None:
        for table in tables.metadata.tables.values():
            self.writing().execute(
                delete(table).where(table.c["id" if table is networks else "network"] == self.head.id)
            )

    def writing(self) -> Connection:
        """The connection, inside the transaction and with all earlier writes sent."""
        if self.database.postgres:
            direct(self.connection).flush()
        elif self._stack is not None:
            self._stack.enter_context(self.database.transaction(self.connection))
            self._stack = None
        return self.connection


@contextmanager
def lock_network(database: Database, name: str, ids: list[str], seen: int | None = None) -> Iterator[Locked]:
    """Hold the network's lock, and commit at the end. ``seen`` is a stamp that this process knew beforehand."""
    with database.connect() as connection, ExitStack() as stack:
        if database.postgres:
            stack.enter_context(database.transaction(connection, piped=True))
            if (row := direct(connection).execute(_LOCK, (orjson.dumps(ids), name.encode()))) is None:
                raise no_network(name)
            *head, known = orjson.loads(row)
            locked = Locked(database, connection, Head(*head))
            locked.known = _used(known or {})
        else:
            stack.enter_context(database.file_lock(str(zlib.crc32(name.encode()))))
            locked = Locked(database, connection, find_head(connection, name), stack)
        # A statement that waited for the lock has not seen the log entries of the commit that it waited for.
        if not database.postgres or locked.head.stamp != seen:
            locked.known = locked.lookup(ids)
        yield locked


def create_network(
    database: Database, name: str, clock: str, definition: str, state: State, origin: dict[str, Any]
) -> bool:
    """Store a new network with ``origin`` as its first snapshot. False if the name is taken."""
    values = {"name": name, "clock": clock, "definition": definition, "capacity_mode": "", "policy": ""}
    statement = (postgresql.insert(networks) if database.postgres else sqlite.insert(networks)).on_conflict_do_nothing()
    with database.connect() as connection, database.transaction(connection):
        row = values | {"seq": 0, "stamp": secrets.randbits(63), "now": 0, "dropped_seq": 0}
        if connection.execute(statement.values(row).returning(networks.c.id)).first() is None:
            return False
        locked = Locked(database, connection, find_head(connection, name))
        locked.write(Changes(current_rows(state.ledger), cleared=tables.CURRENT), state)
        locked.save_snapshot(origin)
        return True


def _used(found: dict[str, Any]) -> Known:
    return {request: tuple(pair) for request, pair in found.items() if pair}


def _delete_by(table: Table, column: str, network: int, parameter: str) -> Any:
    return delete(table).where(table.c.network == network, table.c[column] == bindparam(parameter))


@cache
def _statement(written: tuple[Table, ...], deleted: tuple[Table, ...]) -> str:
    """Its parameters are the network, the ids of each deletion, the rows of each write, and then ``_MOVED``."""
    parts, numbers = [], count(2)
    for table in deleted:
        row = f"SELECT ctid FROM {table.name} WHERE network = $1::int AND id = ended"
        rows = f"SELECT ({row}) FROM json_array_elements_text(${next(numbers)}::json) ended"
        parts.append(f"DELETE FROM {table.name} WHERE ctid = ANY(ARRAY({rows}))")
    for table in written:
        columns = [f'"{column.name}"' for column in table.columns][1:]
        rows = f"json_populate_recordset(NULL::{table.name}, ${next(numbers)}::json)"
        listed = ", ".join(columns)
        part = f"INSERT INTO {table.name} (network, {listed}) SELECT $1::int, {listed} FROM {rows}"
        if table in (tables.calls, tables.groups):
            part += f" ON CONFLICT (network, id) DO UPDATE SET {', '.join(f'{c} = excluded.{c}' for c in columns[1:])}"
        parts.append(part)
    steps = ", ".join(f"step{i} AS ({part})" for i, part in enumerate(parts))
    head = ", ".join(f"{column} = ${next(numbers)}" for column in _MOVED)
    return f"{'WITH ' if parts else ''}{steps} UPDATE networks SET {head} WHERE id = $1::int"
