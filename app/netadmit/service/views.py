"""An engine and its log as JSON for clients."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from netadmit.engine.engine import Engine
from netadmit.model.results import Entry
from netadmit.model.units import from_millionths
from netadmit.storage.reads import Head


def network(engine: Engine, head: Head) -> dict[str, Any]:
    """With the seed, which only admins may see."""
    state, ledger = engine.state, engine.state.ledger
    return {
        "name": head.name,
        "seq": state.seq,
        "now": from_millionths(state.now),
        "clock": head.clock,
        "seed": state.seed,
        "overbooking": ledger.overbooking,
        "policy": state.choice.to_json(),
        "capacity_mode": state.graph.topology.capacity_mode,
        "nodes": state.graph.n,
        "links": state.graph.m,
        "calls": len(ledger.calls),
        "groups": len(ledger.trees),
        "joins": len(ledger.joins),
        "totals": asdict(state.totals),
        "guarantee": asdict(engine.guarantee()),
        "log_starts_after": head.dropped_seq,
    }


def links(engine: Engine, after: int, limit: int) -> dict[str, Any]:
    """A page of links, in the topology's order."""
    ledger, graph = engine.state.ledger, engine.state.graph
    reserved, items = ledger.reserved, []
    for e in range(after, min(after + limit, graph.m)):
        link = graph.topology.links[e]
        item: dict[str, Any] = {"id": link.id, "a": link.a, "b": link.b, "up": bool(ledger.up[e])}
        for suffix, channel in (("", 2 * e), ("_back", 2 * e + 1)) if graph.duplex else (("", e),):
            amounts = {"capacity": graph.capacity[channel], "reserved": reserved[channel], "free": ledger.free[channel]}
            item |= {name + suffix: from_millionths(int(amount)) for name, amount in amounts.items()}
        items.append(item)
    return {"seq": engine.state.seq, "items": items, "next": after + limit if after + limit < graph.m else None}


def costs(engine: Engine) -> dict[str, Any]:
    """All links. A closed channel's cost is null."""
    state, graph = engine.state, engine.state.graph
    values = [cost if math.isfinite(cost) else None for cost in state.policy.costs().tolist()]
    if graph.duplex:
        items = [{"id": v, "cost": values[2 * e], "cost_back": values[2 * e + 1]} for e, v in enumerate(graph.link_ids)]
    else:
        items = [{"id": name, "cost": cost} for name, cost in zip(graph.link_ids, values, strict=True)]
    return {"seq": state.seq, "policy": state.choice.name, "unit": state.policy.cost_unit, "items": items}


def policy(engine: Engine) -> dict[str, Any]:
    state = engine.state
    return {**state.choice.to_json(), "guarantee": asdict(engine.guarantee()), "structure": state.policy.structure()}


def event(entry: Entry) -> dict[str, Any]:
    """A log entry: the answer, with what was asked and when."""
    return {**entry.result, "op": entry.record["op"], "at": from_millionths(entry.at), "request": entry.record}


def trace(entries: Iterable[Entry]) -> Iterator[dict[str, Any]]:
    """The records that give these entries again. Expiries follow from the durations."""
    return (entry.record | {"at": from_millionths(entry.at)} for entry in entries if entry.record["op"] != "expire")
