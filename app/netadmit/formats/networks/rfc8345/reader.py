"""From the folded nodes and links of an RFC 8345 file to a draft."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from netadmit.formats.networks.draft import Direction, Draft, Edge, Ports
from netadmit.formats.networks.edges import read_edge
from netadmit.formats.networks.rfc8345.folding import BANDWIDTHS, LEAVES, Folded, Folder
from netadmit.formats.networks.rfc8345.mapping import (
    PRIVATE,
    PRIVATE_NAMESPACE,
    STANDARD_FORMS,
    from_uri,
    is_standard_srlg,
)
from netadmit.formats.networks.volumes import demands_in
from netadmit.formats.reading import Reading, listed, read_field
from netadmit.formats.rows.objects import Objects
from netadmit.formats.rows.row import Row
from netadmit.formats.syntax import jsondata, xmltree
from netadmit.formats.values import units
from netadmit.formats.values.durations import delay
from netadmit.formats.values.names import read_names
from netadmit.formats.values.numbers import LONGEST_VALUE, program_number, scaled
from netadmit.formats.vocabulary import terms
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Node

#: What NETCONF, RESTCONF and OpenDaylight put around the networks, from the outside in.
_WRAPPERS = ("rpc-reply", "data", "config", "networks", "network-topology")
_NETWORK_LISTS = ("network", "topology")
_NETWORK_IDS = ("network-id", "topology-id")
_NETWORK_MEMBERS = ("node", "link", "network-types", f"{PRIVATE}:capacity-mode", f"{PRIVATE}:demands", *_NETWORK_IDS)
_STANDARD = LEAVES | set(BANDWIDTHS)
#: No amount of a link comes near this, and rounding a larger one could overflow.
_LARGEST_AMOUNT = 1e100


class _Template(NamedTuple):
    #: The lowest wins.
    priority: float
    values: dict[str, Any]


def read_json(text: str, reading: Reading) -> Draft | None:
    """None if the JSON is something else."""
    if not any(f'{name}"' in text for name in (*_NETWORK_IDS, "node-id")):
        return None
    return _read(jsondata.parse_folded(text, Folder(reading.options), reading.notes), reading)


def read_xml(text: str, reading: Reading) -> Draft | None:
    """None if the XML is something else."""
    if not any(name in text for name in _NETWORK_IDS):
        return None
    return _read(xmltree.parse_as_data(text, Folder(reading.options), {PRIVATE_NAMESPACE: PRIVATE}), reading)


def _read(document: Any, reading: Reading) -> Draft | None:
    if not isinstance(document, dict) or "nodes" in document:
        return None
    for wrapper in _WRAPPERS:
        if isinstance(document.get(wrapper), dict):
            document = document[wrapper]
    found = _as_list(next((document[name] for name in _NETWORK_LISTS if name in document), document))
    if not all(isinstance(network, dict) and network.keys() & {"node", *_NETWORK_IDS} for network in found):
        return None
    network = found[_choose(found, reading)]
    draft = Draft("RFC 8345", reading, directed=True)
    nodes = Objects(terms.NODE_ATTRIBUTES, reading, "nodes")
    for values, place in _entries(network, "node", reading):
        _add_node(draft, values, place, nodes)
    _add_links(draft, network, _templates(document, reading))
    if f"{PRIVATE}:capacity-mode" in network:
        draft.state_mode(network[f"{PRIVATE}:capacity-mode"])
    demands = [_without_index(demand) for demand in _as_list(network.get(f"{PRIVATE}:demands"))]
    for demand in demands_in(demands, reading, fixed_point=True):
        draft.demands.append(demand._replace(source=_node_key(demand.source), target=_node_key(demand.target)))
    for name in network:
        if name not in _NETWORK_MEMBERS:
            reading.notes.name("Ignored attributes of the network", name)
    return draft


def _as_list(value: Any) -> list[Any]:
    """In XML a list of one looks like its member."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _without_index(demand: Any) -> Any:
    return {key: value for key, value in demand.items() if key != "index"} if isinstance(demand, dict) else demand


def _node_key(uri: object) -> str:
    return from_uri("node", str(uri))


def _choose(networks: list[dict[str, Any]], reading: Reading) -> int:
    names = [from_uri("network", str(network.get("network-id") or network.get("topology-id"))) for network in networks]
    if reading.network is not None:
        return reading.find_network(names)
    if len(networks) != 1:
        option = reading.options.spell("network")
        raise InputError(f"the file holds {len(networks)} networks; choose one with {option}: {listed(names)}")
    return 0


def _entries(network: dict[str, Any], kind: str, reading: Reading) -> Iterator[tuple[dict[str, Any], str]]:
    """The values of each node or link, with its place. They are let go one by one, to keep memory low."""
    entries = _as_list(network.get(kind))
    for position, entry in enumerate(entries):
        place = f"{kind}[{position}]"
        if isinstance(entry, dict):
            entry = Folder(reading.options).fold(entry)
        if not isinstance(entry, Folded):
            raise InputError(f"should be an object, not {quote(entry)}", place)
        for name in entry.ignored:
            reading.notes.name(f"Ignored attributes of {kind}s", name)
        entries[position] = None
        yield entry.values, place


def _add_node(draft: Draft, values: dict[str, Any], place: str, nodes: Objects) -> None:
    if "node-id" not in values:
        raise InputError("this field is required", "node-id", place)
    node = Node(_node_key(values["node-id"]))
    node.lon = _first(values, place, program_number, "longitude", f"{PRIVATE}:lon")
    node.lat = _first(values, place, program_number, "latitude", f"{PRIVATE}:lat")
    draft.add_node(node.id, node, place, _other_leaves(values, place, nodes).state())


def _templates(networks: dict[str, Any], reading: Reading) -> dict[str, _Template]:
    """RFC 8795's link templates, by name."""
    entries: Any = networks
    for name in ("te", "templates", "link-template"):
        entries = entries.get(name) if isinstance(entries, dict) else None
    templates = {}
    for entry, place in jsondata.objects(_as_list(entries), "link-template"):
        priority = _first(entry, place, program_number, "priority")
        folded = Folder(reading.options).fold({"te-link-attributes": entry.get("te-link-attributes")})
        for name in folded.ignored:
            reading.notes.name("Ignored attributes of links", name)
        templates[str(entry.get("name"))] = _Template(math.inf if priority is None else priority, folded.values)
    return templates


def _add_links(draft: Draft, network: dict[str, Any], templates: dict[str, _Template]) -> None:
    links = Objects(terms.LINK_ATTRIBUTES, draft.reading, "links", fixed_point=True)
    count = 0
    for values, place in _entries(network, "link", draft.reading):
        count += 1
        if "source-node" in values and "dest-node" in values:
            draft.edges.append(_edge(_with_templates(values, templates, place), place, links))
        else:
            draft.reading.notes.count("Dropped links that lack a source or destination", quote(values.get("link-id")))
    if count and not draft.edges:
        raise InputError(f"none of the {count} links has both a source and a destination node", place="link[0]")


def _with_templates(own: dict[str, Any], templates: dict[str, _Template], place: str) -> dict[str, Any]:
    """A link's own values win over those of its templates."""
    used = []
    for name in map(str, _as_list(own.get("te-link-template"))):
        if name not in templates:
            raise InputError(f"the file has no link template {quote(name)}", "te-link-template", place)
        used.append(templates[name])
    values = own
    for template in sorted(used, key=lambda template: template.priority):
        values = template.values | values
    return values


def _edge(values: dict[str, Any], place: str, links: Objects) -> Edge:
    source = _node_key(values["source-node"])
    target = _node_key(values["dest-node"])
    edge = read_edge(_other_leaves(values, place, links), source, target, Direction.ONE_WAY)
    if "link-id" in values:
        edge.id = from_uri("link", str(values["link-id"]))
    if "source-tp" in values or "dest-tp" in values:
        edge.ports = Ports(_first(values, place, str, "source-tp"), _first(values, place, str, "dest-tp"))
    if edge.capacity is None:
        edge.capacity = _first(values, place, _from_bytes, *BANDWIDTHS)
    if edge.capacity is None:
        edge.capacity = _first(values, place, _from_kilobits, "rate")
    if edge.metric is None:
        edge.metric = _first(values, place, program_number, "te-default-metric", "te-igp-metric", "metric1")
    if edge.delay_ms is None:
        edge.delay_ms = _first(values, place, _from_microseconds, "te-delay-metric", "delay")
    for field in STANDARD_FORMS:
        _refine(edge, field, _first(values, place, program_number, f"{PRIVATE}:{field}"), links.source.reading)
    edge.srlgs = edge.srlgs or _srlgs(values, place)
    return edge


def _srlgs(values: dict[str, Any], place: str) -> list[str] | None:
    """Our list adds the names that are no numbers, and the order. For numbers, the standard's list decides."""
    standard = _first(values, place, _from_srlg_container, "te-srlgs") or []
    ours = _first(values, place, lambda names: read_names(_as_list(names)), f"{PRIVATE}:srlgs") or []
    kept = [name for name in ours if not is_standard_srlg(name) or name in standard]
    return list(dict.fromkeys([*kept, *standard])) or None


def _from_srlg_container(container: object) -> list[str]:
    return read_names(_as_list(container.get("value") if isinstance(container, dict) else container))


def _refine(edge: Edge, field: str, exact: float | None, reading: Reading) -> None:
    """Our value only adds the fraction that the standard's lacks. If they disagree, another tool changed the latter."""
    if exact is None:
        return
    standard = getattr(edge, field)
    if standard is None or _round_alike(field, exact, standard):
        setattr(edge, field, exact)
    else:
        reading.notes.count(f"Ignored {PRIVATE}:{field} where the standard field differs", edge.place)


def _round_alike(field: str, first: float, second: float) -> bool:
    to_standard = STANDARD_FORMS[field]
    return max(abs(first), abs(second)) < _LARGEST_AMOUNT and to_standard(first) == to_standard(second)


def _first(values: dict[str, Any], place: str, parse: Callable[[Any], Any], *names: str) -> Any:
    """The first of these that is given."""
    for name in names:
        if name in values:
            return read_field(parse, values[name], name, place)
    return None


def _other_leaves(values: dict[str, Any], place: str, objects: Objects) -> Row:
    """Statuses, and what the user has mapped."""
    return objects.row(objects.cells(values, place, _STANDARD), place)


def _from_bytes(value: object) -> float:
    """Bytes a second, as a decimal, a hex integer or a hex float."""
    text = str(value).strip()
    try:
        rate = float.fromhex(text) if text.lower().startswith("0x") else float(text)
    except (ValueError, OverflowError):
        rate = math.nan
    if len(text) > LONGEST_VALUE or not math.isfinite(rate):
        raise InputError(f"should be bytes a second, as a decimal, hex or hex float, not {quote(value)}")
    return scaled(rate, units.BYTES.factor)


def _from_kilobits(value: object) -> float:
    return scaled(program_number(value), units.KILOBITS.factor)


def _from_microseconds(value: object) -> float:
    return delay(program_number(value), unit=units.MICROSECONDS)
