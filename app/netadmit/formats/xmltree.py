"""XML with line numbers, without namespaces, and with entities refused."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from netadmit.formats.text import MAX_DEPTH
from netadmit.model.errors import InputError


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    place: str
    children: list[Element] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.parts).strip()

    def all(self, tag: str, *below: str) -> Iterator[Element]:
        """The elements at a path of tags."""
        for child in self.children:
            if child.tag == tag:
                yield from child.all(*below) if below else (child,)

    def find(self, *path: str) -> str | None:
        """The text of the first element at a path."""
        return next((element.text for element in self.all(*path)), None)


class _Builder:
    def __init__(self) -> None:
        self.stack = [Element("", {}, "")]
        self.parser: Any = DefusedXMLParser(target=self)

    @property
    def place(self) -> str:
        return f"line {self.parser.parser.CurrentLineNumber}"

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.stack) > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH}", place=self.place)
        self.stack[-1].children.append(element := Element(tag.rpartition("}")[2], attributes, self.place))
        self.stack.append(element)

    def end(self, tag: str) -> None:
        self.stack.pop()

    def data(self, text: str) -> None:
        if not self.stack[-1].children:
            self.stack[-1].parts.append(text)


def parse(text: str) -> Element:
    builder = _Builder()
    try:
        builder.parser.feed(text.lstrip())
        builder.parser.close()
    except ParseError as error:
        raise InputError(
            f"not valid XML: {str(error).partition(': line')[0]}", place=f"line {error.position[0]}"
        ) from None
    except DefusedXmlException:
        raise InputError("XML entities are not allowed; remove the DOCTYPE", place=builder.place) from None
    return builder.stack[0].children[0]
