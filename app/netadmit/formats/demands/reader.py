"""Any file of demands, recognised by its content."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from netadmit.formats.demands.names import NodeNames
from netadmit.formats.demands.square import find_square
from netadmit.formats.networks import repetita
from netadmit.formats.networks.draft import Draft, ListedDemand
from netadmit.formats.networks.recognition import read_structured, text_of
from netadmit.formats.networks.volumes import demands_in, read_demand, read_objects
from netadmit.formats.reading import NotRecognisedError, Reading, listing
from netadmit.formats.syntax import jsondata
from netadmit.formats.tables.grid import Grid, text_grids
from netadmit.formats.tables.header import Header, find_header, no_header
from netadmit.formats.tables.headless import by_position, columns_of, headless_grid
from netadmit.formats.tables.table import Table
from netadmit.formats.tables.workbook import choose_sheet, is_workbook
from netadmit.formats.vocabulary import terms
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Demand

_FORMATS = (
    "demands as SNDlib, REPETITA, JSON or JSON Lines, inside a topology, "
    "or as CSV or Excel with a square matrix or the columns source, target and volume"
)
_FIELDS = ("source", "target", "volume")


def read_demands(data: bytes, nodes: Sequence[str], reading: Reading) -> list[Demand]:
    """``nodes`` are the names of the topology's nodes, in its order."""
    with listing(_FORMATS):
        listed = _from_workbook(data, nodes, reading) if is_workbook(data) else _from_text(data, nodes, reading)
    names = NodeNames(nodes)
    demands = []
    for demand in listed:
        source = names.require(demand.source, "source", demand.place, reading.notes)
        target = names.require(demand.target, "target", demand.place, reading.notes)
        demands.append(Demand(source, target, demand.volume))
    if not listed:
        reading.notes.say("The demand matrix is empty.")
    return demands


def _from_workbook(data: bytes, nodes: Sequence[str], reading: Reading) -> list[ListedDemand]:
    def fits(grid: Grid) -> bool:
        return bool(find_header([grid], terms.DEMANDS, reading) or find_square([grid], nodes))

    return _from_grids([choose_sheet(data, reading, "demands", fits)], nodes, reading) or []


def _from_text(data: bytes, nodes: Sequence[str], reading: Reading) -> list[ListedDemand]:
    text = text_of(data, reading)
    listed = _from_json(text, reading) if jsondata.is_json(text) else _from_topology(text, nodes, reading)
    if listed is None:
        listed = _from_grids(text_grids(io.StringIO(text, newline="")), nodes, reading)
    if listed is not None:
        return listed
    grid = headless_grid(text, reading)
    if grid is None or columns_of(grid) < len(_FIELDS):
        raise no_header(terms.DEMANDS, reading)
    return _from_table(by_position(grid, terms.DEMANDS, _FIELDS, reading), reading)


def _from_grids(grids: Sequence[Grid], nodes: Sequence[str], reading: Reading) -> list[ListedDemand] | None:
    header = find_header(grids, terms.DEMANDS, reading)
    if header is not None:
        return _from_table(header, reading)
    square = find_square(grids, nodes)
    return None if square is None else square.demands(reading)


def _from_table(header: Header, reading: Reading) -> list[ListedDemand]:
    demands = []
    table = Table(header, reading)
    for row in table:
        if "record" in table.fields and (row.text("record") or "link").lower() in ("link", "node"):
            reading.notes.count("Skipped rows of links and nodes", row.place)
        else:
            demands.append(read_demand(row))
    return demands


def _from_json(text: str, reading: Reading) -> list[ListedDemand] | None:
    if jsondata.has_several_lines(text):
        return read_objects(_lines(text), reading)
    document = jsondata.parse_noting_repeats(text, reading.notes)
    if isinstance(document, list):
        return demands_in(document, reading)
    if "demands" in document and "nodes" not in document:
        for name in document:
            if name != "demands":
                reading.notes.name("Ignored attributes beside the demands", name)
        return demands_in(document["demands"], reading)
    if not any(isinstance(value, dict | list) for value in document.values()):
        return read_objects([(document, "line 1")], reading)
    if _is_matrix(document):
        return demands_in(document, reading)
    return _from_topology(text, [], reading)


def _is_matrix(document: dict[str, Any]) -> bool:
    rows = document.values()
    if not all(isinstance(row, dict) for row in rows):
        return False
    return not any(isinstance(cell, dict | list) for row in rows for cell in row.values())


def _lines(text: str) -> Iterator[tuple[dict[str, Any], str]]:
    for number, line in enumerate(text.split("\n"), 1):
        place = f"line {number}"
        if not line.strip():
            continue
        try:
            value = jsondata.parse(line)
        except InputError as error:
            raise error.located(place) from None
        if not isinstance(value, dict):
            raise InputError(f"should be an object, not {quote(value)}", place=place)
        yield value, place


def _from_topology(text: str, nodes: Sequence[str], reading: Reading) -> list[ListedDemand] | None:
    """The demands in one of the formats of topologies. None if the text is in none of them."""
    found = read_structured(text, reading)
    if found is None:
        return None
    if not isinstance(found, Draft):
        return demands_in(found.get("demands", []), reading)
    if found.format == repetita.FORMAT:
        names = {str(position): name for position, name in enumerate(nodes)}
    else:
        names = {key: node.id for key, node in found.nodes.items()}
    if not found.demands and not found.format.startswith(("SNDlib", repetita.FORMAT)):
        raise NotRecognisedError(f"this {found.format} file holds no demands")
    return [
        ListedDemand(names.get(source, source), names.get(target, target), volume, place)
        for source, target, volume, place in found.demands
    ]
