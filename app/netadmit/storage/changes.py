"""What a run of log entries does to the tables that mirror the engine's state."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Table

from netadmit.engine.holdings import Row, call_row, group_row, join_row
from netadmit.engine.ledger import Ledger
from netadmit.model.results import Entry
from netadmit.storage import tables

_NAMING = ("call", "join", "group")


@dataclass
class Changes:
    """Rows lack their ``network``. ``cleared`` tables and ``cleared_trees`` are emptied before anything is written."""

    written: dict[Table, list[Row]] = field(default_factory=dict)
    deleted: dict[Table, list[str]] = field(default_factory=dict)
    cleared: tuple[Table, ...] = ()
    cleared_trees: list[str] = field(default_factory=list)


def current_rows(ledger: Ledger) -> dict[Table, list[Row]]:
    """All that the mirror tables should hold."""
    topology = ledger.graph.topology.to_json()
    return {
        tables.nodes: [node | {"up": node["id"] not in ledger.down_nodes} for node in topology["nodes"]],
        tables.links: [link | {"up": link["id"] not in ledger.down_links} for link in topology["links"]],
        **_reservation_rows(ledger, ledger.calls, ledger.joins, ledger.trees),
    }


class Mirror:
    """Follows which groups and joins the tables hold, since a log entry that ends one gives only its id."""

    def __init__(self, ledger: Ledger) -> None:
        self._reset(ledger)

    def changes(self, entries: list[Entry], ledger: Ledger) -> Changes:
        """For the entries since the last call, with the ledger as they left it."""
        log, touched, trees, reshaped = [], dict[str, None](), set[str](), False
        deleted: dict[Table, list[str]] = {tables.calls: [], tables.joins: [], tables.groups: []}
        for entry in entries:
            record, op, name = entry.record, entry.record["op"], entry.record.get("id", "")
            row: dict[str, Any] = {"seq": entry.seq, "at": entry.at, "record": record, "result": entry.result}
            row["request_id"], row["note"] = name if op in _NAMING else None, entry.note
            log.append(row)
            if op in ("release", "expire"):
                self._end(name, deleted, trees)
            elif op == "group":
                self.members[name] = set()
                trees.add(name)
            elif op not in ("call", "join", "resize"):
                reshaped = True
            elif entry.result["accepted"]:
                touched[name] = None
                if op == "join":
                    self.group_of[name] = record["group"]
                    self.members[record["group"]].add(name)
                    trees.add(record["group"])
        if reshaped:
            self._reset(ledger)
            return Changes({tables.log: log, **current_rows(ledger)}, cleared=tables.CURRENT)
        calls, joins = ([name for name in touched if name in held] for held in (ledger.calls, ledger.joins))
        written = _reservation_rows(ledger, calls, joins, [name for name in trees if name in ledger.trees])
        return Changes({tables.log: log, **written}, deleted, cleared_trees=list(trees))

    def _end(self, name: str, deleted: dict[Table, list[str]], trees: set[str]) -> None:
        if name in self.members:
            deleted[tables.groups].append(name)
            trees.add(name)
            for join in self.members.pop(name):
                deleted[tables.joins].append(join)
                del self.group_of[join]
        elif (group := self.group_of.pop(name, None)) is not None:
            deleted[tables.joins].append(name)
            self.members[group].remove(name)
            trees.add(group)
        else:
            deleted[tables.calls].append(name)

    def _reset(self, ledger: Ledger) -> None:
        self.members = {name: set(tree.members) for name, tree in ledger.trees.items()}
        self.group_of = {join: group for group, joins in self.members.items() for join in joins}


def _reservation_rows(
    ledger: Ledger, calls: Iterable[str], joins: Iterable[str], groups: Iterable[str]
) -> dict[Table, list[Row]]:
    graph = ledger.graph
    members = [join_row(ledger.joins[name], graph) for name in joins]
    for member in members:
        member["group_id"] = member.pop("group")
    trees = [group_row(ledger.trees[name], graph) for name in groups]
    edges = [edge | {"group_id": row["id"], "position": i} for row in trees for i, edge in enumerate(row.pop("tree"))]
    held = [call_row(ledger.calls[name], graph) for name in calls]
    return {tables.calls: held, tables.joins: members, tables.groups: trees, tables.tree_links: edges}
