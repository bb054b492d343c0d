"""Traces in JSON Lines. A line that is a record as it stands is taken at once, and any other goes by the vocabulary."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from netadmit.formats.reading import Reading
from netadmit.formats.rows.objects import Objects
from netadmit.formats.traces.records import FIELDS_OF, Placed, RecordMaker, refuse_misspelt
from netadmit.formats.vocabulary import terms
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Record, TaggedRecord

#: As ``parse_record``, but without the cost of explaining a fault.
_parse_exactly = TypeAdapter[Record](TaggedRecord).validator.validate_json


def read_lines(blocks: Iterable[list[str]], reading: Reading) -> Iterator[Placed]:
    """The lines come in blocks, and a block of records as they stand is parsed in one go."""
    return chain.from_iterable(_read_blocks(blocks, reading))


def _read_blocks(blocks: Iterable[list[str]], reading: Reading) -> Iterator[Iterable[Placed]]:
    loose = _LooseReader(reading)
    # With these options, even a line that is a record as it stands may mean something else.
    is_reinterpreted = bool(reading.options.columns) or reading.options.dates == "excel"

    def one_by_one(lines: list[str], first_number: int) -> Iterator[Placed]:
        for number, line in enumerate(lines, first_number):
            if not line.isspace():
                exact = None if is_reinterpreted else _exact_records([line])
                yield exact[0] if exact else loose.read(line, f"line {number}"), number

    number = 1
    for lines in blocks:
        records = None if is_reinterpreted else _exact_records(lines)
        yield zip(records, count(number)) if records else one_by_one(lines, number)
        number += len(lines)


def _exact_records(lines: list[str]) -> list[Record] | None:
    """None unless each line is a record as it stands."""
    try:
        return list(map(_parse_exactly, lines))
    except ValidationError:
        return None


class _LooseReader:
    def __init__(self, reading: Reading) -> None:
        self._objects = Objects(terms.TRACE, reading, "records")
        self._maker = RecordMaker(reading)

    def read(self, line: str, place: str) -> Record:
        document = _object(line, place)
        titles = self._objects.titles
        # Such fields as a record's constraints have no title in the vocabulary, and are taken as they are.
        own = FIELDS_OF.get(str(document.get("op", "call")).lower(), frozenset())
        given = {name: value for name, value in document.items() if name in own and name not in terms.TRACE.fields}
        cells = self._objects.cells(document, place, given)
        for name, cell in cells.items():
            if isinstance(cell.value, dict | list):
                raise InputError(f"should be a single value, not {quote(cell.value)}", name, place)
        ignored = [key for key in document if key not in given and not titles.meaning(key)]
        refuse_misspelt(ignored, [*cells, *given], titles.options, place)
        return self._maker.make(self._objects.row(cells, place), given)


def _object(line: str, place: str) -> dict[str, Any]:
    try:
        document = orjson.loads(line)
    except orjson.JSONDecodeError as error:
        raise InputError(f"not valid JSON at column {error.colno}: {error.msg}", place=place) from None
    if not isinstance(document, dict):
        raise InputError("a trace has one JSON object on each line", place=place)
    return document
