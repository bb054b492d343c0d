"""GraphML, as the Topology Zoo and NetworkX write it."""

import json
import re
from typing import Any
from xml.etree import ElementTree

from netadmit.formats.attributes import add_edge, add_node
from netadmit.formats.draft import Draft
from netadmit.formats.nodelink import add_settings
from netadmit.formats.text import parse_json
from netadmit.formats.xmltree import Element
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Topology

_KEYS = {
    "graph": ("capacity_mode", "demands"),
    "node": ("lon", "lat"),
    "edge": ("capacity", "capacity_back", "metric", "delay_ms"),
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read(root: Element) -> Draft:
    graph = next(root.all("graph"), None)
    if graph is None:
        raise InputError("this GraphML file has no graph element")
    names, defaults = {}, dict[str, dict[str, Any]]()
    for key in root.all("key"):
        name = names[key.attributes.get("id")] = key.attributes.get("attr.name", key.attributes.get("id", ""))
        if (default := key.find("default")) is not None:
            for kind in _KEYS.keys() if key.attributes.get("for", "all") == "all" else [key.attributes["for"]]:
                defaults.setdefault(kind, {})[name] = default

    def values(element: Element) -> dict[str, Any]:
        given = {names.get(key := data.attributes.get("key", ""), key): data.text for data in element.all("data")}
        return defaults.get(element.tag, {}) | given

    draft, settings = Draft("GraphML", graph.attributes.get("edgedefault") == "directed"), values(graph)
    for node in graph.all("node"):
        if "id" not in node.attributes:
            raise InputError("this field is required", "id", node.place)
        add_node(draft, node.attributes["id"], values(node), node.place)
    for edge in graph.all("edge"):
        given = edge.attributes
        add_edge(draft, given.get("source"), given.get("target"), {"id": given.get("id")} | values(edge), edge.place)
    if "capacity_mode" in settings:
        add_settings(draft, settings["capacity_mode"], parse_json(settings.get("demands") or "[]"))
    return draft


def write(topology: Topology) -> str:
    document = topology.to_json()
    for item in (*document["nodes"], *document["links"]):
        if _NOT_XML.search(item["id"]):
            raise InputError(f"XML cannot hold the control character in {quote(item['id'])}; write JSON instead")
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    for kind, keys in _KEYS.items():
        for key in keys:
            value_type = "string" if kind == "graph" else "double"
            ElementTree.SubElement(root, "key", {"id": key, "for": kind, "attr.name": key, "attr.type": value_type})

    def add(parent: ElementTree.Element, kind: str, row: dict[str, Any], **attributes: str) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, kind, attributes)
        for key in _KEYS[kind]:
            if key in row:
                text = json.dumps(row[key]) if key == "demands" else str(row[key])
                ElementTree.SubElement(element, "data", key=key).text = text
        return element

    graph = add(root, "graph", document, edgedefault="undirected")
    for node in document["nodes"]:
        add(graph, "node", node, id=node["id"])
    for link in document["links"]:
        add(graph, "edge", link, id=link["id"], source=link["a"], target=link["b"])
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
