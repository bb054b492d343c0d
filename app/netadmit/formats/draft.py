"""What a reader found in a file, and the one way in which that becomes a topology."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from netadmit.model.errors import InputError, quote, unknown
from netadmit.model.topology import Demand, Link, Node, Topology

_T = TypeVar("_T")


@dataclass(slots=True)
class Edge:
    """A link as the file lists it. ``a`` and ``b`` are the file's keys for nodes; ``ports`` tell parallels apart."""

    a: str
    b: str
    place: str
    id: str | None = None
    capacity: float | None = None
    capacity_back: float | None = None
    metric: float | None = None
    delay_ms: float | None = None
    ports: tuple[object, object] = (None, None)
    #: A capacity that the file only offers. It is used, with a note, where the user gives no default.
    offered: float | None = None


@dataclass
class Draft:
    """``directed`` says that each direction is listed on its own; None leaves it to be seen from the links."""

    format: str
    directed: bool | None = False
    mode: Literal["shared", "duplex"] | None = None
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    demands: list[tuple[str, str, float, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_node(self, key: str, node: Node, place: str) -> None:
        if key in self.nodes:
            raise InputError(f"the node {quote(key)} is listed twice", place=place)
        self.nodes[key] = node

    def note(self, what: str, names: Sequence[str]) -> None:
        if names:
            more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
            self.notes.append(f"{what} ({len(names):,}): {', '.join(names[:8])}{more}.")

    def finish(self, capacity: float | None) -> Topology:
        """Name, pair and fill in, with a note for each kind of change."""
        if not self.nodes:
            raise InputError(f"this {self.format} file has no nodes")
        self._rename("nodes", list(self.nodes.values()))
        for edge in self.edges:
            edge.a, edge.b = self._name(edge.a, "source", edge.place), self._name(edge.b, "target", edge.place)
        self.note("Dropped self-loops", [f"at {quote(edge.a)}" for edge in self.edges if edge.a == edge.b])
        edges = [edge for edge in self.edges if edge.a != edge.b]
        self._fill(edges, capacity)
        pairs = list(_pairs(edges)) if self.directed is not False else []
        paired = bool(self.directed or (pairs and all(back for _, back in pairs)))
        if paired:
            edges = self._merge(pairs)
        mode = self.mode or ("duplex" if paired or any(e.capacity_back is not None for e in edges) else "shared")
        taken = {edge.id for edge in edges}
        links = [
            Link(e.id or _unused(f"L{i}", taken), e.a, e.b, e.capacity or 0, e.capacity_back, e.metric, e.delay_ms)
            for i, e in enumerate(edges)
        ]
        self._rename("links", links)
        demands = [Demand(self._name(s, "source", at), self._name(t, "target", at), v) for s, t, v, at in self.demands]
        try:
            return Topology(list(self.nodes.values()), links, mode, demands)
        except InputError as error:
            section, _, rest = (error.field or "").partition("[")
            if section != "links":
                raise
            position, _, name = rest.partition("].")
            raise InputError(error.cause, name, edges[int(position)].place) from None

    def _name(self, key: str, end: str, place: str) -> str:
        if key not in self.nodes:
            raise InputError(unknown("node", key, self.nodes), end, place)
        return self.nodes[key].id

    def _rename(self, kind: str, items: Sequence[Node | Link]) -> None:
        taken, uses, renamed = {item.id for item in items}, dict[str, int](), []
        for item in items:
            uses[item.id] = count = uses.get(item.id, 0) + 1
            if count > 1:
                item.id = _unused(f"{item.id} ({count})", taken)
                renamed.append(quote(item.id))
        self.note(f"Renamed {kind} that repeat a name", renamed)

    def _fill(self, edges: list[Edge], capacity: float | None) -> None:
        lacking = [edge for edge in edges if edge.capacity is None]
        if not lacking:
            return
        count = f"{len(lacking):,} of {len(edges):,} links"
        if capacity is not None:
            self.notes.append(f"Gave the default capacity of {capacity:,} Mbit/s to {count}.")
        elif bare := [edge for edge in lacking if edge.offered is None]:
            first = f"the first joins {quote(bare[0].a)} and {quote(bare[0].b)}"
            cause = f"{len(bare):,} of {len(edges):,} links have no capacity ({first}); give them one with --capacity"
            raise InputError(cause, place=bare[0].place)
        else:
            self.notes.append(
                f"Took the largest module on offer as the capacity of {count}, which have none installed."
            )
        for edge in lacking:
            edge.capacity = edge.offered if capacity is None else capacity

    def _merge(self, pairs: list[tuple[Edge, Edge | None]]) -> list[Edge]:
        both = [(edge, back) for edge, back in pairs if back]
        if both:
            self.notes.append(
                f"Paired {2 * len(both):,} one-way links into {len(both):,} {self.mode or 'duplex'} links."
            )
        differing = [e for e, back in both if (e.metric, e.delay_ms) != (back.metric, back.delay_ms)]
        self.note("Kept the first metric and the longer delay where directions differ", list(map(_ends, differing)))
        self.note("Kept links without a reverse as one-way", [_ends(edge) for edge, back in pairs if not back])
        for edge, back in pairs:
            if (returning := back.capacity if back else 0) != edge.capacity:
                edge.capacity_back = returning
            if back and back.delay_ms is not None:
                edge.delay_ms = max(edge.delay_ms or 0, back.delay_ms)
        return [edge for edge, _ in pairs]


def read_field(parse: Callable[[Any], _T], value: object, name: str, place: str) -> _T:
    """``parse(value)``, with an error that names the field and place."""
    try:
        return parse(value)
    except InputError as error:
        raise InputError(error.cause, name, place) from None


def _ends(edge: Edge) -> str:
    return f"{quote(edge.a)} to {quote(edge.b)}"


def _unused(name: str, taken: set[Any]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def _pairs(edges: list[Edge]) -> Iterable[tuple[Edge, Edge | None]]:
    """Match each link with a reverse: first those whose ports mirror it, then any, in the file's order."""
    partner: dict[int, int] = {}
    matched: set[int] = set()
    for by_port in (True, False):
        waiting: dict[tuple[object, ...], deque[int]] = defaultdict(deque)
        for i, edge in enumerate(edges):
            near, far = edge.ports if by_port else (None, None)
            if i in matched:
                continue
            if earlier := waiting.get((edge.b, edge.a, far, near)):
                partner[first := earlier.popleft()] = i
                matched |= {first, i}
            else:
                waiting[edge.a, edge.b, near, far].append(i)
    return (
        (e, edges[partner[i]] if i in partner else None)
        for i, e in enumerate(edges)
        if i in partner or i not in matched
    )
