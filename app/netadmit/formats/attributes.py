"""The attributes of nodes and links in the graph formats: GML, GraphML, DOT, node-link JSON and NetworkX graphs."""

from collections.abc import Callable, Mapping
from typing import Any

from netadmit.formats.draft import Draft, Edge, read_field
from netadmit.formats.quantities import number, scaled, speed, speed_in
from netadmit.model.errors import InputError
from netadmit.model.topology import Node


class _Attributes:
    def __init__(self, values: Mapping[Any, Any], place: str) -> None:
        self.values = {str(key).strip().lower(): v for key, v in values.items() if v is not None and v != ""}
        self.place = place

    def first(self, parse: Callable[[Any], Any], *names: str) -> Any:
        name = next((name for name in names if name in self.values), None)
        return None if name is None else read_field(parse, self.values[name], name, self.place)


def add_node(draft: Draft, key: object, values: Mapping[Any, Any], place: str, labelled: bool = True) -> None:
    """A node is named by its label, or else by its key."""
    found = _Attributes(values, place)
    name = (labelled and found.first(lambda text: str(text).strip(), "label", "name")) or str(key)
    lon, lat = found.first(number, "lon", "longitude"), found.first(number, "lat", "latitude")
    if lon is None and isinstance(position := found.values.get("pos"), list | tuple) and len(position) == 2:
        lon, lat = (read_field(number, part, "pos", place) for part in position)
    draft.add_node(str(key), Node(name, lon, lat), place)


def add_edge(draft: Draft, source: object, target: object, values: Mapping[Any, Any], place: str) -> None:
    for name, end in (("source", source), ("target", target)):
        if end is None:
            raise InputError("this field is required", name, place)
    found = _Attributes(values, place)
    capacity = found.first(speed, "capacity", "bandwidth", "bw", "speed")
    if capacity is None:
        capacity = _zoo_speed(found)
    edge = Edge(str(source), str(target), place, found.first(str, "id"), capacity, found.first(speed, "capacity_back"))
    edge.metric, edge.delay_ms = found.first(number, "metric", "cost", "weight"), found.first(number, "delay_ms")
    edge.ports = found.first(str, "src_port"), found.first(str, "dst_port")
    draft.edges.append(edge)


def _zoo_speed(found: _Attributes) -> float | None:
    """The Topology Zoo gives bit/s where it could read a label. Its figure leaves out a multiplier, as in 4*2 Mbps."""
    raw: float | None = found.first(lambda bits: scaled(number(bits), -6), "linkspeedraw")
    texts = (str(found.values.get(name, "")) for name in ("linklabel", "linktype", "linknote", "label"))
    for text in texts:
        if (named := speed_in(text)) is not None and (raw is None or any(sign in text for sign in "*x×")):
            return named
    return raw
