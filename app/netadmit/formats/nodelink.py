"""Native JSON, NetworkX's node-link JSON, and NetworkX graphs."""

import json
from collections.abc import Iterator
from typing import Any

from netadmit.formats.attributes import add_edge, add_node
from netadmit.formats.draft import Draft, read_field
from netadmit.formats.quantities import number
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Topology


def objects(value: object, name: str) -> Iterator[tuple[dict[str, Any], str]]:
    """The objects of a JSON array, each with its place."""
    if not isinstance(value, list):
        raise InputError("should be an array", name)
    for i, item in enumerate(value):
        if not isinstance(item, dict):
            raise InputError(f"should be an object, not {quote(item)}", f"{name}[{i}]")
        yield item, f"{name}[{i}]"


def is_native(document: dict[str, Any]) -> bool:
    links = document.get("links")
    first = links[0] if isinstance(links, list) and links else {}
    foreign = document.keys() & {"directed", "multigraph", "graph", "edges"}
    return not foreign and not (isinstance(first, dict) and "source" in first)


def read_native(document: dict[str, Any], capacity: float | None, notes: list[str]) -> Topology:
    links = [link for link, _ in objects(document.get("links", []), "links")]
    if lacking := [link for link in links if link.get("capacity") is None]:
        count = f"{len(lacking):,} of {len(links):,} links"
        if capacity is None:
            cause = f"{count} have no capacity; give them one with --capacity"
            raise InputError(cause, f"links[{links.index(lacking[0])}].capacity")
        notes.append(f"Gave the default capacity of {capacity:,} Mbit/s to {count}.")
        for link in lacking:
            link["capacity"] = capacity
    return Topology.from_json(document)


def write_native(topology: Topology) -> str:
    """A line for each node, link and demand."""

    def section(value: Any) -> str:
        if isinstance(value, str):
            return json.dumps(value)
        return "[\n" + ",\n".join(f"  {json.dumps(row, ensure_ascii=False)}" for row in value) + "]"

    return "{" + ",\n ".join(f'"{key}": {section(value)}' for key, value in topology.to_json().items()) + "}\n"


def read(document: dict[str, Any]) -> Draft:
    """Nodes with numbers for ids are named by their labels, where they have them."""
    draft = Draft("node-link JSON", document.get("directed") is True)
    for node, place in objects(document.get("nodes"), "nodes"):
        if "id" not in node:
            raise InputError("this field is required", "id", place)
        add_node(draft, node["id"], node, place, labelled=str(node["id"]).isdigit())
    key = "edges" if "edges" in document else "links"
    for link, place in objects(document.get(key), key):
        add_edge(draft, link.get("source"), link.get("target"), link, place)
    settings = document.get("graph")
    if isinstance(settings, dict):
        demands = settings.get("demands", [])
        if isinstance(demands, dict):
            rows = ((source, row) for source, row in demands.items() if isinstance(row, dict))
            demands = [{"source": s, "target": t, "volume": v} for s, row in rows for t, v in row.items()]
        add_settings(draft, settings.get("capacity_mode"), demands)
    return draft


def read_graph(graph: Any) -> Draft:
    """A NetworkX graph. Its nodes keep their names, as text."""
    draft = Draft("NetworkX", graph.is_directed())
    for key, values in graph.nodes(data=True):
        add_node(draft, key, values, f"node {quote(key)}", labelled=False)
    for source, target, values in graph.edges(data=True):
        add_edge(draft, source, target, values, f"edge {quote((source, target))}")
    add_settings(draft, graph.graph.get("capacity_mode"), [])
    return draft


def add_settings(draft: Draft, mode: Any, demands: object) -> None:
    """The capacity mode and demands, for formats that carry them as attributes of the graph."""
    if mode not in (None, "shared", "duplex"):
        raise InputError(f"should be 'shared' or 'duplex', not {quote(mode)}", "capacity_mode")
    draft.mode = mode
    for row, place in objects(demands, "demands"):
        volume = read_field(number, row.get("volume"), "volume", place)
        draft.demands.append((str(row.get("source")), str(row.get("target")), volume, place))
