"""GML, as the Topology Zoo and NetworkX write it. Unlike NetworkX's reader, it allows repeated labels and links."""

import html
import re
from typing import Any

from netadmit.formats.attributes import add_edge, add_node
from netadmit.formats.draft import Draft
from netadmit.formats.text import MAX_DEPTH
from netadmit.model.errors import InputError, quote

_TOKEN = re.compile(r'"[^"]*"?|[\[\]\n]|#[^\n]*|[^\s\[\]"]+')
_Items = list[tuple[str, Any, int]]


def read(text: str) -> Draft:
    graph = next((value for key, value, _ in _parse(text) if key == "graph" and isinstance(value, list)), None)
    if graph is None:
        raise InputError("this GML file has no 'graph [ ... ]' block")
    draft = Draft("GML", directed=any(key == "directed" and value == "1" for key, value, _ in graph))
    for key, items, line in graph:
        if key in ("node", "edge") and isinstance(items, list):
            values, place = {name: value for name, value, _ in items if isinstance(value, str)}, f"line {line}"
            if key == "edge":
                add_edge(draft, values.get("source"), values.get("target"), values, place)
            elif "id" in values:
                add_node(draft, values["id"], values, place)
            else:
                raise InputError("this field is required", "id", place)
    return draft


def _parse(text: str) -> _Items:
    stack: list[_Items] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            line += token == "\n"
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif token == "]" or (key is None and token[0] in '["'):
            raise InputError(
                f"expected a {'key' if key is None else 'value'}, not {quote(token)}", place=f"line {line}"
            )
        elif key is None:
            key = token.lower()
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            stack[-1].append((key, value, line))
            if token == "[":
                stack.append(value)
            if len(stack) > MAX_DEPTH:
                raise InputError(f"nested deeper than the limit of {MAX_DEPTH}", place=f"line {line}")
            key, line = None, line + token.count("\n")
    if key is not None or len(stack) > 1:
        raise InputError("the file ends inside a block; it seems to be cut short", place=f"line {line}")
    return stack[0]
