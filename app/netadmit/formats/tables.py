"""CSV and Excel tables as people save them: any delimiter, a title above the header, empty rows, units in headers."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from netadmit.formats.draft import read_field
from netadmit.formats.quantities import Mark, evident_mark, number, seconds, speed
from netadmit.formats.text import MAX_FILE_BYTES
from netadmit.model.errors import InputError, quote

_HEADER_WITHIN = 30
_SAMPLE_ROWS = 500
_POWERS = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}
_UNIT = re.compile(r"(.*?)(?:in)?(?:([kmgt]?)(?:bps|bits|bit)|(ms|seconds|sec))")
_Cells = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table: each field's accepted names, and the sets of fields that make a header."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[set[str]]
    numeric: Sequence[str]

    def field(self, title: object) -> tuple[str | None, int]:
        """The field that a header cell names, and the power of ten that turns its unit into Mbit/s."""
        plain = re.sub(r"[\W_]", "", str(title or "")).lower()
        unit = _UNIT.fullmatch(plain[:100])
        for name, power in [(plain, 0), *([(unit[1], 0 if unit[3] else _POWERS[unit[2]])] if unit else [])]:
            for field, others in self.names.items():
                if name == field.replace("_", "") or name in others:
                    return field, power
        return None, 0

    def fits(self, cells: Sequence[Any]) -> bool:
        fields = {self.field(cell)[0] for cell in cells[:200]}
        return any(needed <= fields for needed in self.required)


@dataclass(slots=True)
class Row:
    """The cells that are not empty, by field."""

    cells: dict[str, Any]
    place: str
    table: Table

    def text(self, name: str, required: bool = False) -> Any:
        if name not in self.cells and required:
            raise InputError("this field is required", name, self.place)
        return None if name not in self.cells else str(self.cells[name])

    def number(self, name: str) -> Any:
        return self._read(name, lambda cell: number(cell, self.table.mark))

    def speed(self, name: str) -> Any:
        return self._read(name, lambda cell: speed(cell, self.table.mark, self.table.powers[name]))

    def seconds(self, name: str) -> Any:
        return self._read(name, lambda cell: seconds(cell, self.table.mark))

    def _read(self, name: str, parse: Callable[[Any], float]) -> float | None:
        return read_field(parse, self.cells[name], name, self.place) if name in self.cells else None


class Table:
    """The rows below the first that fits the layout. ``ignored`` lists the titles of other columns."""

    def __init__(self, rows: Iterator[_Cells], layout: Layout, mark: Mark = ".?") -> None:
        line, header = next(((i, row) for i, row in islice(rows, _HEADER_WITHIN) if layout.fits(row)), (0, ()))
        if not header:
            wanted = " or ".join(", ".join(sorted(fields)) for fields in layout.required)
            raise InputError(f"found no header row with the columns {wanted}")
        self.place, self.width = f"line {line}", len(header)
        self.columns: dict[str, int] = {}
        self.powers: dict[str, int] = {}
        self.ignored: list[str] = []
        for i, title in enumerate(header):
            name, power = layout.field(title)
            if name in self.columns:
                both = f"{quote(header[self.columns[name]])} and {quote(title)}"
                raise InputError(f"the columns {both} both give this; remove or rename one", name, self.place)
            if name is not None:
                self.columns[name], self.powers[name] = i, power
            elif _cell(title) is not None:
                self.ignored.append(quote(title))
        sample = list(islice(rows, _SAMPLE_ROWS))
        numeric = [i for name, i in self.columns.items() if name in layout.numeric]
        marks = {evident_mark(row[i]) for _, row in sample for i in numeric if i < len(row) and type(row[i]) is str}
        self.mark: Mark = next(m for m in marks if m) if len(marks - {None}) == 1 else mark
        self._rows = chain(sample, rows)

    def __iter__(self) -> Iterator[Row]:
        for line, row in self._rows:
            if any(_cell(cell) is not None for cell in row[self.width :]):
                cause = (
                    f"{len(row)} cells under a header of {self.width}; put quotes around cells that hold the delimiter"
                )
                raise InputError(cause, place=f"line {line}")
            cells = {k: cell for k, i in self.columns.items() if i < len(row) and (cell := _cell(row[i])) is not None}
            if cells:
                yield Row(cells, f"line {line}", self)


def csv_table(lines: Iterable[str], layout: Layout) -> Table:
    lines = iter(lines)
    head = list(islice(lines, _HEADER_WITHIN))
    fitting = (d for line in head for d in ",;\t|" if layout.fits(line[:10_000].split(d)))
    delimiter = next(fitting, ",")

    def rows() -> Iterator[_Cells]:
        reader = csv.reader(chain(head, lines), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}", place=f"line {reader.line_num}") from None

    return Table(rows(), layout, ",?" if delimiter == ";" else ".?")


def excel_table(data: bytes, layout: Layout) -> Table:
    """The first sheet that has a fitting header."""
    import openpyxl

    rows: list[_Cells] = []
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                if any(map(layout.fits, islice(sheet.iter_rows(max_col=100, values_only=True), _HEADER_WITHIN))):
                    cells = islice(sheet.iter_rows(max_col=100, values_only=True), 2**20)
                    rows = [(i, row) for i, row in enumerate(cells, 1) if any(cell is not None for cell in row)]
                    break
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(f"not a readable Excel workbook: {error}") from None
    return Table(iter(rows), layout)


def write_csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Lines of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe, which reading drops."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for cells in chain([columns], ([row.get(column) for column in columns] for row in rows)):
        writer.writerow([f"'{cell}" if isinstance(cell, str) and _needs_guard(cell) else cell for cell in cells])
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(("=", "+", "-", "@")) or bare != bare.strip()


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return value[1:] if value.startswith("'") and _needs_guard(value) else value.strip() or None
