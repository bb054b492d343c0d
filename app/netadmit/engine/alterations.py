"""What a change of topology leaves: the new graph, and which links and nodes are down."""

from dataclasses import replace

from netadmit.engine.ledger import Ledger
from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError, NotFoundError, unknown
from netadmit.model.records import Alteration, EditTopology, SetLink, SetNode, SetTopology
from netadmit.model.topology import Topology


def altered_ledger(ledger: Ledger, record: Alteration) -> Ledger:
    """An empty ledger for the network as the record leaves it. It shares the graph if the topology is the same."""
    graph = ledger.graph
    topology, links, nodes = graph.topology, ledger.down_links, ledger.down_nodes
    match record:
        case SetLink():
            topology, links = _with_capacity(graph, record), _switched(links, record.id, record.up)
        case SetNode():
            if record.id not in graph.node_index:
                raise NotFoundError(unknown("node", record.id, graph.node_index), "id")
            nodes = _switched(nodes, record.id, record.up)
        case EditTopology():
            topology = _edited(graph, record)
            links, nodes = links - set(record.remove_links), nodes - set(record.remove_nodes)
        case SetTopology():
            topology = record.topology
    same = topology is graph.topology or topology == graph.topology
    return Ledger(graph if same else Graph(topology), ledger.overbooking, links, nodes)


def _switched(down: set[str], name: str, up: bool | None) -> set[str]:
    return down if up is None else down - {name} if up else down | {name}


def _with_capacity(graph: Graph, record: SetLink) -> Topology:
    if record.id not in graph.link_index:
        raise NotFoundError(unknown("link", record.id, graph.link_index), "id")
    changes = record.model_dump(include={"capacity", "capacity_back"}, exclude_none=True)
    if not changes:
        if record.up is None:
            raise InputError("give at least one of up, capacity and capacity_back")
        return graph.topology
    if record.capacity_back is not None and not graph.duplex:
        raise InputError("needs capacity_mode 'duplex'", "capacity_back")
    links = [replace(link, **changes) if link.id == record.id else link for link in graph.topology.links]
    return replace(graph.topology, links=links)


def _edited(graph: Graph, record: EditTopology) -> Topology:
    for i, name in enumerate(record.remove_nodes):
        graph.node(name, f"remove_nodes[{i}]")
    for i, name in enumerate(record.remove_links):
        graph.link(name, f"remove_links[{i}]")
    old, nodes, links = graph.topology, set(record.remove_nodes), set(record.remove_links)
    kept_nodes = [node for node in old.nodes if node.id not in nodes]
    kept_links = [link for link in old.links if link.id not in links and nodes.isdisjoint((link.a, link.b))]
    demands = [demand for demand in old.demands if nodes.isdisjoint((demand.source, demand.target))]
    try:
        return Topology(kept_nodes + record.add_nodes, kept_links + record.add_links, old.capacity_mode, demands)
    except InputError as error:
        # Name the place in the record, not in the merged topology.
        section, _, rest = (error.field or "").partition("[")
        position, _, rest = rest.partition("]")
        if not position:
            raise
        offset = len(kept_nodes if section == "nodes" else kept_links)
        raise InputError(error.cause, f"add_{section}[{int(position) - offset}]{rest}") from None
