"""Ordering a trace by time. A long one is sorted in runs, which wait in temporary files and are then merged."""

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from netadmit.formats.spool import Spool
from netadmit.formats.traces.records import Placed

#: About 100 MB of records. Each further run keeps a file open, and about 1 MB in memory.
RUN_LENGTH = 100_000


class _Timed(NamedTuple):
    at: float
    placed: Placed


_TIME = attrgetter("at")


def by_time(records: Iterable[Placed], run_length: int = RUN_LENGTH) -> Iterator[Placed]:
    """Records of the same time keep their order, and one without a time stays behind the one before it."""
    timed = _with_times(records)
    runs: list[Iterable[_Timed]] = []
    while True:
        run = sorted(islice(timed, run_length), key=_TIME)
        if len(run) < run_length:
            break
        runs.append(_spooled(run))
    for item in heapq.merge(*runs, run, key=_TIME):
        yield item.placed


def _with_times(records: Iterable[Placed]) -> Iterator[_Timed]:
    at = -math.inf
    for record, place in records:
        if record.at is not None:
            at = record.at
        yield _Timed(at, (record, place))


def _spooled(run: list[_Timed]) -> Iterator[_Timed]:
    """This empties the run."""
    spool = Spool[_Timed]()
    for item in run:
        spool.append(item)
    run.clear()
    return spool.drain()
