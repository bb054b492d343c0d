"""Bodies and answers that exist only over HTTP."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from netadmit.engine.guarantee import Guarantee
from netadmit.engine.policy import Totals
from netadmit.model import meanings
from netadmit.model.definition import PolicyChoice
from netadmit.model.meanings import means
from netadmit.model.records import CallChange, Constraints, Join, Outages, Timed
from netadmit.model.results import Altered, Decision, Opened, Released, Route
from netadmit.model.rows import Change, Diversity
from netadmit.model.units import Bandwidth, Id


class JoinBody(Join):
    """A node's request to receive a group."""

    group: Id | None = Field(default=None, description="If given, the group of the path.")  # type: ignore[assignment]


class ResizeBody(CallChange):
    """What is left out, or null, stays as it is."""


class GroupChange(Timed):
    bandwidth: Bandwidth = Field(description="Mbit/s.")


@dataclass
class Results:
    results: Annotated[list[Decision | Opened | Released | Altered], means("The answers, in the order of the records.")]


class Network(BaseModel):
    name: str = Field(description="The network's name.")
    seq: Annotated[int, meanings.AS_OF]
    now: float = Field(description="The network's time, in seconds.")
    clock: Literal["wall", "trace"] = Field(
        description="`wall`: the server stamps time. `trace`: time moves only with `at`."
    )
    seed: int | None = Field(description="Null unless the token is an admin's.")
    overbooking: float = Field(description="Links may carry this multiple of their capacity.")
    outages: Outages = Field(description="What loses its route and finds no other will `end`, or `wait` for room.")
    policy: PolicyChoice = Field(description="What decides requests.")
    policy_fault: str | None = Field(description="Why the policy decides nothing, if it has failed or is missing.")
    capacity_mode: Annotated[Literal["shared", "duplex"], meanings.CAPACITY_MODE]
    nodes: int = Field(description="How many nodes it has.")
    links: int = Field(description="How many links it has.")
    calls: int = Field(description="How many calls are active or waiting.")
    groups: int = Field(description="How many groups are open.")
    joins: int = Field(description="How many joins are active or waiting.")
    waiting: int = Field(description="How many of the calls and joins wait for room.")
    down_links: list[str] = Field(description="The links that were taken down by name, not with a node.")
    down_nodes: list[str] = Field(description="The nodes that are down.")
    drained_links: list[str] = Field(description="The links that were drained by name, not with a node.")
    drained_nodes: list[str] = Field(description="The nodes that are drained.")
    totals: Totals = Field(description="Counts over its whole history.")
    guarantee: Guarantee = Field(description="The policy's guarantee, and whether it holds here.")
    log_starts_after: int = Field(description="0 unless retention has dropped part of the log.")
    notes: list[str] = Field(default=[], description="The policy's warnings, such as of a parameter without effect.")


class Defined(Network):
    moved: Annotated[list[str], meanings.MOVED]
    lost: Annotated[list[str], meanings.LOST]
    unprotected: Annotated[list[str], meanings.UNPROTECTED]
    changes: Annotated[list[Change], meanings.CHANGES]
    notes: list[str] = Field(default=[], description="What reading a file changed, and warnings.")


@dataclass
class NetworkName:
    name: Annotated[str, means("The network's name.")]
    policy: Annotated[str, means("The name of its policy.")]
    clock: Annotated[str, means("`wall` or `trace`.")]
    seq: Annotated[int, means("The number of its last log entry.")]


@dataclass
class NetworkPage:
    items: Annotated[list[NetworkName], means("The networks, by name.")]
    next: Annotated[str | None, meanings.NEXT]


@dataclass
class _Held:
    id: Annotated[str, meanings.ID]
    seq: Annotated[int, meanings.ADMITTED_SEQ]
    state: Annotated[Literal["active", "waiting"], means("It has a route, or waits for one.")]
    at: Annotated[float, meanings.ADMITTED_AT]
    duration: Annotated[float | None, meanings.DURATION]
    value: Annotated[float, meanings.VALUE]
    priority: Annotated[int, meanings.PRIORITY]
    preemptible: Annotated[bool, meanings.PREEMPTIBLE]
    constraints: Annotated[Constraints | None, meanings.CONSTRAINTS]


@dataclass
class CurrentCall(_Held):
    """A call that is active, or waits for room."""

    source: Annotated[str, meanings.SOURCE]
    target: Annotated[str, meanings.TARGET]
    bandwidth: Annotated[float, meanings.BANDWIDTH]
    protected: Annotated[bool, meanings.PROTECTED]
    diversity: Annotated[Diversity, meanings.DIVERSITY]
    routes: Annotated[list[Route], meanings.ROUTES]
    backup: Annotated[Route | None, meanings.BACKUP]
    split: Annotated[bool, meanings.SPLIT] = False


@dataclass
class CallPage:
    seq: Annotated[int, meanings.AS_OF]
    items: Annotated[list[CurrentCall], means("The calls, by id.")]
    next: Annotated[str | None, meanings.NEXT]


@dataclass
class Member(_Held):
    node: Annotated[str, meanings.MEMBER]


@dataclass
class TreeLink:
    link: Annotated[str, meanings.LINK]
    parent: Annotated[str, meanings.PARENT]
    child: Annotated[str, meanings.CHILD]


@dataclass
class CurrentGroup(Opened):
    """An open group."""

    tree: Annotated[list[TreeLink], meanings.TREE]
    members: Annotated[list[Member], means("Its joins, active or waiting.")]


@dataclass
class GroupPage:
    seq: Annotated[int, meanings.AS_OF]
    items: Annotated[list[CurrentGroup], means("The groups, by id.")]
    next: Annotated[str | None, meanings.NEXT]


@dataclass
class LinkState:
    """A link as it is now."""

    id: Annotated[str, meanings.LINK]
    a: Annotated[str, meanings.END_A]
    b: Annotated[str, meanings.END_B]
    up: Annotated[bool, means("False while the link or one of its nodes is down.")]
    drain: Annotated[bool, means("True while the link or one of its nodes is drained.")]
    capacity: Annotated[float, meanings.CAPACITY]
    reserved: Annotated[float, means("The Mbit/s that calls, backups and trees hold.")]
    free: Annotated[float, means("The Mbit/s open to new requests, with overbooking. 0 while it is down or drained.")]
    capacity_back: Annotated[float | None, means("In duplex mode: `capacity` from `b` to `a`.")] = None
    reserved_back: Annotated[float | None, means("In duplex mode: `reserved` from `b` to `a`.")] = None
    free_back: Annotated[float | None, means("In duplex mode: `free` from `b` to `a`.")] = None


@dataclass
class LinkPage:
    seq: Annotated[int, meanings.AS_OF]
    items: Annotated[list[LinkState], means("The links, in the topology's order.")]
    next: Annotated[int | None, meanings.NEXT]


@dataclass
class LinkCost:
    """Null where the link is closed to new requests."""

    id: Annotated[str, meanings.LINK]
    cost: Annotated[float | None, means("What the policy charges for it; in duplex mode, from `a` to `b`.")]
    cost_back: Annotated[float | None, means("In duplex mode: `cost` from `b` to `a`.")] = None


@dataclass
class CostPage:
    seq: Annotated[int, meanings.AS_OF]
    policy: Annotated[str, means("The name of the policy whose costs these are.")]
    unit: Annotated[str, means("What the costs measure.")]
    items: Annotated[list[LinkCost], means("The links' costs, in the topology's order.")]
    next: Annotated[int | None, meanings.NEXT]


class Event(BaseModel):
    """A log entry: the fields of the answer that was given, and these."""

    model_config = ConfigDict(extra="allow")
    seq: int = Field(description="The entry's number. Numbers have no gaps.")
    op: str = Field(description="The record's `op`, or `expire`.")
    at: float = Field(description="When it happened, in seconds on the network's clock.")
    request: dict[str, Any] = Field(
        description="The record that was carried out, without fields that have their defaults."
    )


@dataclass
class EventPage:
    """`seq` is the network's. If it is below your `after`, the network was restored or made anew."""

    seq: Annotated[int, means("The number of the network's last log entry.")]
    items: Annotated[list[Event], means("The entries, oldest first.")]
    next: Annotated[int | None, meanings.NEXT]


@dataclass
class PolicyState:
    """A policy at work. Its `structure` has, for one, the Räcke tree of `an-mcf`."""

    name: Annotated[str, means("The policy's name.")]
    params: Annotated[dict[str, Any], means("The parameters that it was given.")]
    guarantee: Annotated[Guarantee, means("Its guarantee, and whether that holds here.")]
    structure: Annotated[dict[str, Any], means("The constants in force, and what it derived from the topology.")]
    notes: Annotated[list[str], means("Its warnings, such as of a parameter without effect.")]


@dataclass
class PolicyInfo:
    name: Annotated[str, means("The name by which to choose it.")]
    summary: Annotated[str, means("What it does, in one line.")]
    default: Annotated[bool, means("Whether a network gets it if none is chosen.")]
    topologies: Annotated[str, means("The topologies on which it works.")]
    serves: Annotated[list[str], means("Which it takes of `calls`, `joins`, `constraints` and `protection`.")]
    randomized: Annotated[bool, means("Whether its decisions depend on the network's seed.")]
    paper: Annotated[str | None, means("The paper that it comes from, if any.")]
    ratio: Annotated[str | None, means("Its competitive ratio as a formula, if it has one.")]
    params: Annotated[dict[str, Any], means("A JSON Schema for each parameter.")]


@dataclass
class Health:
    status: Annotated[str, means("Always `ok`. A fault is a 503.")]
    redis: Annotated[str | None, means("Only from `/readyz`: `up`, `down` or `off`.")] = None


@dataclass
class BoundJob:
    """For the history up to `seq`. When `done`, `result` has `upper_bound`, `relaxation`, `value` and `share`."""

    status: Annotated[Literal["running", "done", "failed"], means("How far the computation is.")]
    seq: Annotated[int, means("The last log entry of the history that it covers.")]
    result: Annotated[dict[str, Any] | None, means("What it found. Null while it runs.")]
