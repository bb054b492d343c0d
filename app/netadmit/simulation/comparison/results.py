"""The results of a comparison, and their statistics."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from netadmit.model.errors import InputError
from netadmit.model.topology import Topology
from netadmit.simulation.comparison.caveats import caveats
from netadmit.simulation.comparison.measures import Batch, blocking_of
from netadmit.simulation.comparison.runs import BOUND, RunResult, Study, samples_of
from netadmit.simulation.comparison.search import Found, Point, Search, in_words
from netadmit.simulation.estimates import UPPER_QUANTILE, Estimate

#: With fewer rejections than this, their spread among batches says too little.
_FEW_REJECTIONS = 30


class Cell(NamedTuple):
    """``load`` is None where the trace was given."""

    policy: str
    load: float | None


@dataclass(frozen=True)
class Row:
    """A cell's means over seeds, with the margins of an ``Estimate``. ``seconds`` is the time that was measured."""

    policy: str
    load: float | None
    seeds: int
    value: float
    value_margin: float | None
    blocking: float
    blocking_margin: float | None
    bound: float | None
    share_of_bound: float | None
    below_half_the_mean: float
    requests: float
    seconds: float | None
    value_per_second: float | None
    value_per_second_margin: float | None
    #: The load in Mbit/s, and as a multiple of the demand matrix.
    offered_bandwidth: float | None
    demand_scale: float | None
    #: Under ``fill``: the fillers' share of the value, and the share of them that was displaced.
    filler_share: float | None
    displaced_share: float | None

    def comparable_value(self) -> Estimate:
        """For each second, if the traffic has a clock."""
        if self.value_per_second is None:
            return Estimate(self.value, self.value_margin)
        return Estimate(self.value_per_second, self.value_per_second_margin)


class Offer(NamedTuple):
    """A load in Mbit/s, as a multiple of the demand matrix, and in value for each second."""

    bandwidth: float | None
    demand_scale: float | None
    value: float | None = None

    @staticmethod
    def at(study: Study, load: float | None) -> Offer:
        if load is None:
            return Offer(None, None)
        traffic = study.traffic(load)
        bandwidth = traffic.offered_bandwidth
        demand_scale = bandwidth / traffic.matrix_volume if traffic.matrix_volume else None
        return Offer(bandwidth, demand_scale, traffic.offered_value)


@dataclass(frozen=True)
class Comparison:
    """``runs`` has the measures of each finished run, of ``planned`` in all."""

    study: Study = field(repr=False)
    runs: list[RunResult]
    planned: int
    interrupted: bool
    #: The searches that have been made.
    found: dict[Search, Found] = field(default_factory=dict, repr=False)

    @property
    def topology(self) -> Topology:
        return self.study.topology

    def cells(self) -> dict[Cell, list[RunResult]]:
        """The policies' runs, by policy and load."""
        cells = defaultdict(list)
        for run in self.runs:
            if run["policy"] != BOUND and "refusal" not in run:
                cells[Cell(run["policy"], run["load"])].append(run)
        return dict(cells)

    def refusals(self) -> dict[str, str]:
        return {run["policy"]: run["refusal"] for run in self.runs if "refusal" in run}

    def table(self) -> list[dict[str, Any]]:
        """A row for each policy and load: means over seeds, with the ``_margin`` of a 95% confidence interval."""
        return [asdict(row) for row in self.rows]

    def load_at_blocking(self, target: float = 0.01) -> dict[str, str]:
        """For each policy, the load at which its blocking reaches the target. This simulates further loads."""
        return {policy: in_words(found) for policy, found in self.limits(target).items()}

    def notes(self) -> list[str]:
        """Why the figures may mislead, if they may."""
        blocking = [(row.load, Estimate(row.blocking, row.blocking_margin)) for row in self.rows]
        notes = caveats(self.study, [(load, estimate) for load, estimate in blocking if load is not None])
        if any(run.get("converged") is False for run in self.runs):
            notes.append("A bound reached its time limit. It holds, but a longer --bound-seconds would lower it.")
        return notes

    def limits(self, target: float) -> dict[str, Found]:
        """An interrupted comparison starts no further search."""
        searches = self.searches(target)
        for search in searches:
            if search not in self.found and not self.interrupted:
                self.found[search] = search.perform(self.study)
        return {search.label: self.found[search] for search in searches if search in self.found}

    def searches(self, target: float) -> list[Search]:
        """None for a target of 0, or where the traffic does not follow the load."""
        if not 0 <= target <= 1:
            raise InputError(f"should be from 0 to 1, not {target}", "target_blocking")
        workload = self.study.workload
        if not target or (workload.holding == "none" and workload.requests is not None):
            return []
        curves = defaultdict[str, list[Point]](list)
        for row in self.rows:
            if row.load is not None:
                curves[row.policy].append(Point(row.load, row.blocking))
        return [Search(policy, target, tuple(curve)) for policy, curve in curves.items()]

    @cached_property
    def rows(self) -> list[Row]:
        bounds = {(run["load"], run["seed"]): run["value"] for run in self.runs if run["policy"] == BOUND}
        cells = self.cells()
        offers = {load: Offer.at(self.study, load) for load in {cell.load for cell in cells}}
        rows = []
        for cell, runs in cells.items():
            # A given trace is the same under every seed, and so has one bound.
            seeds = [self.study.seeds[0] if cell.load is None else run["seed"] for run in runs]
            own_bounds = [bounds.get((cell.load, seed)) for seed in seeds]
            rows.append(_row(self.study, cell, runs, own_bounds, offers[cell.load]))
        return rows


def _row(study: Study, cell: Cell, runs: list[RunResult], bounds: list[float | None], offer: Offer) -> Row:
    samples = samples_of(study, runs)
    blocking = blocking_of(samples)
    if study.trace is None:
        blocking = _allowing_for_luck(blocking, samples)
    values = [run["value"] for run in runs]
    value = Estimate.of(values)
    seconds = float(np.mean([run["seconds"] for run in runs]))
    requests = float(np.mean([run["requests"] for run in runs]))
    rate = _value_per_second(samples, offer.value if study.may_go_on else None)
    if study.may_go_on:
        # The runs differ in length, so the spread of their totals says nothing.
        each = Estimate.of_ratio([sample.value for sample in samples], [sample.requests for sample in samples])
        value = Estimate(value.mean, None if each.margin is None else each.margin * requests)
    comparable = np.array([run["value"] / (run["seconds"] if study.may_go_on else 1) for run in runs])
    known_bounds = [bound for bound in bounds if bound]
    shares = [carried / bound for carried, bound in zip(values, bounds, strict=True) if bound]
    fillers = sum(run["filler_accepted"] for run in runs)
    filler_value = float(np.mean([run["filler_value"] for run in runs]))
    return Row(
        policy=cell.policy,
        load=cell.load,
        seeds=len(runs),
        value=value.mean,
        value_margin=value.margin,
        blocking=blocking.mean,
        blocking_margin=blocking.margin,
        bound=float(np.mean(known_bounds)) if known_bounds else None,
        share_of_bound=float(np.mean(shares)) if shares else None,
        below_half_the_mean=float(np.mean(comparable < comparable.mean() / 2)),
        requests=requests,
        seconds=seconds or None,
        value_per_second=rate.mean if seconds else None,
        value_per_second_margin=rate.margin,
        offered_bandwidth=offer.bandwidth,
        demand_scale=offer.demand_scale,
        filler_share=filler_value / value.mean if fillers and value.mean else None,
        displaced_share=sum(run["filler_displaced"] for run in runs) / fillers if fillers else None,
    )


def _value_per_second(samples: list[Batch], offered: float | None) -> Estimate:
    """Where it is known what is ``offered`` each second in the long run, the share of it that is carried says more.

    That share is free of the luck of how much a run was offered.
    """
    values = [sample.value for sample in samples]
    if offered is None:
        return Estimate.of_ratio(values, [sample.seconds for sample in samples])
    share = _allowing_for_luck(Estimate.of_ratio(values, [sample.offered for sample in samples]), samples)
    return Estimate(offered * share.mean, None if share.margin is None else offered * share.margin)


def _allowing_for_luck(share: Estimate, samples: list[Batch]) -> Estimate:
    """Few rejections, or none, give a share at least the margin of a Poisson count (Garwood's interval)."""
    rejected = sum(sample.rejected for sample in samples)
    if share.margin is None or rejected >= _FEW_REJECTIONS:
        return share
    requests = sum(sample.requests for sample in samples)
    most_expected = float(gammaincinv(rejected + 1, UPPER_QUANTILE))
    return Estimate(share.mean, max(share.margin, min(1, (most_expected - rejected) / requests)))
