"""Which format a file is in, by its content alone."""

import io
import re
from collections.abc import Callable, Sequence
from typing import Any

from netadmit.formats.networks import (
    containerlab,
    dot,
    edgelist,
    frr,
    gml,
    graphml,
    linklist,
    native,
    netbox,
    nodelink,
    repetita,
    rfc8345,
    rocketfuel,
    sndlib,
)
from netadmit.formats.networks.draft import Draft
from netadmit.formats.reading import NotRecognisedError, Reading, listing
from netadmit.formats.syntax import jsondata, xmltree, yamldata
from netadmit.formats.tables.grid import Grid, text_grids
from netadmit.formats.tables.header import Header, find_header, no_header
from netadmit.formats.tables.workbook import choose_sheet, is_workbook
from netadmit.formats.text import decode
from netadmit.formats.vocabulary import terms
from netadmit.model.errors import InputError, quote

#: Native JSON needs no draft, and comes as it was parsed.
Found = Draft | dict[str, Any]

FORMATS = (
    "JSON (native, node-link, FRR's TE database), RFC 8345 as JSON or XML, GraphML, GML, DOT, SNDlib, REPETITA, "
    "Rocketfuel, containerlab YAML, a plain edge list, or CSV or Excel with a list of links or of NetBox cables"
)
#: A format shows within so many characters.
_HEAD = 20_000
_COMMENTS = re.compile(r"(?m)^[ \t]*(?:#|//).*|/\*(?s:.*?)(?:\*/|\Z)")
_CONTAINERLAB = re.compile(r"(?<![^\r\n])[\"']?topology[\"']?[ \t]*:")
_SIGNS: dict[str, Callable[[str, Reading], Draft]] = {
    r"\A\?SNDlib|^(META|NODES|DEMANDS)[ \t]*\(": sndlib.read_native,
    r"\A(NODES|DEMANDS)[ \t]+\d": repetita.read,
    r'\A(strict\s+)?(di)?graph\b\s*("[^"]{0,200}"\s*|[^\[{,;]{0,200})\{': dot.read,
    r'^[ \t]*graph\s*\[|\A(\w+\s+("[^"]*"|[\w.]+)\s+){1,10}graph\s*\[': gml.read,
    rf"^{rocketfuel.ROUTER.pattern}": rocketfuel.read,
}


def recognise(data: bytes, reading: Reading) -> Found:
    with listing(FORMATS):
        if is_workbook(data):
            sheet = choose_sheet(data, reading, "links", lambda grid: _header([grid], reading) is not None)
            return _read_table([sheet], reading)
        text = text_of(data, reading)
        found = read_structured(text, reading)
        return _read_lines(text, reading) if found is None else found


def text_of(data: bytes, reading: Reading) -> str:
    text = decode(data, reading.notes)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def read_structured(text: str, reading: Reading) -> Found | None:
    """None if the text is in none of the formats that have a syntax of their own."""
    head = _COMMENTS.sub("", text[:_HEAD]).lstrip()
    if jsondata.is_json(head) or jsondata.is_json(text):
        return _read_json(text, reading)
    if head.startswith("<"):
        return _read_xml(text, reading)
    for sign, reader in _SIGNS.items():
        if re.search(sign, head, re.MULTILINE | re.IGNORECASE):
            return reader(text, reading)
    if _CONTAINERLAB.search(text):
        document = yamldata.parse(text)
        if not containerlab.recognises(document):
            raise NotRecognisedError("the topology of this YAML has no nodes by name")
        return containerlab.read(document, reading)
    return None


def _read_json(text: str, reading: Reading) -> Found:
    if jsondata.has_several_lines(text):
        raise NotRecognisedError("this is JSON Lines, as a trace is")
    draft = rfc8345.read_json(text, reading)
    if draft is not None:
        return draft
    document = jsondata.parse_noting_repeats(text, reading.notes)
    if not isinstance(document, dict):
        raise NotRecognisedError("this JSON is an array, not an object")
    if frr.recognises(document):
        return frr.read(document, reading)
    if containerlab.recognises(document):
        return containerlab.read(document, reading)
    if native.is_exact(document):
        return document
    return nodelink.read(document, reading)


def _read_xml(text: str, reading: Reading) -> Draft:
    tag = xmltree.local(xmltree.root_tag(text))
    if tag == "graphml":
        return graphml.read(xmltree.parse(text), reading)
    draft = rfc8345.read_xml(text, reading)
    if draft is not None:
        return draft
    if tag == "network":
        root = xmltree.parse(text)
        if sndlib.is_xml(root):
            return sndlib.read_xml(root, reading)
    raise NotRecognisedError(f"this XML, whose root is {quote(tag)}, is not GraphML, SNDlib or RFC 8345")


def _read_lines(text: str, reading: Reading) -> Draft:
    grids = text_grids(io.StringIO(text, newline=""))
    draft = None if _header(grids, reading) else edgelist.read(text, reading)
    return draft or _read_table(grids, reading)


def _header(grids: Sequence[Grid], reading: Reading) -> Header | None:
    return find_header(grids, terms.NETBOX_CABLES, reading) or find_header(grids, terms.LINK_LIST, reading)


def _read_table(grids: Sequence[Grid], reading: Reading) -> Draft:
    header = _header(grids, reading)
    if header is None:
        raise no_header(terms.LINK_LIST, reading)
    if header.titles.vocabulary is terms.NETBOX_CABLES:
        return netbox.read(header, reading)
    return linklist.read(header, reading)
