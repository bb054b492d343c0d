"""Reservations as JSON, by name, and back. Snapshots, the log, the tables and the API all use this form.

The rows of format version 1 lack ``state``, ``priority``, ``preemptible`` and ``diversity``.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypedDict, cast

from netadmit.engine.ledger.checks import InvalidProposalError, check_growth
from netadmit.engine.ledger.ledger import Ledger
from netadmit.engine.ledger.steps import Grown, Held, Opened, Queued
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request, Tree, by_seq
from netadmit.graph.graph import Graph
from netadmit.model.records import Constraints
from netadmit.model.results import Route
from netadmit.model.rows import CallRow, GroupRow, JoinRow, RequestRow, TreeLinkRow
from netadmit.model.units import DEFAULT_PRIORITY, from_millionths, to_millionths


class Holdings(TypedDict):
    """All reservations by id, in the order of their admission."""

    calls: dict[str, CallRow]
    groups: dict[str, GroupRow]
    joins: dict[str, JoinRow]


def holdings_of(ledger: Ledger) -> Holdings:
    graph = ledger.graph
    holdings = Holdings(calls={}, groups={}, joins={})
    for tree in sorted(ledger.trees.values(), key=by_seq):
        holdings["groups"][tree.id] = group_row(tree, graph)
    for request in sorted([*ledger.calls.values(), *ledger.joins.values(), *ledger.waiting.values()], key=by_seq):
        if request.tree is None:
            holdings["calls"][request.id] = call_row(request, graph)
        else:
            holdings["joins"][request.id] = join_row(request, graph, waiting=request.id in ledger.waiting)
    return holdings


def call_row(call: Request, graph: Graph) -> CallRow:
    routes = []
    for path, amount in call.flow or ():
        routes.append(graph.route(path, amount).to_json())
    # Every stored call passes here, and filling in one dict is quicker than merging two.
    row = cast("CallRow", _request_row(call, waiting=not routes))
    row["source"] = graph.node_ids[call.source]
    row["target"] = graph.node_ids[call.target]
    row["bandwidth"] = from_millionths(call.bandwidth)
    row["protected"] = call.protected
    row["diversity"] = call.diversity
    row["routes"] = routes
    row["backup"] = graph.route(call.backup, call.bandwidth).to_json() if call.backup else None
    if call.split:
        row["split"] = True
    return row


def join_row(join: Request, graph: Graph, *, waiting: bool) -> JoinRow:
    assert join.tree is not None
    return {**_request_row(join, waiting=waiting), "group": join.tree.id, "node": graph.node_ids[join.target]}


def group_row(tree: Tree, graph: Graph) -> GroupRow:
    return {
        "id": tree.id,
        "seq": tree.seq,
        "source": graph.node_ids[tree.source],
        "bandwidth": from_millionths(tree.bandwidth),
        "tree": [tree_link_row(arc, graph) for arc in tree.uplink.values()],
    }


def tree_link_row(arc: int, graph: Graph) -> TreeLinkRow:
    return {
        "link": graph.link_ids[arc >> 1],
        "parent": graph.node_ids[graph.tail[arc]],
        "child": graph.node_ids[graph.head[arc]],
    }


def _request_row(request: Request, *, waiting: bool) -> RequestRow:
    constraints = request.constraints
    return {
        "id": request.id,
        "seq": request.seq,
        "state": "waiting" if waiting else "active",
        "at": from_millionths(request.at),
        "duration": None if request.duration is None else from_millionths(request.duration),
        "value": request.value,
        "priority": request.priority,
        "preemptible": request.preemptible,
        "constraints": constraints.model_dump(exclude_defaults=True) if constraints else None,
    }


def load_holdings(ledger: Ledger, holdings: Holdings) -> None:
    """Reserve them in an empty ledger, and check them."""
    for call in holdings["calls"].values():
        place_call(ledger, call)
        ledger.steps.clear()
    for group in holdings["groups"].values():
        place_tree(ledger, open_group(ledger, group), group["tree"])
    for join in holdings["joins"].values():
        place_join(ledger, join)
    ledger.steps.clear()
    check_room(ledger)


def place_call(ledger: Ledger, row: CallRow) -> None:
    """Its routes must be routes, but ``check_room`` says whether they fit."""
    call = call_of(row, ledger.graph)
    if _waits(row):
        ledger.apply(Queued(call))
        return
    routes = [Route(**route) for route in row["routes"]]
    paths = paths_of(routes, Route(**row["backup"]) if row["backup"] else None, ledger.graph)
    ledger.shortfall(call, paths)
    ledger.admit(call, paths)


def place_join(ledger: Ledger, row: JoinRow) -> None:
    """Unless it waits, its node must be on its group's tree."""
    join = join_of(row, ledger)
    if _waits(row):
        ledger.apply(Queued(join))
        return
    ledger.shortfall(join, Branch([]))
    ledger.apply(Held(join))


def open_group(ledger: Ledger, row: GroupRow) -> Tree:
    """Without its links."""
    tree = Tree(row["id"], row["seq"], ledger.graph.node_index[row["source"]], to_millionths(row["bandwidth"]))
    ledger.apply(Opened(tree))
    return tree


def place_tree(ledger: Ledger, tree: Tree, links: Iterable[TreeLinkRow]) -> None:
    arcs = []
    for link in links:
        arcs += _arcs_of(Route([link["parent"], link["child"]], [link["link"]], 0), ledger.graph)
    check_growth(ledger.graph, tree, arcs, tree.id)
    ledger.apply(Grown(tree, arcs))


def set_admitted_values(ledger: Ledger, values: Mapping[str, float]) -> None:
    """For requests that were just placed. Their rows lack this, as it is of no use to a client."""
    for name, value in values.items():
        request = ledger.request(name)
        if request is not None:
            request.admitted_value = value


def check_room(ledger: Ledger) -> None:
    overfull = (ledger.reserved > ledger.limit).nonzero()[0]
    if len(overfull):
        link = ledger.graph.link_ids[overfull[0] >> (1 - ledger.graph.shift)]
        raise InvalidProposalError(f"the recorded routes do not fit the link {link}")


def call_of(row: CallRow, graph: Graph) -> Request:
    """Without its routes."""
    source = graph.node_index[row["source"]]
    target = graph.node_index[row["target"]]
    call = _request_of(row, source, target, to_millionths(row["bandwidth"]))
    call.protected = row["protected"]
    call.diversity = row.get("diversity", "link")
    call.split = bool(row.get("split"))
    return call


def join_of(row: JoinRow, ledger: Ledger) -> Request:
    tree = ledger.trees[row["group"]]
    join = _request_of(row, tree.source, ledger.graph.node_index[row["node"]], tree.bandwidth)
    join.tree = tree
    return join


def paths_of(routes: list[Route], backup: Route | None, graph: Graph) -> Paths:
    flow = [(_arcs_of(route, graph), to_millionths(route.bandwidth)) for route in routes]
    return Paths(flow, backup=_arcs_of(backup, graph) if backup else None)


def branch_of(links: list[str], tree: Tree, graph: Graph) -> Branch:
    """The arcs of a decision's ``added_links``, directed away from the tree."""
    arcs = []
    added = set()
    for link in links:
        arc = 2 * graph.link_index[link]
        if graph.head[arc] in added or graph.head[arc] in tree:
            arc ^= 1
        arcs.append(arc)
        added.add(graph.head[arc])
    return Branch(arcs)


def _request_of(row: RequestRow, source: int, target: int, bandwidth: int) -> Request:
    return Request(
        id=row["id"],
        seq=row["seq"],
        at=to_millionths(row["at"]),
        source=source,
        target=target,
        bandwidth=bandwidth,
        value=row["value"],
        priority=row.get("priority", DEFAULT_PRIORITY),
        preemptible=row.get("preemptible", False),
        duration=None if row["duration"] is None else to_millionths(row["duration"]),
        constraints=Constraints(**row["constraints"]) if row["constraints"] else None,
    )


def _waits(row: RequestRow) -> bool:
    return row.get("state") == "waiting"


def _arcs_of(route: Route, graph: Graph) -> list[int]:
    path = graph.path(route)
    if not path:
        raise InvalidProposalError(f"the recorded route over {route.links} is not in the topology")
    return path
