"""REPETITA ``.graph`` and ``.demands`` files. Nodes are given by position, bandwidth in kbit/s and delay in µs."""

from collections.abc import Iterator

from netadmit.formats.draft import Draft, Edge, read_field
from netadmit.formats.quantities import number, scaled
from netadmit.model.errors import InputError, quote
from netadmit.model.topology import Node

_COLUMNS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}


def read(text: str) -> Draft:
    draft = Draft("REPETITA", directed=True)
    for section, words, place in _rows(text):
        names = _COLUMNS[section].split()
        numbers = [read_field(number, word, name, place) for word, name in zip(words[1:], names[1:], strict=True)]
        if section == "NODES":
            draft.add_node(str(len(draft.nodes)), Node(words[0], *numbers), place)
        elif section == "EDGES":
            capacity, delay = scaled(numbers[3], -3), scaled(numbers[4], -3)
            draft.edges.append(Edge(words[1], words[2], place, words[0], capacity, None, numbers[2], delay))
        else:
            draft.demands.append((words[1], words[2], scaled(numbers[2], -3), place))
    if draft.nodes and not draft.edges:
        raise InputError("there is no EDGES section; the file seems to be cut short")
    if not any(node.lon or node.lat for node in draft.nodes.values()):
        draft.nodes = {key: Node(node.id) for key, node in draft.nodes.items()}
    return draft


def _rows(text: str) -> Iterator[tuple[str, list[str], str]]:
    lines = ((line.split(), f"line {i}") for i, line in enumerate(text.splitlines(), 1) if line.strip())
    for words, place in lines:
        section = words[0].upper()
        if len(words) != 2 or section not in _COLUMNS or not words[1].isdecimal() or len(words[1]) > 9:
            raise InputError(f"expected NODES, EDGES or DEMANDS and a count, not {quote(' '.join(words))}", place=place)
        next(lines, None)
        for done in range(int(words[1])):
            row, at = next(lines, ([], place))
            if not row:
                raise InputError(f"{section} announces {words[1]} rows, but the file ends after {done}", place=place)
            if len(row) != len(_COLUMNS[section].split()):
                raise InputError(f"expected '{_COLUMNS[section]}', not {quote(' '.join(row))}", place=at)
            yield section, row, at
