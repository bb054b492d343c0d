"""What a network answers, and the log entry that records it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from netadmit.model import meanings
from netadmit.model.meanings import means
from netadmit.model.rows import Change, RouteRow

Reason = Literal["disconnected", "no_capacity", "constraints", "policy"]
_NAMING = ("call", "join", "group")


@dataclass(slots=True)
class Route:
    """A simple path and the Mbit/s that it carries."""

    nodes: Annotated[list[str], meanings.ROUTE_NODES]
    links: Annotated[list[str], meanings.ROUTE_LINKS]
    bandwidth: Annotated[float, meanings.BANDWIDTH]

    def to_json(self) -> RouteRow:
        return {"nodes": self.nodes, "links": self.links, "bandwidth": self.bandwidth}


@dataclass(slots=True, kw_only=True)
class Effects:
    """What a request has done besides admitting or releasing the reservation that it names. Absent where nothing."""

    changes: Annotated[list[Change] | None, meanings.CHANGES] = field(default=None, repr=False)
    moved: Annotated[list[str] | None, meanings.MOVED] = field(default=None, repr=False)
    lost: Annotated[list[str] | None, meanings.LOST] = field(default=None, repr=False)
    unprotected: Annotated[list[str] | None, meanings.UNPROTECTED] = field(default=None, repr=False)

    def _effects_json(self) -> dict[str, Any]:
        effects = {"changes": self.changes, "moved": self.moved, "lost": self.lost, "unprotected": self.unprotected}
        return {name: items for name, items in effects.items() if items is not None}


@dataclass(slots=True)
class Decision(Effects):
    """The answer to a call or a join, or to a request to change a call or group.

    A call's routes add up to its bandwidth. A join has one route, from the group's source, and `added_links` is
    what the tree gained. A protected call has a `backup`. A `no_capacity` rejection has `blocking_links` and
    `max_bandwidth`, the most that would fit. A rejection by price has the `price`, which is the least value that
    would have been accepted, the request's own `value`, and the route's `dearest_links`, the dearest first.
    What `fill` has admitted is `preemptible`: it ends if a firm request needs its room and it cannot move.
    """

    id: Annotated[str, meanings.ID]
    seq: Annotated[int, meanings.SEQ]
    accepted: Annotated[bool, means("Whether the request was granted.")]
    reason: Annotated[Reason | None, means("What kind of rejection it is. Null if accepted.")]
    detail: Annotated[str | None, means("Why it was rejected, as a sentence. Null if accepted.")]
    routes: Annotated[list[Route], means("A call's routes, or a join's route from the source. Empty if rejected.")]
    added_links: Annotated[list[str], means("The links that a join has added to its group's tree.")]
    backup: Annotated[Route | None, meanings.BACKUP] = None
    blocking_links: Annotated[list[str] | None, means("For `no_capacity`: the links that lack room.")] = None
    max_bandwidth: Annotated[float | None, means("For `no_capacity`: the most Mbit/s that would fit.")] = None
    price: Annotated[float | None, means("For a rejection by price: the least value that would be accepted.")] = None
    value: Annotated[float | None, means("For a rejection by price: the request's own value.")] = None
    dearest_links: Annotated[list[str] | None, means("For a rejection by price: the links that cost most.")] = None
    preemptible: Annotated[bool, meanings.PREEMPTIBLE] = False

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "id": self.id,
            "seq": self.seq,
            "accepted": self.accepted,
            "reason": self.reason,
            "detail": self.detail,
            "routes": [route.to_json() for route in self.routes],
            "added_links": self.added_links,
        }
        if self.backup:
            document["backup"] = self.backup.to_json()
        if self.preemptible:
            document["preemptible"] = True
        if self.blocking_links is not None:
            document["blocking_links"] = self.blocking_links
            document["max_bandwidth"] = self.max_bandwidth
        if self.price is not None:
            document["price"] = self.price
            document["value"] = self.value
            document["dearest_links"] = self.dearest_links
        if self.changes is not None:
            document |= self._effects_json()
        return document

    @staticmethod
    def from_json(document: Mapping[str, Any]) -> Decision:
        decision = Decision(**document)
        decision.routes = [Route(**route) for route in document["routes"]]
        decision.backup = Route(**document["backup"]) if document.get("backup") else None
        return decision


@dataclass(slots=True)
class Opened:
    """The answer to a new group."""

    id: Annotated[str, means("The group's id.")]
    seq: Annotated[int, meanings.ADMITTED_SEQ]
    source: Annotated[str, means("The node that sends.")]
    bandwidth: Annotated[float, means("Mbit/s on each link of its tree.")]

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "seq": self.seq, "source": self.source, "bandwidth": self.bandwidth}


@dataclass(slots=True)
class Released(Effects):
    """The answer to a release. Where nothing was current, `released` is false and `seq` has not moved.

    For a join, `removed_links` is what the tree of its `group` lost.
    """

    id: Annotated[str, meanings.ID]
    seq: Annotated[int, means("The number of its log entry, or of the last one if nothing was released.")]
    released: Annotated[bool, means("False if nothing by this id was current.")]
    removed_links: Annotated[list[str] | None, means("For a join: the links that its group's tree has lost.")] = None
    group: Annotated[str | None, means("For a join: the id of its group.")] = None

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"id": self.id, "seq": self.seq, "released": self.released}
        if self.removed_links is not None:
            document["group"] = self.group
            document["removed_links"] = self.removed_links
        if self.changes is not None:
            document |= self._effects_json()
        return document


@dataclass(slots=True)
class Altered:
    """The answer to a change of the network. `changes` has each reservation that it altered, as that is now.

    `moved` lists the calls and joins that are on another route, `lost` what has ended, and `unprotected` the
    protected calls that are still up but were left without a backup. While anything is drained, `stuck` lists the
    calls and joins that still use it. `notes` has the warnings of a new policy.
    """

    seq: Annotated[int, meanings.SEQ]
    moved: Annotated[list[str], meanings.MOVED]
    lost: Annotated[list[str], meanings.LOST]
    unprotected: Annotated[list[str], meanings.UNPROTECTED] = field(default_factory=list)
    changes: Annotated[list[Change], meanings.CHANGES] = field(default_factory=list)
    stuck: Annotated[list[str] | None, means("The calls and joins that still use something drained.")] = None
    notes: Annotated[list[str] | None, means("Warnings, such as those of a new policy.")] = None

    def to_json(self) -> dict[str, Any]:
        document = {
            "seq": self.seq,
            "moved": self.moved,
            "lost": self.lost,
            "unprotected": self.unprotected,
            "changes": self.changes,
        }
        optional = {"stuck": self.stuck, "notes": self.notes}
        return document | {name: part for name, part in optional.items() if part is not None}


Result = Decision | Opened | Released | Altered
#: What a log entry holds for recovery alone. ``docs/architecture.md`` lists its keys.
Note = dict[str, Any]


@dataclass(slots=True)
class Entry:
    """One change in a network's log, as JSON: enough to apply it again without deciding.

    ``at`` is in millionths of a second. An expiry's record is ``{"op": "expire", "id": ...}``.
    """

    seq: int
    at: int
    record: dict[str, Any]
    result: dict[str, Any]
    note: Note | None = None

    @property
    def new_id(self) -> str | None:
        """The id to which its record has given a meaning, if it is a call, join or group."""
        return self.record["id"] if self.record["op"] in _NAMING else None
