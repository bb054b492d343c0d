"""A list of links in CSV or Excel. Rows whose ``record`` column says ``node`` or ``demand`` carry the rest."""

from netadmit.formats.draft import Draft, Edge
from netadmit.formats.nodelink import add_settings
from netadmit.formats.tables import Layout, Table, write_csv
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Node, Topology

SOURCE = ("from", "a", "src", "node1", "nodea", "origin", "aend", "sourcenode", "fromnode", "sitea")
TARGET = (
    "to",
    "b",
    "z",
    "dst",
    "dest",
    "destination",
    "node2",
    "nodeb",
    "bend",
    "zend",
    "targetnode",
    "tonode",
    "siteb",
)
LAYOUT = Layout(
    {
        "id": ("link", "linkid"),
        "source": SOURCE,
        "target": TARGET,
        "capacity": ("bandwidth", "speed", "bw", "rate", "linkspeed"),
        "capacity_back": (),
        "metric": ("cost", "weight"),
        "delay_ms": ("delay", "latency"),
        "capacity_mode": (),
        "record": (),
        "lon": (),
        "lat": (),
        "volume": (),
    },
    [{"source", "target"}],
    ("capacity", "capacity_back", "metric", "delay_ms", "lon", "lat", "volume"),
)


def read(table: Table, kind: str) -> Draft:
    draft = Draft(kind, directed=False if table.columns.keys() & {"capacity_mode", "capacity_back"} else None)
    draft.note("Ignored columns", table.ignored)
    for row in table:
        record = (row.text("record") or "link").lower()
        if mode := row.text("capacity_mode"):
            add_settings(draft, mode.lower(), [])
        if record == "node":
            name = row.text("id", required=True)
            draft.add_node(name, Node(name, row.number("lon"), row.number("lat")), row.place)
            continue
        source, target = row.text("source", required=True), row.text("target", required=True)
        if record == "demand":
            draft.demands.append((source, target, row.speed("volume") or 0, row.place))
        elif record == "link":
            amounts = row.speed("capacity"), row.speed("capacity_back"), row.number("metric"), row.number("delay_ms")
            draft.edges.append(Edge(source, target, row.place, row.text("id"), *amounts))
        else:
            raise InputError(f"should be link, node or demand, not {quote(record)}", "record", row.place)
    for edge in draft.edges:
        for name in (edge.a, edge.b):
            draft.nodes.setdefault(name, Node(name))
    return draft


def write(topology: Topology) -> str:
    """The links, then rows for nodes and demands where the links alone would lose something."""
    document, mode = topology.to_json(), {"capacity_mode": topology.capacity_mode}
    rows = [link | mode | {"source": link["a"], "target": link["b"]} for link in document["links"]]
    implied = dict.fromkeys(end for link in topology.links for end in (link.a, link.b))
    if [Node(name) for name in implied] != topology.nodes:
        rows += [node | mode | {"record": "node"} for node in document["nodes"]]
    rows += [demand | {"record": "demand"} for demand in document.get("demands", [])]
    used = {"source", "target", "capacity"}.union(*rows)
    return "".join(write_csv([column for column in LAYOUT.names if column in used], rows))
