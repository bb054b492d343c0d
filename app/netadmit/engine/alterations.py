"""What a record that alters the network makes of its graph, of what is down or drained, and of its policy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from netadmit.engine.hosting.catalogue import Choice
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.network import Network, Parts
from netadmit.engine.ledger.renumbering import Renumbering
from netadmit.engine.ledger.steps import Relimited, Renumbered
from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError, NotFoundError, unknown
from netadmit.model.records import Alteration, EditTopology, NodeChange, SetLink, SetLinks, SetNode, SetTopology
from netadmit.model.topology import Topology


@dataclass(frozen=True)
class Transition:
    """The network and the policy after a record. ``renumbering`` is None where all nodes and links stay."""

    network: Network
    renumbering: Renumbering | None
    choice: Choice

    def step_for(self, ledger: Ledger) -> Relimited | Renumbered:
        if self.renumbering is None:
            return Relimited(ledger.network, self.network)
        return Renumbered(ledger.network, self.network, self.renumbering)


def altered(network: Network, record: Alteration, renamed: Mapping[str, str]) -> tuple[Network, Renumbering | None]:
    """It keeps the graph if the topology is the same. ``renamed`` gives the new ids of links, by their old ones."""
    match record:
        case SetLink():
            _check_known("link", record.id, network.graph.link_index, "id")
            return _with_links_set(network, {record.id}, record), None
        case SetLinks():
            for i, name in enumerate(record.ids):
                _check_known("link", name, network.graph.link_index, f"ids[{i}]")
            return _with_links_set(network, set(record.ids), record), None
        case SetNode():
            _check_known("node", record.id, network.graph.node_index, "id")
            return _with_node_set(network, record), None
        case EditTopology():
            topology = _edited(network.graph, record)
            # One that is removed and added again is a new one.
            remaining = replace(network, down=_less(network.down, record), drained=_less(network.drained, record))
            return _with_topology(remaining, topology, renamed)
        case SetTopology():
            return _with_topology(network, record.topology, renamed)
    return network, None


def _check_known(kind: str, name: str, index: Mapping[str, int], field: str) -> None:
    if name not in index:
        raise NotFoundError(unknown(kind, name, index), field)


def _marked(marked: frozenset[str], names: Iterable[str], mark: bool | None) -> frozenset[str]:
    if mark is None:
        return marked
    return marked.union(names) if mark else marked.difference(names)


def _is_down(record: NodeChange) -> bool | None:
    return None if record.up is None else not record.up


def _less(parts: Parts, record: EditTopology) -> Parts:
    return Parts(parts.links - set(record.remove_links), parts.nodes - set(record.remove_nodes))


def _with_node_set(network: Network, record: SetNode) -> Network:
    if record.up is None and record.drain is None:
        raise InputError("give at least one of up and drain", "up")
    down = replace(network.down, nodes=_marked(network.down.nodes, {record.id}, _is_down(record)))
    drained = replace(network.drained, nodes=_marked(network.drained.nodes, {record.id}, record.drain))
    return replace(network, down=down, drained=drained)


def _with_links_set(network: Network, names: set[str], record: SetLink | SetLinks) -> Network:
    graph = network.graph
    capacities = record.model_dump(include={"capacity", "capacity_back"}, exclude_none=True)
    if not capacities and record.up is None and record.drain is None:
        raise InputError("give at least one of up, drain, capacity and capacity_back")
    if record.capacity_back is not None and not graph.duplex:
        raise InputError("needs capacity_mode 'duplex'", "capacity_back")
    if capacities:
        links = [replace(link, **capacities) if link.id in names else link for link in graph.topology.links]
        if links != graph.topology.links:
            graph = Graph(replace(graph.topology, links=links))
    down = replace(network.down, links=_marked(network.down.links, names, _is_down(record)))
    drained = replace(network.drained, links=_marked(network.drained.links, names, record.drain))
    return replace(network, graph=graph, down=down, drained=drained)


def _with_topology(
    network: Network, topology: Topology, renamed: Mapping[str, str]
) -> tuple[Network, Renumbering | None]:
    if topology == network.graph.topology:
        return network, None
    graph = Graph(topology)
    renumbering = Renumbering(network.graph, graph, renamed)

    def carried_over(parts: Parts) -> Parts:
        links = graph.link_index.keys() & map(renumbering.link_id, parts.links)
        return Parts(frozenset(links), frozenset(graph.node_index.keys() & parts.nodes))

    return Network(graph, network.overbooking, carried_over(network.down), carried_over(network.drained)), renumbering


def _edited(graph: Graph, record: EditTopology) -> Topology:
    for i, name in enumerate(record.remove_nodes):
        graph.node(name, f"remove_nodes[{i}]")
    for i, name in enumerate(record.remove_links):
        graph.link(name, f"remove_links[{i}]")
    old = graph.topology
    gone_nodes = set(record.remove_nodes)
    gone_links = set(record.remove_links)
    nodes = [node for node in old.nodes if node.id not in gone_nodes]
    links = [link for link in old.links if link.id not in gone_links and gone_nodes.isdisjoint((link.a, link.b))]
    demands = [demand for demand in old.demands if gone_nodes.isdisjoint((demand.source, demand.target))]
    try:
        return Topology(nodes + record.add_nodes, links + record.add_links, old.capacity_mode, demands)
    except InputError as error:
        # Name the place in the record, not in the merged topology.
        section, _, rest = (error.field or "").partition("[")
        position, _, rest = rest.partition("]")
        if not position:
            raise
        kept = len(nodes if section == "nodes" else links)
        raise InputError(error.cause, f"add_{section}[{int(position) - kept}]{rest}") from None
