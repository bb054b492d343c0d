"""The current reservations as JSON, by name. Snapshots, the tables and the API all use this form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from netadmit.engine.ledger import InvalidProposalError, Ledger
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request, Tree
from netadmit.graph.graph import Graph
from netadmit.model.records import Constraints
from netadmit.model.results import Route
from netadmit.model.units import from_millionths, to_millionths

Row = dict[str, Any]


@dataclass
class Holdings:
    """Rows by id. A group's ``tree`` lists its links as ``{"link", "parent", "child"}``, parents first."""

    calls: dict[str, Row]
    groups: dict[str, Row]
    joins: dict[str, Row]

    @staticmethod
    def of(ledger: Ledger) -> Holdings:
        graph = ledger.graph
        return Holdings(
            {name: call_row(call, graph) for name, call in ledger.calls.items()},
            {name: group_row(tree, graph) for name, tree in ledger.trees.items()},
            {name: join_row(join, graph) for name, join in ledger.joins.items()},
        )

    def load(self, ledger: Ledger) -> None:
        """Reserve all of it in an empty ledger, which checks it."""
        graph = ledger.graph
        for row in self.calls.values():
            backup = Route(**row["backup"]) if row["backup"] else None
            ledger.reserve(request_of(row, ledger), paths_of([Route(**r) for r in row["routes"]], backup, graph))
        for row in self.groups.values():
            ledger.open(tree := tree_of(row, graph))
            ledger.grow(tree, [_real(graph, Route([e["parent"], e["child"]], [e["link"]], 0))[0] for e in row["tree"]])
        for row in self.joins.values():
            ledger.reserve(request_of(row, ledger), Branch([]))
        if (ledger.free < 0).any():
            raise InvalidProposalError("the recorded trees do not fit")


def call_row(call: Request, graph: Graph) -> Row:
    return {
        **_request_row(call),
        "source": graph.node_ids[call.source],
        "target": graph.node_ids[call.target],
        "bandwidth": from_millionths(call.bandwidth),
        "protected": call.protected,
        "routes": [graph.route(path, amount).to_json() for path, amount in call.flow or ()],
        "backup": graph.route(call.backup, call.bandwidth).to_json() if call.backup else None,
    }


def join_row(join: Request, graph: Graph) -> Row:
    return {**_request_row(join), "group": join.tree and join.tree.id, "node": graph.node_ids[join.target]}


def group_row(tree: Tree, graph: Graph) -> Row:
    names = graph.node_ids
    return {
        "id": tree.id,
        "seq": tree.seq,
        "source": names[tree.source],
        "bandwidth": from_millionths(tree.bandwidth),
        "tree": [
            {"link": graph.link_ids[arc >> 1], "parent": names[graph.head[arc ^ 1]], "child": names[node]}
            for node, arc in tree.uplink.items()
        ],
    }


def request_of(row: Row, ledger: Ledger) -> Request:
    """The call or join of a row, not yet reserved."""
    index, tree = ledger.graph.node_index, ledger.trees[row["group"]] if "group" in row else None
    return Request(
        id=row["id"],
        seq=row["seq"],
        at=to_millionths(row["at"]),
        source=tree.source if tree else index[row["source"]],
        target=index[row["node" if tree else "target"]],
        bandwidth=tree.bandwidth if tree else to_millionths(row["bandwidth"]),
        value=row["value"],
        duration=None if row["duration"] is None else to_millionths(row["duration"]),
        tree=tree,
        constraints=Constraints(**row["constraints"]) if row["constraints"] else None,
        protected=row.get("protected", False),
    )


def tree_of(row: Row, graph: Graph) -> Tree:
    """The group of a row, with an empty tree."""
    return Tree(row["id"], row["seq"], graph.node_index[row["source"]], to_millionths(row["bandwidth"]))


def paths_of(routes: list[Route], backup: Route | None, graph: Graph) -> Paths:
    flow = [(_real(graph, route), to_millionths(route.bandwidth)) for route in routes]
    return Paths(flow, backup=_real(graph, backup) if backup else None)


def branch_of(links: list[str], tree: Tree, graph: Graph) -> Branch:
    """The arcs of a decision's ``added_links``, directed away from the tree."""
    arcs, added = [], set()
    for link in links:
        arc = 2 * graph.link_index[link]
        if graph.head[arc] in added or graph.head[arc] in tree:
            arc += 1
        arcs.append(arc)
        added.add(graph.head[arc])
    return Branch(arcs)


def _real(graph: Graph, route: Route) -> list[int]:
    if not (path := graph.path(route)):
        raise InvalidProposalError(f"the recorded route over {route.links} is not in the topology")
    return path


def _request_row(request: Request) -> Row:
    limits = request.constraints
    return {
        "id": request.id,
        "seq": request.seq,
        "at": from_millionths(request.at),
        "duration": None if request.duration is None else from_millionths(request.duration),
        "value": request.value,
        "constraints": limits.model_dump(exclude_defaults=True) if limits else None,
    }
