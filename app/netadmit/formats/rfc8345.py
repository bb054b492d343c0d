"""RFC 8345 networks in JSON, with the bandwidth, metric and delay of RFC 8795.

What the standard cannot hold (shared capacity, coordinates, demands, fractions) is written under ``netadmit:`` keys.
"""

import json
import math
from typing import Any

from netadmit.formats.draft import Draft, Edge, read_field
from netadmit.formats.nodelink import add_settings, objects
from netadmit.formats.quantities import number, scaled
from netadmit.model.errors import InputError, quote, unknown
from netadmit.model.topology import Link, Node, Topology

_ROOTS = {"networks", "network", "network-topology", "topology"}
_BANDWIDTHS = ("max-resv-link-bandwidth", "max-link-bandwidth")


def recognises(document: dict[str, Any]) -> bool:
    return "nodes" not in document and any(_local(key) in (*_ROOTS, "data", "network-id") for key in document)


def read(document: dict[str, Any], wanted: str | None) -> Draft:
    network, draft = _chosen(document, wanted), Draft("RFC 8345", directed=True)
    for node, place in objects(_get(network, "node") or [], "node"):
        if (name := _get(node, "node-id")) is None:
            raise InputError("this field is required", "node-id", place)
        position = [_number(node.get(f"netadmit:{axis}"), axis, place) for axis in ("lon", "lat")]
        draft.add_node(str(name), Node(str(name), *position), place)
    loose, links = [], list(objects(_get(network, "link") or [], "link"))
    for link, place in links:
        source, target = _get(link, "source", "source-node"), _get(link, "destination", "dest-node")
        if source is None or target is None:
            loose.append(quote(_get(link, "link-id")))
        else:
            draft.edges.append(_edge(link, str(source), str(target), place))
    if loose and not draft.edges:
        raise InputError(f"none of the {len(links)} links has both a source and a destination node", place="link[0]")
    draft.note("Dropped links that lack a source or destination", loose)
    add_settings(draft, network.get("netadmit:capacity-mode"), network.get("netadmit:demands", []))
    return draft


def write(topology: Topology) -> str:
    document, taken, links = topology.to_json(), {link.id for link in topology.links}, []
    for link in topology.links:
        name = f"{link.id}:back"
        while name in taken:
            name += "'"
        taken.add(name)
        back = link.capacity if link.capacity_back is None else link.capacity_back
        links += [_one_way(link, link.id, link.a, link.b, link.capacity), _one_way(link, name, link.b, link.a, back)]
    network = {
        "network-id": "netadmit",
        "network-types": {"ietf-te-topology:te-topology": {}},
        "node": [{"node-id" if k == "id" else f"netadmit:{k}": v for k, v in row.items()} for row in document["nodes"]],
        "ietf-network-topology:link": links,
        "netadmit:capacity-mode": topology.capacity_mode,
    } | ({"netadmit:demands": document["demands"]} if topology.demands else {})
    return json.dumps({"ietf-network:networks": {"network": [network]}}, indent=1, ensure_ascii=False) + "\n"


def _local(key: str) -> str:
    return "" if key.startswith("//") else key.rpartition(":")[2]


def _get(value: Any, *path: str) -> Any:
    """The value at a path of keys, whatever their module prefixes."""
    for name in path:
        value = next((v for key, v in value.items() if _local(key) == name), None) if isinstance(value, dict) else None
    return value


def _chosen(document: Any, wanted: str | None) -> dict[str, Any]:
    for wrapper in ("data", "networks", "network-topology", "network", "topology"):
        document = _get(document, wrapper) or document
    found = [network for network, _ in objects(document if isinstance(document, list) else [document], "network")]
    names = [str(_get(network, "network-id") or _get(network, "topology-id")) for network in found]
    if wanted is None and len(found) != 1:
        raise InputError(f"the file holds {len(found)} networks; choose one with --network: {', '.join(names[:50])}")
    if wanted is not None and wanted not in names:
        raise InputError(f"{unknown('network', wanted, names)} (the file holds {', '.join(names[:50])})")
    return found[0 if wanted is None else names.index(wanted)]


def _number(value: object, name: str, place: str) -> float | None:
    return None if value is None else read_field(number, value, name, place)


def _megabits(value: object) -> float:
    """Bytes a second, as a decimal, a hex integer or a hex float."""
    text = str(value).strip()
    try:
        rate = float.fromhex(text) if text.lower().startswith("0x") else float(text)
    except (ValueError, OverflowError):
        rate = math.nan
    if not math.isfinite(rate * 8):
        raise InputError(f"should be bytes a second, as a decimal, hex or hex float, not {quote(value)}")
    return scaled(rate * 8, -6)


def _edge(link: dict[str, Any], source: str, target: str, place: str) -> Edge:
    te, name = _get(link, "te", "te-link-attributes"), _get(link, "link-id")
    edge = Edge(source, target, place, None if name is None else str(name))
    edge.ports = str(_get(link, "source", "source-tp")), str(_get(link, "destination", "dest-tp"))
    for key in _BANDWIDTHS:
        if edge.capacity is None and (rate := _get(te, key, "te-bandwidth", "generic")) is not None:
            edge.capacity = read_field(_megabits, rate, key, place)
    edge.metric = _number(_get(te, "te-default-metric"), "te-default-metric", place)
    if (delay := _number(_get(te, "te-delay-metric"), "te-delay-metric", place)) is not None:
        edge.delay_ms = scaled(delay, -3)
    for key in ("capacity", "metric", "delay_ms"):
        if (exact := _number(link.get(f"netadmit:{key}"), key, place)) is not None:
            setattr(edge, key, exact)
    return edge


def _one_way(link: Link, name: str, source: str, target: str, capacity: float) -> dict[str, Any]:
    te: dict[str, Any] = {"max-link-bandwidth": {"te-bandwidth": {"generic": str(round(capacity * 125_000))}}}
    if link.metric is not None and 0 <= link.metric < 2**32:
        te["te-default-metric"] = int(link.metric)
    if link.delay_ms is not None:
        te["te-delay-metric"] = round(link.delay_ms * 1000)
    row = {
        "link-id": name,
        "source": {"source-node": source},
        "destination": {"dest-node": target},
        "ietf-te-topology:te": {"te-link-attributes": te},
    }
    standard = _edge(row, source, target, "")
    exact = {"capacity": capacity, "metric": link.metric, "delay_ms": link.delay_ms}
    return row | {f"netadmit:{key}": value for key, value in exact.items() if getattr(standard, key) != value}
