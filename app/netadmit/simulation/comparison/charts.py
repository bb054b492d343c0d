"""The report's charts, as SVG."""

from __future__ import annotations

from collections import Counter
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, Formatter, MaxNLocator, PercentFormatter

from netadmit.simulation.comparison.results import Row
from netadmit.simulation.comparison.runs import RunResult
from netadmit.simulation.estimates import Estimate
from netadmit.simulation.reports.drawing import COLOURS, new_axes, svg

_REASON_COLOURS = {"no_capacity": "#444444", "policy": "#e69f00", "constraints": "#56b4e9", "disconnected": "#bbbbbb"}
#: By policy.
Runs = dict[str, list[RunResult]]


def value_by_load(rows: list[Row]) -> str:
    """For each second where the traffic has a clock, since runs at different loads differ in length."""
    values = {}
    bounds: dict[float, float] = {}
    for row in rows:
        values[row] = row.comparable_value()
        if row.bound and row.value:
            # It covers the same requests as the value, and takes the same correction for their luck.
            bounds.setdefault(row.load or 0, row.bound * values[row].mean / row.value)
    label = "value carried each second" if rows[0].seconds else "value carried"
    return _by_load(values, bounds, label, EngFormatter(sep=""))


def blocking_by_load(rows: list[Row]) -> str:
    blocking = {row: Estimate(row.blocking, row.blocking_margin) for row in rows}
    return _by_load(blocking, {}, "requests rejected", PercentFormatter(1))


def _by_load(estimates: dict[Row, Estimate], bounds: dict[float, float], label: str, formatter: Formatter) -> str:
    """Lines over the loads, or bars where there is only one."""
    if len({row.load for row in estimates}) == 1:
        axes = _bars(estimates, bounds, label)
        axes.xaxis.set_major_formatter(formatter)
    else:
        axes = _lines(estimates, bounds, label)
        axes.yaxis.set_major_formatter(formatter)
    handles, _ = axes.get_legend_handles_labels()
    if handles:
        axes.legend(frameon=False)
    return svg(axes)


def _bars(estimates: dict[Row, Estimate], bounds: dict[float, float], label: str) -> Axes:
    axes = new_axes(label, "")
    means = [estimate.mean for estimate in estimates.values()]
    margins = [estimate.margin or 0 for estimate in estimates.values()]
    axes.barh([row.policy for row in estimates], means, xerr=margins, color=COLOURS)
    axes.invert_yaxis()
    for bound in bounds.values():
        axes.axvline(bound, color="black", linestyle="--", label="offline bound")
    return axes


def _lines(estimates: dict[Row, Estimate], bounds: dict[float, float], label: str) -> Axes:
    axes = new_axes("offered load (1 = total capacity)", label)
    for policy in dict.fromkeys(row.policy for row in estimates):
        rows = [row for row in estimates if row.policy == policy]
        loads = [row.load or 0 for row in rows]
        means = [estimates[row].mean for row in rows]
        margins = [estimates[row].margin or 0 for row in rows]
        axes.errorbar(loads, means, margins, marker="o", markersize=4, capsize=3, label=policy)
    if bounds:
        axes.plot(list(bounds), list(bounds.values()), "k--", label="offline bound")
    axes.set_ylim(bottom=0)
    return axes


def over_seeds(runs: Runs) -> str:
    is_timed = all(result["seconds"] for results in runs.values() for result in results)
    axes = new_axes("value carried each second" if is_timed else "value carried", "share of seeds at or below")
    for policy, results in runs.items():
        axes.ecdf([result["value"] / (result["seconds"] or 1) for result in results], label=policy)
    axes.legend(frameon=False)
    return svg(axes)


def reasons(runs: Runs) -> str:
    axes = new_axes("share of requests", "")
    requests = np.array([max(1, sum(result["requests"] for result in results)) for results in runs.values()])
    stacked = np.zeros(len(runs))
    for reason, colour in _REASON_COLOURS.items():
        rejected = [sum(result["rejected"].get(reason, 0) for result in results) for results in runs.values()]
        shares = np.array(rejected) / requests
        if shares.any():
            axes.barh(list(runs), shares, left=stacked, label=reason, color=colour)
            stacked += shares
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    if stacked.any():
        axes.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    return svg(axes)


def acceptance(runs: Runs, tally: Literal["by_distance", "by_size"], label: str) -> str:
    axes = new_axes(label, "requests accepted")
    for policy, results in runs.items():
        requests = Counter[float]()
        accepted = Counter[float]()
        for result in results:
            for key, asked, taken in result[tally]:
                requests[key] += int(asked)
                accepted[key] += int(taken)
        keys = sorted(requests)
        axes.plot(keys, [accepted[key] / requests[key] for key in keys], marker="o", markersize=4, label=policy)
    axes.set_ylim(0, 1.03)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False)
    return svg(axes)
