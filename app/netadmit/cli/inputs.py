"""Reading a command's topology and trace, and writing its decisions."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise, tee
from pathlib import Path
from typing import TYPE_CHECKING

import orjson
import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from netadmit.cli.options import err
from netadmit.cli.summaries import tell
from netadmit.model.errors import InputError, quote
from netadmit.model.results import Decision

if TYPE_CHECKING:
    from netadmit.formats.topologies import Loaded
    from netadmit.formats.traces import TraceReader
    from netadmit.model.records import Record
    from netadmit.model.topology import Topology

#: Records between two updates of a progress bar, and decisions that are written at once.
_BLOCK = 128


class Inputs:
    """A command's files, read as its options say. What reading changed is told on standard error.

    A command takes part by having parameters of the names that are used here. It may leave any of them out.
    """

    def __init__(self, context: typer.Context) -> None:
        from netadmit.formats.options import ReadOptions, parse_columns

        self._given = context.params
        options = ReadOptions(
            columns=parse_columns(self._given.get("column") or ()),
            sheets=self._given.get("sheet") or (),
            decimal=self._given.get("decimal"),
            dates=self._given.get("dates"),
            capacity_mode=self._given.get("capacity_mode"),
            sort=self._given.get("sort", False),
        )
        self._options = options.for_files(*map(self._given.get, ("topology", "demands", "trace")))

    def load(self) -> Loaded:
        """The topology with its notes, which are not told."""
        from netadmit.formats.topologies import load

        return load(
            self._given["topology"],
            capacity=self._given.get("capacity"),
            network=self._given.get("network"),
            demands=self._given.get("demands"),
            options=self._options,
        )

    def topology(self) -> Topology:
        loaded = self.load()
        for note in loaded.notes:
            tell(note)
        return loaded.topology

    def trace(self, *, quietly: bool = False) -> TraceReader:
        from netadmit.formats.traces import TraceReader

        if quietly:
            return TraceReader(self._given["trace"], self._options)
        return TraceReader(self._given["trace"], self._options, tell)

    def whole_trace(self, topology: Topology) -> list[Record]:
        """Read and checked at once, while an error can still name its line."""
        from netadmit.offline.problem import problems

        reader = self.trace()
        checked, kept = tee(reader)
        with reader.located():
            requests = sum(len(problem.requests) for problem in problems(topology, checked))
        if not requests:
            cause = "the trace has no calls or joins that could be served, so there is nothing to compare or plan"
            raise InputError(cause, place=reader.name)
        return list(kept)

    def check_outputs(self, *paths: Path | None) -> None:
        """Before long work, so that it is not lost."""
        given = [path for path in paths if path]
        for path in given:
            refuse_overwriting(path, *map(self._given.get, ("topology", "demands", "trace")))
            if not path.parent.is_dir():
                raise InputError("its folder does not exist", place=str(path))
            if path.is_dir():
                raise InputError("this is a folder; give a file's name", place=str(path))
            if sum(path.resolve() == other.resolve() for other in given) > 1:
                raise InputError("two outputs have this name", place=str(path))


def progress_bar() -> Progress:
    """On standard error, and only where that is a terminal."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal)


def with_progress(reader: TraceReader, bar: Progress) -> Iterator[Record]:
    if bar.disable:
        return iter(reader)
    return _counted(reader, bar)


def _counted(reader: TraceReader, bar: Progress) -> Iterator[Record]:
    task = bar.add_task("reading", total=reader.size)
    for count, record in enumerate(reader):
        if not count % _BLOCK:
            bar.update(task, completed=reader.position, description=f"{count:,} records")
        yield record


@contextmanager
def decision_writer(path: Path | None, *inputs: str) -> Iterator[Callable[[Decision], object]]:
    """It writes them in blocks, which is quicker than taking turns with the engine."""
    if path is None:
        yield lambda decision: None
        return
    refuse_overwriting(path, *inputs)
    block: list[Decision] = []

    def flush() -> None:
        lines = [*map(orjson.dumps, map(Decision.to_json, block)), b""]
        block.clear()
        file.write(b"\n".join(lines))

    def write(decision: Decision) -> None:
        block.append(decision)
        if len(block) == _BLOCK:
            flush()

    with path.open("wb") as file:
        try:
            yield write
        finally:
            flush()


def topology_format(output: Path | None, chosen: str | None, flag: str) -> str:
    """The one to write: that which was ``chosen``, or that of the file's ending, or else JSON."""
    from netadmit.formats.topologies import WRITERS

    endings = [ending[1:].lower() for ending in output.suffixes[-2:]] if output else []
    if "rfc8345" in endings:
        endings.append("rfc8345")
    kind = chosen or ["json", *endings][-1]
    if kind not in WRITERS:
        raise InputError(f"cannot write {quote(kind)}; choose one of {', '.join(WRITERS)}", flag)
    return kind


def refuse_overwriting(output: Path | None, *inputs: str | Path | None) -> None:
    if output and output.exists() and any(name and Path(name).exists() and output.samefile(name) for name in inputs):
        raise InputError("this is also an input, and would be overwritten; choose another name", place=str(output))


@contextmanager
def counted_progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """A bar, and a function that takes how much is done and of how much."""
    with progress_bar() as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def command_line() -> str:
    """For a report, which others may read, and so without a token or a URL's password."""
    words = ["netadmit"]
    for before, word in pairwise(sys.argv):
        if before != "--token" and word.partition("=")[0] != "--token":
            words.append(re.sub(r"(?<=://)[^/]*@", "", word))
    return shlex.join(words)
