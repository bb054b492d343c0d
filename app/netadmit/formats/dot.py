"""Graphviz DOT as YATES writes it: statements for nodes, edges and defaults. Subgraphs are refused."""

import re
from itertools import pairwise

from netadmit.formats.attributes import add_edge, add_node
from netadmit.formats.draft import Draft
from netadmit.model.errors import InputError, quote

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"?|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)|->|--|\n|-?[\w.]+|[^\s]', re.DOTALL)


class _Tokens:
    def __init__(self, text: str) -> None:
        self.matches, self.line, self.next = _TOKEN.finditer(text), 1, ""
        self.take()

    def take(self) -> str:
        taken, self.next = self.next, ""
        for match in self.matches:
            self.line += match[0].count("\n")
            if not match[0].startswith(("\n", "//", "#", "/*")):
                self.next = match[0]
                break
        return taken

    def skip(self, *symbols: str) -> bool:
        return self.next.lower() in symbols and bool(self.take())

    def name(self) -> str:
        if not re.match(r'"|-?[\w.]', self.next) or self.next.lower() == "subgraph":
            found = quote(self.next) if self.next else "the end of the file"
            raise InputError(f"expected a name, not {found}", place=f"line {self.line}")
        token = self.take()
        return token[1:-1].replace('\\"', '"') if token[0] == '"' else token

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.name()
                found[key] = self.name() if self.skip("=") else "true"
                self.skip(",", ";")
        return found


def read(text: str) -> Draft:
    tokens = _Tokens(text)
    tokens.skip("strict")
    draft = Draft("DOT", directed=tokens.take().lower() == "digraph")
    while not tokens.skip("{"):
        tokens.name()
    nodes: dict[str, tuple[dict[str, str], str]] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    while not tokens.skip("}"):
        place = f"line {tokens.line}"
        if tokens.next.lower() in defaults:
            kind = tokens.take().lower()
            defaults[kind] |= tokens.attributes()
        elif (chain := [tokens.name()]) and tokens.skip("="):
            tokens.name()
        else:
            while tokens.skip("->", "--"):
                chain.append(tokens.name())
            values = tokens.attributes()
            for name in chain:
                nodes.setdefault(name, (dict(defaults["node"]), place))[0].update(values if len(chain) == 1 else {})
            for source, target in pairwise(chain):
                add_edge(draft, source, target, defaults["edge"] | values, place)
        tokens.skip(";")
    for name, (values, place) in nodes.items():
        add_node(draft, name, values, place, labelled=False)
    return draft
