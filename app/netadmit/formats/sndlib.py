"""SNDlib networks and demand matrices, native and XML."""

import re

from netadmit.formats.draft import Draft, Edge, read_field
from netadmit.formats.quantities import number, scaled
from netadmit.formats.xmltree import Element
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Node

_POWERS = {"BITPERSEC": -6, "KBITPERSEC": -3, "MBITPERSEC": 0, "GBITPERSEC": 3}
_SHAPES = {
    "NODES": "name ( longitude latitude )",
    "LINKS": "name ( source target ) capacity cost routing_cost setup_cost ( modules )",
    "DEMANDS": "name ( source target ) routing_unit value max_path_length",
}


class _Builder:
    def __init__(self, kind: str) -> None:
        self.draft, self.power = Draft(kind, directed=None), 0

    def set_unit(self, unit: str | None) -> None:
        self.power = _POWERS.get((unit or "").upper(), 0)
        if (unit or "").upper() not in _POWERS:
            self.draft.notes.append(
                "The file states no unit of bandwidth that is known; its figures are read as Mbit/s."
            )

    def amount(self, text: str | None, name: str, place: str) -> float:
        return scaled(read_field(number, text, name, place), self.power)

    def node(self, name: str, position: list[str], place: str) -> None:
        self.draft.add_node(name, Node(name, *(read_field(number, x, "coordinates", place) for x in position)), place)

    def link(self, name: str, ends: list[str], installed: str, cost: str, modules: list[str], place: str) -> None:
        offered = max((self.amount(module, "module capacity", place) for module in modules), default=None)
        capacity, metric = self.amount(installed, "capacity", place), read_field(number, cost, "routing cost", place)
        self.draft.edges.append(
            Edge(ends[0], ends[1], place, name, capacity or None, None, metric or None, offered=offered)
        )

    def demand(self, ends: list[str], value: str | None, place: str) -> None:
        self.draft.demands.append((ends[0], ends[1], self.amount(value, "demand value", place), place))


def read_native(text: str) -> Draft:
    builder, section, depth, place = _Builder("SNDlib native"), "", 0, ""
    unit = re.search(r"^[ \t]*unit[ \t]*=[ \t]*(\w+)", text, re.MULTILINE)
    builder.set_unit(unit[1] if unit else None)
    for i, line in enumerate(text.splitlines(), 1):
        words, place = re.findall(r"[()]|[^\s()]+", line.partition("#")[0]), f"line {i}"
        if not words or words[0].startswith("?"):
            continue
        if depth == 0:
            section = words[0].upper()
        elif words != [")"] and section in _SHAPES:
            match section, words:
                case "NODES", [name] | [name, "(", _, _, ")"]:
                    builder.node(name, words[2:4], place)
                case "LINKS", [name, "(", a, b, ")", installed, _, cost, _, "(", *modules, ")"]:
                    builder.link(name, [a, b], installed, cost, modules[::2], place)
                case "DEMANDS", [_, "(", a, b, ")", _, value, _]:
                    builder.demand([a, b], value, place)
                case _:
                    raise InputError(f"expected '{_SHAPES[section]}', not {quote(line.strip())}", place=place)
        depth += words.count("(") - words.count(")")
    if depth:
        raise InputError(f"the file ends inside {section}; it seems to be cut short", place=place)
    return builder.draft


def read_xml(root: Element) -> Draft:
    builder = _Builder("SNDlib XML")
    builder.set_unit(root.find("meta", "unit"))

    def ends(element: Element) -> list[str]:
        return [element.find("source") or "", element.find("target") or ""]

    for node in root.all("networkStructure", "nodes", "node"):
        position = [text for axis in "xy" if (text := node.find("coordinates", axis))]
        builder.node(node.attributes.get("id", ""), position, node.place)
    for link in root.all("networkStructure", "links", "link"):
        modules = [module.text for module in link.all("additionalModules", "addModule", "capacity")]
        installed, cost = link.find("preInstalledModule", "capacity") or "0", link.find("routingCost") or "0"
        builder.link(link.attributes.get("id", ""), ends(link), installed, cost, modules, link.place)
    for demand in root.all("demands", "demand"):
        builder.demand(ends(demand), demand.find("demandValue"), demand.place)
    return builder.draft
