"""What change sets do to the tables. Only the rows that they have touched are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sqlalchemy import Table

from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.footprint import Footprint, TouchedGroup
from netadmit.engine.ledger.network import Network
from netadmit.engine.ledger.rows import call_row, join_row, tree_link_row
from netadmit.engine.requests import Request, Tree
from netadmit.model.results import Entry
from netadmit.model.units import from_millionths
from netadmit.storage import tables

#: A table's row, and its key, both without the ``network``.
Row = Mapping[str, Any]
Key = tuple[str, ...]


@dataclass
class RowChanges:
    """The ``cleared`` tables are emptied first. A written row takes the place of one with the same key."""

    written: defaultdict[Table, list[Row]] = field(default_factory=lambda: defaultdict(list))
    deleted: defaultdict[Table, list[Key]] = field(default_factory=lambda: defaultdict(list))
    cleared: tuple[Table, ...] = ()


def all_rows(ledger: Ledger) -> RowChanges:
    """Everything that the tables of the current state should hold, in place of what they do."""
    rows = RowChanges(cleared=tables.CURRENT)
    _add_topology(rows, ledger.network)
    for request in (*ledger.calls.values(), *ledger.joins.values(), *ledger.waiting.values()):
        _add_request(rows, request, ledger)
    for tree in ledger.trees.values():
        _add_group(rows, tree, ledger)
        _add_tree_links(rows, tree, tree.uplink, 0, ledger)
    return rows


def changed_rows(entries: list[Entry], ledger: Ledger) -> RowChanges:
    """For the log entries of one commit, whose change sets are the ledger's ``steps``."""
    rows = RowChanges()
    if not entries:
        return rows
    add_entries(rows, entries)
    footprint = Footprint(ledger.steps, ledger)
    if footprint.renumbered:
        rows.cleared = (tables.nodes, tables.links)
        _add_topology(rows, ledger.network)
    elif footprint.network is not ledger.network:
        _add_altered_parts(rows, footprint.network, ledger.network)

    for table, touched in ((tables.calls, footprint.calls), (tables.joins, footprint.joins)):
        for name, earlier in touched.items():
            request = ledger.request(name)
            if request is not None and _table_of(request) is table:
                _add_request(rows, request, ledger)
            elif earlier is not None:
                rows.deleted[table].append((name,))
    for name, group in footprint.groups.items():
        _add_touched_group(rows, name, group, entries[-1].seq, ledger)
    return rows


def add_entries(rows: RowChanges, entries: list[Entry]) -> None:
    log = rows.written[tables.log]
    losses: dict[str, int] = {}
    for entry in entries:
        log.append(
            {
                "seq": entry.seq,
                "at": entry.at,
                "record": entry.record,
                "result": entry.result,
                "note": entry.note,
                "request_id": entry.new_id,
            }
        )
        if "lost" in entry.result:
            losses |= dict.fromkeys(entry.result["lost"], entry.seq)
    rows.written[tables.losses] += [{"id": name, "seq": seq} for name, seq in losses.items()]


def _add_topology(rows: RowChanges, network: Network) -> None:
    topology = network.graph.topology.to_json()
    rows.written[tables.nodes] += [node | _status(node["id"], network, "nodes") for node in topology["nodes"]]
    rows.written[tables.links] += [link | _status(link["id"], network, "links") for link in topology["links"]]


def _add_altered_parts(rows: RowChanges, before: Network, after: Network) -> None:
    """For two networks with the same nodes and links."""
    graph = after.graph
    links = {graph.link_index[name] for name in _switched(before, after, "links")}
    if graph is not before.graph:
        pairs = zip(before.graph.topology.links, graph.topology.links, strict=True)
        links.update(number for number, (old, new) in enumerate(pairs) if old is not new)
    for number in links:
        link = graph.topology.links[number]
        rows.written[tables.links].append(asdict(link) | _status(link.id, after, "links"))
    for name in _switched(before, after, "nodes"):
        node = graph.topology.nodes[graph.node_index[name]]
        rows.written[tables.nodes].append(asdict(node) | _status(name, after, "nodes"))


def _status(name: str, network: Network, kind: str) -> dict[str, bool]:
    return {"up": name not in getattr(network.down, kind), "drain": name in getattr(network.drained, kind)}


def _switched(before: Network, after: Network, kind: str) -> frozenset[str]:
    """The links, or the nodes, whose status differs."""
    down: frozenset[str] = getattr(before.down, kind) ^ getattr(after.down, kind)
    drained: frozenset[str] = getattr(before.drained, kind) ^ getattr(after.drained, kind)
    return down | drained


def _table_of(request: Request) -> Table:
    return tables.calls if request.tree is None else tables.joins


def _add_request(rows: RowChanges, request: Request, ledger: Ledger) -> None:
    if request.tree is None:
        rows.written[tables.calls].append(call_row(request, ledger.graph))
    else:
        row = dict(join_row(request, ledger.graph, waiting=request.id in ledger.waiting))
        row["group_id"] = row.pop("group")
        rows.written[tables.joins].append(row)


def _add_group(rows: RowChanges, tree: Tree, ledger: Ledger) -> None:
    source = ledger.graph.node_ids[tree.source]
    row = {"id": tree.id, "seq": tree.seq, "source": source, "bandwidth": from_millionths(tree.bandwidth)}
    rows.written[tables.groups].append(row)


def _add_touched_group(rows: RowChanges, name: str, touched: TouchedGroup, seq: int, ledger: Ledger) -> None:
    tree = ledger.trees.get(name)
    grown = []
    for child, uplink_before in touched.uplinks.items():
        node = ledger.graph.node_index.get(child, -1)
        if tree is not None and node in tree.uplink:
            grown.append(node)
        elif uplink_before is not None:
            rows.deleted[tables.tree_links].append((name, child))
    if tree is not None:
        _add_tree_links(rows, tree, sorted(grown, key=tree.rank.__getitem__), seq, ledger)
        if touched.replaced:
            _add_group(rows, tree, ledger)
    elif touched.existed:
        rows.deleted[tables.groups].append((name,))


def _add_tree_links(rows: RowChanges, tree: Tree, nodes: Iterable[int], seq: int, ledger: Ledger) -> None:
    for position, node in enumerate(nodes):
        link = tree_link_row(tree.uplink[node], ledger.graph)
        rows.written[tables.tree_links].append({"group_id": tree.id, "seq": seq, "position": position, **link})
