"""Traces in JSON Lines or CSV, streamed in constant memory."""

from __future__ import annotations

import gzip
import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import IO, Any

import orjson

from netadmit.formats import linklist
from netadmit.formats.draft import read_field
from netadmit.formats.quantities import seconds
from netadmit.formats.tables import Layout, Row, csv_table
from netadmit.formats.text import MAX_FILE_BYTES, gzip_errors, open_text
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Record, parse_record, record_json

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TEXT = ("op", "id", "source", "target", "group", "node")
_LAYOUT = Layout(
    {
        "op": ("type", "operation"),
        "source": linklist.SOURCE,
        "target": linklist.TARGET,
        "bandwidth": ("bw", "rate"),
        "at": ("time", "timestamp", "start", "arrival", "ats", "times"),
        "duration": ("holdingtime", "durations"),
        **dict.fromkeys(
            ("id", "group", "node", "value", "protected", "up", "capacity", "max_hops", "max_delay_ms"), ()
        ),
    },
    [{"source", "target"}, {"op", "id"}, {"op", "source"}],
    ("bandwidth", "at", "duration", "value", "capacity", "max_delay_ms"),
)


class TraceReader:
    """The records of a file, or of standard input for ``-``. ``place`` names the record that was read last."""

    def __init__(self, source: str | PathLike[str]) -> None:
        self.source, self.name = source, "standard input" if source == "-" else str(source)
        self.size = None if source == "-" else Path(source).stat().st_size or None
        self._line: int | str = 0
        self._reading = False
        self._file: io.BufferedReader | None = None

    @property
    def place(self) -> str:
        return f"{self.name}, line {self._line}" if self._line else self.name

    @property
    def position(self) -> int:
        """The bytes read so far, where the size is known."""
        return self._file.tell() if self.size and self._file and not self._file.closed else self.size or 0

    @contextmanager
    def located(self) -> Iterator[None]:
        """Blame any error that has no place yet on the current record."""
        try:
            yield
        except InputError as error:
            raise error if error.place or not self._reading else error.located(self.place) from None

    def __iter__(self) -> Iterator[Record]:
        with ExitStack() as stack:
            stdin: Any = sys.stdin.buffer if self.source == "-" else None
            self._file = file = stdin or stack.enter_context(Path(self.source).open("rb"))
            try:
                with gzip_errors():
                    self._reading = True
                    yield from self._records(open_text(file))
                    self._reading = False
            except InputError as error:
                raise error.located(f"{self.name}, {error.place}" if error.place else self.place) from None

    def _records(self, text: IO[str]) -> Iterator[Record]:
        lines, blank = iter(partial(text.readline, MAX_FILE_BYTES), ""), 0
        for first in lines:
            if first.strip():
                break
            blank += 1
        else:
            return
        if first.lstrip().startswith(("{", "[")):
            for self._line, line in enumerate(chain([first], lines), blank + 1):
                if not line.isspace():
                    yield _from_json(line)
            return
        table = csv_table(chain(["\n"] * blank, [first], lines), _LAYOUT)
        if table.ignored:
            raise InputError(
                f"unknown column {table.ignored[0]}; known are {', '.join(_LAYOUT.names)}", None, table.place
            )
        for row in table:
            self._line = row.place.removeprefix("line ")
            yield _from_row(row)


def read_trace(source: str | PathLike[str]) -> Iterator[Record]:
    """The records of a trace file, one at a time."""
    return iter(TraceReader(source))


def write_trace(records: Iterable[Record], path: Path | None) -> int:
    """Write JSON Lines, gzipped for ``.gz``, or to standard output. Returns the count."""
    count = 0
    with ExitStack() as stack:
        file: Any = stack.enter_context(path.open("wb")) if path else sys.stdout.buffer
        if path and path.suffix == ".gz":
            file = stack.enter_context(gzip.GzipFile("", fileobj=file, mode="wb", compresslevel=6, mtime=0))
        for record in records:
            file.write(orjson.dumps(record_json(record), option=orjson.OPT_APPEND_NEWLINE))
            count += 1
    return count


def _from_json(line: str) -> Record:
    try:
        return parse_record(line)
    except InputError:
        try:
            document = orjson.loads(line)
        except orjson.JSONDecodeError as error:
            raise InputError(f"not valid JSON at column {error.colno}: {error.msg}") from None
        if not isinstance(document, dict):
            raise InputError("a trace has one JSON object on each line") from None
        if isinstance(document.get("at"), str):
            document["at"] = read_field(seconds, document["at"], "at", "")
        return parse_record(document)


def _from_row(row: Row) -> Record:
    document: dict[str, Any] = {name: row.text(name) for name in _TEXT}
    document |= {"op": (document["op"] or "call").lower(), "at": row.seconds("at")}
    document |= {name: row.speed(name) for name in ("bandwidth", "capacity")}
    document |= {name: row.number(name) for name in ("duration", "value")}
    for name in row.cells.keys() & {"protected", "up"}:
        if (flag := _FLAGS.get(row.text(name).lower())) is None:
            raise InputError(f"should be true or false, not {quote(row.text(name))}", name)
        document[name] = flag
    document["constraints"] = {k: row.number(k) for k in ("max_hops", "max_delay_ms") if k in row.cells} or None
    return parse_record({key: value for key, value in document.items() if value is not None})
