"""Opening a trace, and handing out its records with their places and its notes."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice, repeat
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeVar

from netadmit.formats.options import DEFAULTS, Dates, DecimalMark, ReadOptions, sheet_names
from netadmit.formats.reading import Reading, listing
from netadmit.formats.syntax.jsondata import is_json
from netadmit.formats.tables.grid import Grid, text_grids
from netadmit.formats.tables.header import find_header, no_header
from netadmit.formats.tables.workbook import choose_sheet, is_workbook
from netadmit.formats.text import MAX_FILE_BYTES, gzip_errors, lines_of, open_text, unzipped
from netadmit.formats.traces.jsonlines import read_lines
from netadmit.formats.traces.records import Placed
from netadmit.formats.traces.sorting import by_time
from netadmit.formats.traces.tabular import read_table
from netadmit.formats.vocabulary import terms
from netadmit.model.errors import InputError
from netadmit.model.records import Record

_FORMATS = "traces as JSON Lines, CSV or Excel"
_READ_AHEAD = 128
_Item = TypeVar("_Item")


def read_trace(
    source: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: DecimalMark | None = None,
    dates: Dates | None = None,
    sort: bool = False,
) -> Iterator[Record]:
    """The records of a trace file, one at a time, with a warning for each kind of change that reading made.

    The keywords are the options of ``netadmit replay``. ``columns`` gives a field for each title.
    """
    options = ReadOptions(columns=columns or {}, sheets=sheet_names(sheet), decimal=decimal, dates=dates, sort=sort)
    return iter(TraceReader(source, options, partial(warnings.warn, stacklevel=4)))


class TraceReader:
    """The records of a file, or of standard input for ``-``. ``place`` names the record that was read last.

    ``tell`` is given the notes on the header before the first record, and the others after the last.
    """

    def __init__(
        self,
        source: str | PathLike[str],
        options: ReadOptions = DEFAULTS,
        tell: Callable[[str], object] = lambda note: None,
    ) -> None:
        self.source = source
        self.name = "standard input" if source == "-" else str(source)
        self.size = None if source == "-" else Path(source).stat().st_size or None
        self._options = options
        self._tell = tell
        self._reading = Reading(options, self.name)
        #: A pipe's records are handed out as they come.
        self._block_size = _READ_AHEAD if self.size else 1
        self._line: int | str = ""
        self._under_way = False
        self._ran_backwards = False
        self._file: io.BufferedReader | None = None

    @property
    def place(self) -> str:
        return self._reading.place(f"line {self._line}" if isinstance(self._line, int) else self._line)

    @property
    def position(self) -> int:
        """The bytes read so far, where the size is known."""
        if self.size and self._file and not self._file.closed:
            return self._file.tell()
        return self.size or 0

    @contextmanager
    def located(self) -> Iterator[None]:
        """Blame any error that has no place yet on the current record."""
        try:
            yield
        except InputError as error:
            cause = error.cause
            if error.field == "at" and self._ran_backwards:
                cause = f"{cause}; {self._options.spell('sort')} orders the trace by time"
            place = error.place or (self.place if self._under_way else None)
            raise type(error)(cause, error.field, place) from None

    def __iter__(self) -> Iterator[Record]:
        self._reading = Reading(self._options, self.name)
        with ExitStack() as stack:
            stdin: Any = sys.stdin.buffer if self.source == "-" else None
            file = stdin or stack.enter_context(Path(self.source).open("rb"))
            self._file = file
            with self._reading.located(), gzip_errors():
                with listing(_FORMATS):
                    records = self._open(file, stack)
                self._tell_notes()
                if self._options.sort:
                    records = by_time(records)
                yield from self._hand_out(records)
        self._tell_notes()

    def _hand_out(self, records: Iterator[Placed]) -> Iterator[Record]:
        self._under_way = True
        latest = 0.0
        for record, line in records:
            self._line = line
            at = record.at
            if at is not None:
                if at < latest:
                    self._ran_backwards = True
                latest = at
            yield record
        self._under_way = False
        if self._ran_backwards:
            self._reading.notes.say(f"Time runs backwards in places. {self._options.spell('sort')} orders the trace.")

    def _tell_notes(self) -> None:
        for note in self._reading.notes.take():
            self._tell(f"{Path(self.name).name}: {note}")

    def _open(self, file: io.BufferedReader, stack: ExitStack) -> Iterator[Placed]:
        if not is_workbook(file.peek(4)):
            text = open_text(file)
            if self.source != "-":
                stack.enter_context(text)
            return self._open_text(text)
        data = unzipped(file.read(MAX_FILE_BYTES + 1))
        return self._open_table([choose_sheet(data, self._reading, "trace", self._has_header)])

    def _open_text(self, text: IO[str]) -> Iterator[Placed]:
        rest = lines_of(text)
        for blank, first in enumerate(rest):
            if first.strip():
                lines = chain(repeat("\n", blank), [first], rest)
                if is_json(first) or first.strip() == "[":
                    return read_lines(_blocks(lines, self._block_size), self._reading)
                return self._open_table(text_grids(lines))
        return iter(())

    def _has_header(self, grid: Grid) -> bool:
        return find_header([grid], terms.TRACE, self._reading) is not None

    def _open_table(self, grids: Sequence[Grid]) -> Iterator[Placed]:
        header = find_header(grids, terms.TRACE, self._reading)
        if header is None:
            raise no_header(terms.TRACE, self._reading)
        return chain.from_iterable(_blocks(read_table(header, self._reading), self._block_size))


def _blocks(items: Iterator[_Item], size: int) -> Iterator[list[_Item]]:
    """Reading many in a row is quicker than taking turns with their user. An error still comes in its place."""
    while True:
        block: list[_Item] = []
        try:
            block.extend(islice(items, size))
        except Exception:
            yield block
            raise
        if not block:
            return
        yield block
