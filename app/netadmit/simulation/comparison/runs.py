"""Policies, and the bound, side by side on one trace. Jobs and their results are plain data."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Required

from netadmit.graph.graph import Graph
from netadmit.model.errors import UnsupportedError
from netadmit.model.records import Record
from netadmit.model.topology import Topology
from netadmit.offline.bound.time_slices import MAX_SLICES, bound_of
from netadmit.offline.problem import problems
from netadmit.simulation.comparison.lengths import Length, is_narrow, length_of, may_go_on
from netadmit.simulation.comparison.measures import Batch, Measures, Meter, Shapes, blocking_of
from netadmit.simulation.contenders import Contender
from netadmit.simulation.estimates import Estimate
from netadmit.simulation.replay import is_request, rare_collections
from netadmit.simulation.workloads import Traffic, Workload

#: In place of a policy's name, for a run of the offline bound.
BOUND = "bound"
#: The policies take turns at pieces of the trace. There are at least so many, of at most so many requests.
_LEAST_PIECES = 50
_LARGEST_PIECE = 2000
#: Steady traffic varies little from one slice of time to the next, so its bound needs fewer.
_SLICES_IF_STEADY = 12
#: A run that has its own rule for stopping, as a probe of the search has, may stop this early.
_LEAST_BATCHES_OF_A_PROBE = 5


@dataclass(frozen=True)
class Study:
    """What all runs share. With a ``trace``, the load plays no part, and the seed only in the policies."""

    topology: Topology
    workload: Workload
    trace: list[Record] | None
    contenders: dict[str, Contender]
    seeds: range
    #: The share of requests that is not measured, if the user has chosen it.
    warm_up: float | None
    overbooking: float
    bound_seconds: float

    @property
    def may_go_on(self) -> bool:
        return self.trace is None and may_go_on(self.workload, self.warm_up)

    def traffic(self, load: float) -> Traffic:
        return Traffic(self.topology, self.workload.model_copy(update={"load": load}))

    def is_randomized(self, label: str) -> bool:
        return label != BOUND and self.contenders[label].kind.randomized


class RunResult(Measures, total=False):
    """A policy's measures, or its ``refusal`` of the case. The bound has a ``value``, and ``converged``."""

    policy: Required[str]
    load: Required[float | None]
    seed: Required[int]
    refusal: str
    converged: bool


@dataclass(frozen=True)
class Run:
    """A job. ``labels`` are those of policies, or ``BOUND``."""

    labels: tuple[str, ...]
    load: float | None
    seed: int

    @rare_collections()
    def perform(self, study: Study, is_enough: Callable[[Estimate], bool] | None = None) -> list[RunResult]:
        """A result for each label. A run that may go on ends early where each policy's blocking ``is_enough``."""
        field = _Field(study, self)
        measured = field.serve(is_enough)
        results = {label: RunResult(policy=label, load=self.load, seed=self.seed) for label in self.labels}
        if BOUND in self.labels:
            most_slices = _SLICES_IF_STEADY if study.may_go_on else MAX_SLICES
            bound = bound_of(problems(study.topology, measured, study.overbooking), study.bound_seconds, most_slices)
            results[BOUND]["value"] = bound.upper_bound
            results[BOUND]["converged"] = bound.converged
        else:
            deque(measured, maxlen=0)
        for label, meter in field.meters.items():
            results[label] = {**results[label], **meter.measures()}
        for label, cause in field.refusals.items():
            results[label]["refusal"] = cause
        return list(results.values())


class _Field:
    """The policies of one run. One that refuses the topology or a request drops out."""

    def __init__(self, study: Study, run: Run) -> None:
        self.meters: dict[str, Meter] = {}
        self.refusals: dict[str, str] = {}
        self._seeds = len(study.seeds)
        self._shapes = Shapes(Graph(study.topology))
        self._records, self._length = _trace_of(study, run)
        for label in run.labels:
            if label != BOUND:
                self._enter(study, label, run.seed)

    def serve(self, is_enough: Callable[[Estimate], bool] | None) -> Iterator[Record]:
        """Hands on the trace as it is served, without the warm-up's requests: they could only be in the bound's way."""
        length = self._length
        least = length.least if is_enough is None else min(length.least, _LEAST_BATCHES_OF_A_PROBE)
        for piece in self._pieces(length.warm_up):
            self._shapes.of(piece)  # It must see the groups.
            self._each(partial(Meter.warm_up, records=piece))
            yield from (record for record in piece if not is_request(record))
        for batches in range(1, length.most + 1):
            for piece in self._pieces(length.batch):
                yield from self._measured(piece)
            if batches == length.most:
                yield from self._measured(list(self._records))
            self._each(Meter.close_batch)
            if batches >= least and all(self._may_stop(meter, is_enough) for meter in self.meters.values()):
                return

    def _may_stop(self, meter: Meter, is_enough: Callable[[Estimate], bool] | None) -> bool:
        blocking = blocking_of(meter.batches)
        if is_enough is not None and is_enough(blocking):
            return True
        return is_narrow(blocking, settling=len(meter.batches) >= self._length.patience, seeds=self._seeds)

    def _enter(self, study: Study, label: str, seed: int) -> None:
        try:
            meter = Meter(study.contenders[label].engine(study.topology, seed, study.overbooking))
        except UnsupportedError as error:
            self.refusals[label] = error.cause
            return
        meter.start_clock(next((record.at for record in study.trace or () if record.at is not None), 0))
        self.meters[label] = meter

    def _measured(self, piece: list[Record]) -> list[Record]:
        if piece:
            self._each(partial(Meter.measure, records=piece, shapes=self._shapes.of(piece)))
        return piece

    def _each(self, action: Callable[[Meter], None]) -> None:
        for label, meter in list(self.meters.items()):
            try:
                action(meter)
            except UnsupportedError as error:
                self.refusals[label] = error.cause
                del self.meters[label]

    def _pieces(self, requests: int) -> Iterator[list[Record]]:
        """The next records, up to this many calls and joins in all."""
        size = min(_LARGEST_PIECE, max(1, self._length.least * self._length.batch // _LEAST_PIECES))
        for start in range(0, requests, size):
            left = min(size, requests - start)
            piece = []
            while left:
                record = next(self._records)
                piece.append(record)
                left -= is_request(record)
            yield piece


def _trace_of(study: Study, run: Run) -> tuple[Iterator[Record], Length]:
    if study.trace is not None:
        requests = sum(map(is_request, study.trace))
        return iter(study.trace), Length.fixed(requests, int(requests * (study.warm_up or 0)))
    assert run.load is not None
    traffic = study.traffic(run.load)
    length = length_of(traffic, study.warm_up)
    return traffic.records(run.seed, length.most_requests), length


def samples_of(study: Study, runs: list[RunResult]) -> list[Batch]:
    """Stretches of one policy's runs at one load that are close to independent.

    These are the batches, unless a policy's own random draw bears on a whole run. Then each run is one sample.
    """
    if len(runs) > 1 and study.is_randomized(runs[0]["policy"]):
        return [_as_one_batch(run) for run in runs]
    return [Batch._make(batch) for run in runs for batch in run["batches"]]


def _as_one_batch(run: RunResult) -> Batch:
    return Batch(run["requests"], run["requests"] - run["accepted"], run["offered"], run["value"], run["seconds"])
