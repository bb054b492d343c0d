"""Reading a command's topology and trace, and writing its decisions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import orjson
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from netadmit.cli.options import err
from netadmit.model.errors import InputError

if TYPE_CHECKING:
    from netadmit.formats.traces import TraceReader
    from netadmit.model.records import Record
    from netadmit.model.results import Decision
    from netadmit.model.topology import Topology


def topology_from(source: str, capacity: str | None, network: str | None, demands: Path | None = None) -> Topology:
    """Load a topology, and tell on standard error what reading changed."""
    from netadmit.formats.topologies import load

    loaded = load(source, capacity=capacity, network=network, demands=demands)
    for note in loaded.notes:
        err.print(f"note: {note}", soft_wrap=True)
    return loaded.topology


def progress_bar() -> Progress:
    """On standard error, and only where that is a terminal."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal)


def with_progress(reader: TraceReader, bar: Progress) -> Iterator[Record]:
    task = bar.add_task("reading", total=reader.size)
    for count, record in enumerate(reader):
        if not count % 256:
            bar.update(task, completed=reader.position, description=f"{count:,} records")
        yield record


@contextmanager
def decision_writer(path: Path | None, *inputs: str) -> Iterator[Callable[[Decision], object]]:
    if path is None:
        yield lambda decision: None
        return
    refuse_overwriting(path, *inputs)
    with path.open("wb") as file:
        yield lambda decision: file.write(orjson.dumps(decision.to_json(), option=orjson.OPT_APPEND_NEWLINE))


def refuse_overwriting(output: Path | None, *inputs: str | Path | None) -> None:
    if output and output.exists() and any(name and Path(name).exists() and output.samefile(name) for name in inputs):
        raise InputError("this is also an input, and would be overwritten; choose another name", place=str(output))
