"""Requests and multicast trees as the engine and the policies see them: in node numbers and millionths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Call, Constraints, Join
from netadmit.model.rows import Diversity
from netadmit.model.units import DEFAULT_PRIORITY, LOWEST_PRIORITY, MILLION

#: A call's paths, each with the millionths that it carries.
Flow = list[tuple[list[int], int]]
FILLER_LEVEL = LOWEST_PRIORITY + 1
NEEDS_PROTECTION = "it is about the backup, so the call must be protected"
_UNCONSTRAINED = Constraints()


@dataclass(slots=True, eq=False)
class Request:
    """A call, or a join if it has a ``tree``; then ``source`` and ``bandwidth`` are the group's.

    Once accepted it is also the reservation, and a call gets its ``flow`` and ``backup``. From then on it never
    changes: a call that moves is a new object, so that the old one can be put back.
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
    diversity: Diversity = "link"
    priority: int = DEFAULT_PRIORITY
    flow: Flow | None = None
    backup: list[int] | None = None
    #: Whether it is a call without routes that may get several, as one that had several may.
    split: bool = False
    #: What the totals counted for it, once a change of size or duration has given it another ``value``.
    admitted_value: float | None = None
    #: Whether it was admitted as filler.
    preemptible: bool = False

    @property
    def level(self) -> int:
        """Its priority against others, which for a filler is below all."""
        return FILLER_LEVEL if self.preemptible else self.priority

    @property
    def ends_at(self) -> int | None:
        return None if self.duration is None else self.at + self.duration

    def held_arcs(self) -> list[int]:
        """Those of a call's routes and backup."""
        return [arc for path, _ in self.flow or () for arc in path] + (self.backup or [])

    @property
    def counted_value(self) -> float:
        return self.value if self.admitted_value is None else self.admitted_value

    def with_bandwidth(self, bandwidth: int) -> Request:
        """A copy at another size. Its value scales with it."""
        value = self.value * bandwidth / self.bandwidth
        return replace(self, bandwidth=bandwidth, value=value, admitted_value=self.counted_value)


@dataclass(slots=True, eq=False)
class Tree:
    """A group and its tree. ``uplink`` gives the arc into each node but the source, parents before children."""

    id: str
    seq: int
    source: int
    bandwidth: int
    uplink: dict[int, int] = field(default_factory=dict)
    #: The joins that receive the group, and those that wait to.
    members: dict[str, Request] = field(default_factory=dict)
    waiting: dict[str, Request] = field(default_factory=dict)
    #: For each node of ``uplink``, a number that grows along it. With these, an undo restores its order.
    rank: dict[int, int] = field(default_factory=dict)
    _next_rank: int = 0
    #: For each node that has any, the number of its members and children.
    _dependants: dict[int, int] = field(default_factory=dict)
    #: The leaves that have no member.
    _bare_leaves: set[int] = field(default_factory=set)

    def __contains__(self, node: object) -> bool:
        return node == self.source or node in self.uplink

    def nodes(self) -> list[int]:
        return [self.source, *self.uplink]

    def path_to(self, node: int, graph: Graph, branch: Sequence[int] = ()) -> list[int]:
        """The arcs from the source to a node of the tree, or of a ``branch`` that is yet to be added."""
        pending = {graph.head[arc]: arc for arc in branch}
        path = []
        while node != self.source:
            arc = pending[node] if node in pending else self.uplink[node]
            path.append(arc)
            node = graph.tail[arc]
        return path[::-1]

    def lacking(self, route: Sequence[int], graph: Graph) -> list[int]:
        """The arcs of a route from the source that the tree does not have."""
        return [arc for arc in route if self.uplink.get(graph.head[arc]) != arc]

    def unused_arcs(self, graph: Graph) -> list[int]:
        """The arcs that lead to no member, children first. The time is in proportion to their number."""
        arcs = []
        dependants_left: dict[int, int] = {}
        bare = sorted(self._bare_leaves)
        while bare:
            arc = self.uplink[bare.pop()]
            arcs.append(arc)
            parent = graph.tail[arc]
            dependants_left[parent] = dependants_left.get(parent, self._dependants[parent]) - 1
            if not dependants_left[parent] and parent != self.source:
                bare.append(parent)
        return arcs

    # The methods below are for the ledger's steps.

    def add_member(self, join: Request) -> None:
        self.members[join.id] = join
        self._count_dependant(join.target, 1)

    def remove_member(self, join: Request) -> None:
        del self.members[join.id]
        self._count_dependant(join.target, -1)

    def attach(self, arc: int, graph: Graph) -> None:
        child = graph.head[arc]
        self.uplink[child] = arc
        self.rank[child] = self._next_rank
        self._next_rank += 1
        self._count_dependant(graph.tail[arc], 1)
        if child not in self._dependants:
            self._bare_leaves.add(child)

    def detach(self, arc: int, graph: Graph) -> None:
        child = graph.head[arc]
        del self.uplink[child]
        del self.rank[child]
        self._bare_leaves.discard(child)
        self._count_dependant(graph.tail[arc], -1)

    def restore_order(self) -> None:
        """Put links and members that an undo has brought back where they were."""
        self.uplink = {node: self.uplink[node] for node in sorted(self.uplink, key=self.rank.__getitem__)}
        self.members = {join.id: join for join in sorted(self.members.values(), key=by_seq)}

    def _count_dependant(self, node: int, change: int) -> None:
        count = self._dependants.get(node, 0) + change
        if count:
            self._dependants[node] = count
            self._bare_leaves.discard(node)
        else:
            del self._dependants[node]
            if node in self.uplink:
                self._bare_leaves.add(node)


def by_seq(reservation: Request | Tree) -> int:
    """A key to sort by. The order of the ledger's dictionaries means nothing, as an undo changes it."""
    return reservation.seq


def resolve(record: Call | Join, name: str, seq: int, at: int, graph: Graph, trees: dict[str, Tree]) -> Request:
    """Turn a record into a request, or say which of its fields is wrong."""
    if record.op == "call":
        tree = None
        bandwidth = round(record.bandwidth * MILLION)
        protected = record.protected
        try:  # Every call passes here, and this saves two function calls.
            source = graph.node_index[record.source]
            target = graph.node_index[record.target]
        except KeyError:
            source = graph.node(record.source, "source")
            target = graph.node(record.target, "target")
        if source == target:
            raise InputError(f"source and target are both {quote(record.source)}; they must differ", "target")
        diversity = record.diversity
        if diversity != "link" and not protected:
            raise InputError(NEEDS_PROTECTION, "diversity")
    else:
        tree = trees.get(record.group)
        if tree is None:
            raise InputError(f"unknown group {quote(record.group)}; it was never created, or has ended", "group")
        bandwidth = tree.bandwidth
        protected = False
        diversity = "link"
        source = tree.source
        target = graph.node(record.node, "node")
        if source == target:
            raise InputError(f"{quote(record.node)} is the group's source; a member must be another node", "node")

    seconds = record.duration
    duration = None if seconds is None else round(seconds * MILLION)
    value = record.value
    if value is None:
        value = bandwidth / MILLION * (seconds or 1)
    constraints = record.constraints
    if constraints is not None:
        constraints = _checked(constraints, graph)
    priority = record.priority
    return Request(
        name, seq, at, source, target, bandwidth, value, duration, tree, constraints, protected, diversity, priority
    )


def _checked(constraints: Constraints, graph: Graph) -> Constraints | None:
    """None if they rule nothing out."""
    for i, link in enumerate(constraints.avoid_links):
        graph.link(link, f"constraints.avoid_links[{i}]")
    for i, node in enumerate(constraints.avoid_nodes):
        graph.node(node, f"constraints.avoid_nodes[{i}]")
    return None if constraints == _UNCONSTRAINED else constraints
