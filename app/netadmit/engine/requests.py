"""Requests and multicast trees as the engine and the policies see them: in node numbers and millionths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Call, Constraints, Join
from netadmit.model.units import MILLION

#: A call's paths, each with the millionths that it carries.
Flow = list[tuple[list[int], int]]


@dataclass(slots=True, eq=False)
class Request:
    """A call, or a join if it has a ``tree``; then ``source`` and ``bandwidth`` are the group's.

    Once accepted it is also the reservation: the ledger fills in a call's ``flow`` and ``backup``.
    """

    id: str
    seq: int
    at: int
    source: int
    target: int
    bandwidth: int
    value: float
    duration: int | None = None
    tree: Tree | None = None
    constraints: Constraints | None = None
    protected: bool = False
    flow: Flow | None = None
    backup: list[int] | None = None

    @property
    def ends_at(self) -> int | None:
        return None if self.duration is None else self.at + self.duration


@dataclass(slots=True, eq=False)
class Tree:
    """A group and its tree. ``uplink`` gives the arc into each node but the source, parents before children."""

    id: str
    seq: int
    source: int
    bandwidth: int
    uplink: dict[int, int] = field(default_factory=dict)
    members: dict[str, Request] = field(default_factory=dict)
    #: For each node, the number of members whose route enters it.
    riders: dict[int, int] = field(default_factory=dict)

    def __contains__(self, node: object) -> bool:
        return node == self.source or node in self.uplink

    def nodes(self) -> list[int]:
        return [self.source, *self.uplink]

    def path_to(self, node: int, graph: Graph, branch: Sequence[int] = ()) -> list[int]:
        """The arcs from the source to a node of the tree, or of a ``branch`` that is yet to be added."""
        path, head, uplink = [], graph.head, self.uplink
        pending = {head[arc]: arc for arc in branch}
        while node != self.source:
            path.append(arc := pending[node] if node in pending else uplink[node])
            node = head[arc ^ 1]
        return path[::-1]


def resolve(record: Call | Join, name: str, seq: int, at: int, graph: Graph, trees: dict[str, Tree]) -> Request:
    """Turn a record into a request, or say which of its fields is wrong."""
    if record.op == "call":
        tree, bandwidth, protected = None, round(record.bandwidth * MILLION), record.protected
        try:
            source, target = graph.node_index[record.source], graph.node_index[record.target]
        except KeyError:
            source, target = graph.node(record.source, "source"), graph.node(record.target, "target")
        if source == target:
            raise InputError(f"source and target are both {quote(record.source)}; they must differ", "target")
    else:
        if (tree := trees.get(record.group)) is None:
            raise InputError(f"unknown group {quote(record.group)}; it was never created, or has ended", "group")
        source, target, bandwidth, protected = tree.source, graph.node(record.node, "node"), tree.bandwidth, False
        if source == target:
            raise InputError(f"{quote(record.node)} is the group's source; a member must be another node", "node")
    seconds, value, constraints = record.duration, record.value, record.constraints
    if value is None:
        value = bandwidth / MILLION * (seconds or 1)
    duration = None if seconds is None else round(seconds * MILLION)
    if constraints is not None:
        constraints = _checked(constraints, graph)
    return Request(name, seq, at, source, target, bandwidth, value, duration, tree, constraints, protected)


def _checked(constraints: Constraints, graph: Graph) -> Constraints | None:
    for i, link in enumerate(constraints.avoid_links):
        graph.link(link, f"constraints.avoid_links[{i}]")
    for i, node in enumerate(constraints.avoid_nodes):
        graph.node(node, f"constraints.avoid_nodes[{i}]")
    return None if constraints == Constraints() else constraints
