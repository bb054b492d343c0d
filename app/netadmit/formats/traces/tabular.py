"""Traces in CSV and Excel."""

import re
from collections.abc import Iterator

from netadmit.formats.reading import Reading
from netadmit.formats.tables.header import Header
from netadmit.formats.tables.table import Table
from netadmit.formats.traces.records import FIELDS_OF, Placed, RecordMaker, refuse_misspelt
from netadmit.formats.vocabulary.matching import Rank
from netadmit.formats.vocabulary.words import LONGEST_TITLE
from netadmit.model.errors import InputError, quote
from netadmit.model.records import Call, Group, Record

_DEFAULT_BANDWIDTH = f"{Call.model_fields['bandwidth'].default} Mbit/s"
_NEEDED = frozenset(["bandwidth", "duration", "at"])
_STANDS_FOR = {"capacity": "bandwidth", "end": "duration", "end_date": "duration", "date": "at"}
_BRACKETS = re.compile(r"[(\[].*")


def read_table(header: Header, reading: Reading) -> Iterator[Placed]:
    """The header is read at once, and the rows as they are asked for."""
    table = Table(header, reading)
    if _is_some_other_type(table):
        table.ignore("op")
    refuse_misspelt(table.ignored, table.fields, reading.options, header.line.place)
    if table.ignored:
        _check_missing(table, reading)
    return _records(table, reading)


def _check_missing(table: Table, reading: Reading) -> None:
    """A column that was ignored may be one on which every decision depends."""
    present = {_STANDS_FOR.get(name, name) for name in table.fields}
    for title in table.ignored:
        meaning = table.header.titles.meaning(_BRACKETS.sub("", title[:LONGEST_TITLE]))
        if meaning is None or reading.options.ignores(title):
            continue
        name = meaning.field.name
        if _STANDS_FOR.get(name, name) in _NEEDED - present:
            option = reading.options.spell("column", "NAME=FIELD")
            cause = f"the brackets in {quote(title)} hold no known unit; {option} maps or ignores it"
            raise InputError(cause, name, table.header.line.place)
    if "bandwidth" not in present:
        _say_missing("bandwidth", f"a bandwidth, so each call takes {_DEFAULT_BANDWIDTH}", reading)
    if "at" in present and not present & {"duration", "op"}:
        _say_missing("duration", "a duration or an end, so calls last for ever", reading)
    if "duration" in present and "at" not in present:
        _say_missing("at", "a start, so all calls come at once", reading)


def _say_missing(field: str, consequence: str, reading: Reading) -> None:
    reading.notes.say(f"No column gives {consequence}. {reading.options.spell('column', f'NAME={field}')} names one.")


def _records(table: Table, reading: Reading) -> Iterator[Placed]:
    maker = RecordMaker(reading)
    for row in table:
        record = maker.make(row)
        _note_gaps(record, table, row.place, reading)
        yield record, row.place


def _is_some_other_type(table: Table) -> bool:
    """Whether a column such as "type" holds voice and video, say, rather than call and release."""
    meaning = table.fields.get("op")
    if meaning is None or meaning.rank <= Rank.OWN_NAME or meaning.title.lower() != "type":
        return False
    values = table.first_values("op")
    return bool(values) and not any(str(value).lower() in FIELDS_OF for value in values)


def _note_gaps(record: Record, table: Table, place: str, reading: Reading) -> None:
    """An empty cell in a column that other rows fill is more often a slip than a wish for the default."""
    if not isinstance(record, Call | Group):
        return
    columns = table.fields
    if "bandwidth" not in record.model_fields_set and "bandwidth" in columns:
        reading.notes.count(f"Gave the default of {_DEFAULT_BANDWIDTH} where the bandwidth is empty", place)
    if "op" in columns or isinstance(record, Group):
        return
    if record.at is None and "at" in columns:
        reading.notes.count("Gave the time of the row before where the time is empty", place)
    if record.duration is None and ("duration" in columns or "end" in columns):
        reading.notes.count("Let calls last for ever where the duration or end is empty", place)
