"""What a network answers, and the log entry that records it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Reason = Literal["disconnected", "no_capacity", "constraints", "policy"]


@dataclass(slots=True)
class Route:
    """A simple path and the Mbit/s that it carries."""

    nodes: list[str]
    links: list[str]
    bandwidth: float

    def to_json(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "links": self.links, "bandwidth": self.bandwidth}


@dataclass(slots=True)
class Decision:
    """The answer to a call, a join or a resize.

    A call's routes add up to its bandwidth. A join has one route, from the group's source, and `added_links` is
    what the tree gained. A protected call has a `backup`. A `no_capacity` rejection has `blocking_links` and
    `max_bandwidth`, the most that would fit.
    """

    id: str
    seq: int
    accepted: bool
    reason: Reason | None
    detail: str | None
    routes: list[Route]
    added_links: list[str]
    backup: Route | None = None
    blocking_links: list[str] | None = None
    max_bandwidth: float | None = None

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
        if self.blocking_links is not None:
            document["blocking_links"] = self.blocking_links
            document["max_bandwidth"] = self.max_bandwidth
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

    id: str
    seq: int
    source: str
    bandwidth: float

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "seq": self.seq, "source": self.source, "bandwidth": self.bandwidth}


@dataclass(slots=True)
class Released:
    """The answer to a release. Where nothing was current, `released` is false and `seq` has not moved."""

    id: str
    seq: int
    released: bool

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "seq": self.seq, "released": self.released}


@dataclass(slots=True)
class Altered:
    """The answer to a change of topology or policy: the calls and joins that moved, and what was lost.

    `unprotected` lists protected calls that are still up but were left without a backup.
    """

    seq: int
    moved: list[str]
    lost: list[str]
    unprotected: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {"seq": self.seq, "moved": self.moved, "lost": self.lost, "unprotected": self.unprotected}


Result = Decision | Opened | Released | Altered


@dataclass(slots=True)
class Entry:
    """One change in a network's log, as JSON: enough to apply it again without deciding.

    ``at`` is in millionths of a second. An expiry's record is ``{"op": "expire", "id": ...}``. ``note`` is private
    to the engine: the policy's memo, or where rerouted reservations went.
    """

    seq: int
    at: int
    record: dict[str, Any]
    result: dict[str, Any]
    note: dict[str, Any] | None = None
