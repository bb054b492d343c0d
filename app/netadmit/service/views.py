"""An engine and its log as JSON for clients."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Longs
from netadmit.model.errors import NotFoundError, unknown
from netadmit.model.results import Entry
from netadmit.model.units import from_millionths


def network(engine: Engine, name: str, clock: str, dropped_seq: int) -> dict[str, Any]:
    """With the seed, which only admins may see."""
    state = engine.state
    ledger = state.ledger
    waiting_calls = sum(request.tree is None for request in ledger.waiting.values())
    return {
        "name": name,
        "seq": state.seq,
        "now": from_millionths(state.now),
        "clock": clock,
        "seed": state.seed,
        "overbooking": ledger.overbooking,
        "outages": state.outages,
        "policy": state.choice.to_json(),
        "policy_fault": state.lead.host.fault,
        "capacity_mode": state.graph.topology.capacity_mode,
        "nodes": state.graph.n,
        "links": state.graph.m,
        "calls": len(ledger.calls) + waiting_calls,
        "groups": len(ledger.trees),
        "joins": len(ledger.joins) + len(ledger.waiting) - waiting_calls,
        "waiting": len(ledger.waiting),
        "down_links": sorted(ledger.network.down.links),
        "down_nodes": sorted(ledger.network.down.nodes),
        "drained_links": sorted(ledger.network.drained.links),
        "drained_nodes": sorted(ledger.network.drained.nodes),
        "totals": asdict(state.totals),
        "guarantee": asdict(engine.guarantee()),
        "log_starts_after": dropped_seq,
        "notes": state.lead.host.notes(),
    }


def links(engine: Engine, after: int, limit: int) -> dict[str, Any]:
    """A page of links, in the topology's order."""
    ledger = engine.state.ledger
    end = min(after + limit, ledger.graph.m)
    reserved = ledger.reserved
    items = [_link(ledger, number, reserved) for number in range(after, end)]
    return {"seq": engine.state.seq, "items": items, "next": end if end < ledger.graph.m else None}


def link(engine: Engine, name: str) -> dict[str, Any]:
    ledger = engine.state.ledger
    if name not in ledger.graph.link_index:
        raise NotFoundError(unknown("link", name, ledger.graph.link_index), "id")
    return _link(ledger, ledger.graph.link_index[name], ledger.reserved)


def _link(ledger: Ledger, number: int, reserved: Longs) -> dict[str, Any]:
    graph = ledger.graph
    ends = graph.topology.links[number]
    item: dict[str, Any] = {"id": ends.id, "a": ends.a, "b": ends.b}
    item["up"] = bool(ledger.network.up[number])
    item["drain"] = bool(ledger.network.draining[number])
    for suffix, channel in _directions(graph, number).items():
        item[f"capacity{suffix}"] = from_millionths(int(graph.capacity[channel]))
        item[f"reserved{suffix}"] = from_millionths(int(reserved[channel]))
        item[f"free{suffix}"] = from_millionths(ledger.room[channel])
    return item


def costs(engine: Engine) -> dict[str, Any]:
    """All links. A closed channel's cost is null."""
    state = engine.state
    by_channel = [cost if math.isfinite(cost) else None for cost in state.lead.host.costs().tolist()]
    items = []
    for number, name in enumerate(state.graph.link_ids):
        item: dict[str, Any] = {"id": name}
        for suffix, channel in _directions(state.graph, number).items():
            item[f"cost{suffix}"] = by_channel[channel]
        items.append(item)
    return {"seq": state.seq, "policy": state.choice.name, "unit": state.policy.cost_unit, "items": items}


def _directions(graph: Graph, link: int) -> dict[str, int]:
    """A link's channels, by the suffix of their fields."""
    return {"": 2 * link, "_back": 2 * link + 1} if graph.duplex else {"": link}


def policy(engine: Engine) -> dict[str, Any]:
    host = engine.state.lead.host
    guarantee = asdict(engine.guarantee())
    return {**host.choice.to_json(), "guarantee": guarantee, "structure": host.structure(), "notes": host.notes()}


def event(entry: Entry) -> dict[str, Any]:
    """A log entry: the answer, with what was asked and when."""
    return {**entry.result, "op": entry.record["op"], "at": from_millionths(entry.at), "request": entry.record}


def trace(entries: Iterable[Entry]) -> Iterator[dict[str, Any]]:
    """The records that give these entries again. Expiries follow from the durations."""
    return (entry.record | {"at": from_millionths(entry.at)} for entry in entries if entry.record["op"] != "expire")
