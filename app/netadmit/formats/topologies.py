"""Any topology, recognised by its content or its name."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from netadmit.formats import dot, gml, graphml, linklist, named, nodelink, repetita, rfc8345, sndlib, xmltree
from netadmit.formats.draft import Draft, read_field
from netadmit.formats.quantities import speed
from netadmit.formats.tables import Layout, Table, csv_table, excel_table
from netadmit.formats.text import MAX_FILE_BYTES, decode, in_file, parse_json, unzipped
from netadmit.model.errors import InputError, unknown
from netadmit.model.topology import MAX_NODES, Demand, Topology
from netadmit.model.units import MAX_BANDWIDTH

WRITERS: dict[str, Callable[[Topology], str]] = {
    "json": nodelink.write_native,
    "graphml": graphml.write,
    "csv": linklist.write,
    "rfc8345": rfc8345.write,
}
_FORMATS = "JSON (native, node-link, RFC 8345), GraphML, GML, SNDlib, REPETITA, DOT, or a CSV or Excel list of links"
_DEMANDS = Layout(
    {"source": linklist.SOURCE, "target": linklist.TARGET, "volume": ("demand", "traffic", "bandwidth", "value", "bw")},
    [{"source", "target", "volume"}],
    ("volume",),
)


@dataclass
class Loaded:
    """A topology, the format that it was in, and a sentence for each kind of change that reading made."""

    topology: Topology
    format: str
    notes: list[str]


def load(
    source: str | PathLike[str] | Any,
    *,
    capacity: float | str | None = None,
    demands: str | PathLike[str] | None = None,
    network: str | None = None,
) -> Loaded:
    """From a file, a name or a NetworkX graph. ``capacity`` is for the links that have none."""
    if not isinstance(source, str | PathLike):
        loaded = _finished(nodelink.read_graph(source), _default(capacity))
    elif (path := Path(source)).exists():
        loaded = read_topology(_content(path), str(source), capacity=capacity, network=network)
    elif (found := named_topology(str(source), capacity=capacity)) is not None:
        loaded = found
    else:
        raise InputError("no such file, and not a name such as sndlib/germany50 or mesh:26", place=str(source))
    if demands is not None:
        with in_file(str(demands)):
            matrix = _read_demands(unzipped(_content(Path(demands))), loaded)
            loaded.topology = replace(loaded.topology, demands=matrix)
    return loaded


def load_topology(
    source: str | PathLike[str] | Any,
    *,
    capacity: float | str | None = None,
    demands: str | PathLike[str] | None = None,
    network: str | None = None,
) -> Topology:
    """As ``load``, with a warning for each kind of change that reading made."""
    loaded = load(source, capacity=capacity, demands=demands, network=network)
    for note in loaded.notes:
        warnings.warn(note, stacklevel=2)
    return loaded.topology


def named_topology(name: str, *, capacity: float | str | None = None, most: int = MAX_NODES) -> Loaded | None:
    """A shape of at most ``most`` nodes, or a real network, by name. It never opens a user's file."""
    default = _default(capacity)
    with in_file(name):
        if topology := named.shape(name, default, most):
            return Loaded(topology, name.partition(":")[0], [])
        draft = named.real(name)
        return None if draft is None else _finished(draft, named.DEFAULT_CAPACITY if default is None else default)


def read_topology(
    data: bytes,
    name: str,
    *,
    capacity: float | str | None = None,
    network: str | None = None,
    most: int = MAX_FILE_BYTES,
) -> Loaded:
    """From a file's content; ``name`` is for messages, and ``network`` chooses among several in RFC 8345."""
    default, notes = _default(capacity), list[str]()
    with in_file(name):
        found = _recognise(unzipped(data, most), network, notes, linklist.LAYOUT)
        if isinstance(found, dict):
            return Loaded(nodelink.read_native(found, default, notes), "native JSON", notes)
        draft = linklist.read(found, "link list") if isinstance(found, Table) else found
        if not draft.edges and draft.format.startswith(("SNDlib", "REPETITA")):
            raise InputError("this file has no links. If it is a demand matrix, pass it with --demands")
        draft.notes[:0] = notes
        return _finished(draft, default)


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _default(capacity: float | str | None) -> float | None:
    default = None if capacity is None else read_field(speed, capacity, "capacity", "")
    if default is not None and not 0 < default <= MAX_BANDWIDTH:
        raise InputError(f"should be above 0 and at most {MAX_BANDWIDTH:,} Mbit/s, not {default}", "capacity")
    return default


def _finished(draft: Draft, capacity: float | None) -> Loaded:
    return Loaded(draft.finish(capacity), draft.format, draft.notes)


def _recognise(data: bytes, network: str | None, notes: list[str], layout: Layout) -> Draft | Table | dict[str, Any]:
    if data.startswith(b"PK\x03\x04"):
        return excel_table(data, layout)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old Excel file (.xls); save it as .xlsx or CSV")
    text = decode(data, notes)
    head = re.sub(r"(?m)^[ \t]*(#|//).*|/\*(?s:.*?)(\*/|\Z)", "", text[:20_000]).lstrip()
    if not text.strip():
        raise InputError("the file is empty")
    if head.startswith("{"):
        document: dict[str, Any] = parse_json(text)
        if rfc8345.recognises(document):
            return rfc8345.read(document, network)
        return document if nodelink.is_native(document) else nodelink.read(document)
    if head.startswith("<"):
        root = xmltree.parse(text)
        if root.tag not in ("graphml", "network"):
            raise InputError(f"this XML is neither GraphML nor SNDlib: its root is {root.tag[:50]}", place=root.place)
        return graphml.read(root) if root.tag == "graphml" else sndlib.read_xml(root)
    for pattern, reader in (
        (r"\A\?SNDlib|^(META|NODES|DEMANDS)[ \t]*\(", sndlib.read_native),
        (r"\A(NODES|DEMANDS)[ \t]+\d", repetita.read),
        (r"\A(strict\s+)?(di)?graph\b[^\[{,;]{0,200}\{", dot.read),
        (r"^[ \t]*graph\s*\[", gml.read),
    ):
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            return reader(text)
    try:
        return csv_table(io.StringIO(text, newline=""), layout)
    except InputError as error:
        if error.place:
            raise
        raise InputError(f"the format is not recognised: {error.cause}. netadmit reads {_FORMATS}") from None


def _read_demands(data: bytes, loaded: Loaded) -> list[Demand]:
    names = {node.id: node.id for node in loaded.topology.nodes}
    if data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b'"links"' not in data:
        found: Any = {"demands": [parse_json(line) for line in decode(data, loaded.notes).splitlines() if line.strip()]}
    else:
        found = _recognise(data, None, loaded.notes, _DEMANDS)
    draft = found if isinstance(found, Draft) else Draft("demands")
    if isinstance(found, Table):
        draft.demands = [
            (r.text("source", True), r.text("target", True), r.speed("volume") or 0, r.place) for r in found
        ]
    elif isinstance(found, dict):
        nodelink.add_settings(draft, None, found.get("demands", []))
    elif draft.format == "REPETITA":
        names = {str(i): name for i, name in enumerate(names)}
    for source, target, _, place in draft.demands:
        for field, end in (("source", source), ("target", target)):
            if end not in names:
                raise InputError(unknown("node", end, names), field, place)
    if not draft.demands:
        loaded.notes.append("The demand matrix is empty.")
    return [Demand(names[source], names[target], volume) for source, target, volume, _ in draft.demands]
