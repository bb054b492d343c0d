"""The text of the statements that go through Postgres's pipeline. Their rows and keys arrive as JSON.

Rows are found one at a time, each by its whole key. Given a list of keys while a table is small, Postgres plans to
read all the network's rows and filter them, and it keeps that plan as the table grows.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count

from sqlalchemy import Table

from netadmit.storage import tables
from netadmit.storage.reads import Head

#: The columns of a network's row that move with each commit.
MOVING = ("seq", "stamp", "now", "next_expiry")


@cache
def lookup(table: Table, key: str, values: tuple[str, ...], network: str = "$2::int") -> str:
    """It takes the keys and the network, and gives an object that has the values of each key, or null."""
    row = f"SELECT json_build_array({', '.join(values)}) FROM {table.name} WHERE network = {network} AND {key} = wanted"
    return f"SELECT json_object_agg(wanted, ({row})) FROM json_array_elements_text($1::json) wanted"


_FIRST_USES = lookup(tables.log, "request_id", ("record", "result"), network="networks.id")
#: It takes some ids and the network's name, and gives the network's row, followed by the first use of each id.
LOCK = f"""SELECT json_build_array({", ".join(Head._fields)}, ({_FIRST_USES}))
    FROM networks WHERE name = $2 FOR NO KEY UPDATE"""


@cache
def commit(deleted: tuple[Table, ...], written: tuple[Table, ...]) -> str:
    """It takes the network, a list for each key column of each deletion, the rows of each write, and ``MOVING``."""
    parameters = (f"${number}" for number in count(2))
    parts = [_delete(table, parameters) for table in deleted]
    parts += [_write(table, next(parameters)) for table in written]
    moved = ", ".join(f"{column} = {next(parameters)}" for column in MOVING)
    update = f"UPDATE networks SET {moved} WHERE id = $1::int"
    if not parts:
        return update
    steps = ", ".join(f"step{number} AS ({part})" for number, part in enumerate(parts))
    return f"WITH {steps} {update}"


def _delete(table: Table, parameters: Iterator[str]) -> str:
    key = tables.key_of(table)
    lists = ", ".join(f"json_array_elements_text({next(parameters)}::json)" for _ in key)
    same_key = " AND ".join(f"{column} = gone.{column}" for column in key)
    row = f"SELECT ctid FROM {table.name} WHERE network = $1::int AND {same_key}"
    rows = f"SELECT ({row}) FROM ROWS FROM ({lists}) gone ({', '.join(key)})"
    return f"DELETE FROM {table.name} WHERE ctid = ANY(ARRAY({rows}))"


def _write(table: Table, rows: str) -> str:
    names = table.columns.keys()[1:]
    listed = ", ".join(f'"{name}"' for name in names)
    given = f"json_populate_recordset(NULL::{table.name}, {rows}::json)"
    insert = f"INSERT INTO {table.name} (network, {listed}) SELECT $1::int, {listed} FROM {given}"
    if table in tables.APPENDED:
        return insert
    key = tables.key_of(table)
    updates = ", ".join(f'"{name}" = excluded."{name}"' for name in names if name not in key)
    return f"{insert} ON CONFLICT (network, {', '.join(key)}) DO UPDATE SET {updates}"
