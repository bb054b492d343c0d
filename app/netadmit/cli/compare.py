"""``netadmit compare``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netadmit.cli import options, traffic
from netadmit.cli.inputs import Inputs, command_line, counted_progress
from netadmit.cli.own_policies import contender_named
from netadmit.cli.summaries import print_table, tell
from netadmit.model.errors import InputError

if TYPE_CHECKING:
    from netadmit.simulation.comparison.results import Comparison

_POLICY = (
    "A policy with its parameters, or MODULE:CLASS for your own; repeatable. "
    "Default: auto, min-hop and least-loaded, and cspf where links have metrics."
)
_SEEDS = "Runs of each policy at each load. Default: 3, or 1 where one long run gives a confidence interval."
_WARM_UP = "Share of requests not measured. Default: five mean holding times of generated traffic."
_TARGET = "Find the load at which this share of requests is rejected; 0 for no search."


@options.also_takes(*traffic.workload_options("load", "demand_scale"), *options.FOR_TOPOLOGY, *options.FOR_TRACE)
def compare(
    context: typer.Context,
    topology: options.TopologyArgument,
    trace: options.OptionalTraceArgument = None,
    policy: Annotated[list[str] | None, typer.Option(metavar="NAME[:KEY=VALUE,...]", help=_POLICY)] = None,
    loads: Annotated[
        list[float] | None,
        typer.Option(
            "--load", help="Offered load as a multiple of total capacity; repeatable. Default: five from 0.4 to 1.5."
        ),
    ] = None,
    seeds: Annotated[int | None, typer.Option(min=1, max=10_000, help=_SEEDS)] = None,
    seed: Annotated[int, typer.Option(min=0, help="The first seed.")] = 0,
    warm_up: Annotated[float | None, typer.Option(min=0, max=0.99, help=_WARM_UP)] = None,
    target_blocking: Annotated[float, typer.Option(min=0, max=1, help=_TARGET)] = 0.01,
    bound_seconds: Annotated[
        float, typer.Option(min=0, help="Time limit of each offline bound; 0 skips the bounds.")
    ] = 20,
    report: Annotated[Path, typer.Option(help="The HTML report. Finished runs are kept beside it.")] = Path(
        "netadmit-report.html"
    ),
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write the table to this .csv or .json file.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="How many processes to use. Default: all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    overbooking: options.OverbookingOption = 1,
    demands: options.DemandsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Compare policies over loads and seeds, and write a report."""
    from netadmit.simulation.comparison import summary, sweep
    from netadmit.simulation.comparison.report import render

    if output and output.suffix.lower() not in (".csv", ".json"):
        raise InputError("should end in .csv or .json", "--output")
    if trace and loads:
        raise InputError("a trace has its own load; leave this out", "--load")
    inputs = Inputs(context)
    inputs.check_outputs(report, output)
    found = inputs.topology()
    with counted_progress("runs") as on_progress:
        comparison = sweep.compare(
            found,
            inputs.whole_trace(found) if trace else None,
            policies=[contender_named(label) for label in policy] if policy else None,
            loads=loads or sweep.DEFAULT_LOADS,
            seeds=seeds,
            seed=seed,
            warm_up=warm_up,
            target_blocking=target_blocking,
            overbooking=overbooking,
            bound_seconds=bound_seconds,
            jobs=jobs,
            scheduler=scheduler,
            store=report.with_suffix(".runs.jsonl"),
            on_progress=on_progress,
            on_note=tell,
            **traffic.workload_of(context),
        )
    report.write_text(render(comparison, Path(topology).name, command_line(), target_blocking), "utf-8")
    _publish(comparison, target_blocking, output, as_json)
    for note in summary.all_notes(comparison):
        tell(note)
    options.err.print(f"Wrote {report}.", soft_wrap=True)
    raise typer.Exit(130 if comparison.interrupted else 0)


def _publish(comparison: Comparison, target: float, output: Path | None, as_json: bool) -> None:
    from netadmit.formats.tables import write_csv
    from netadmit.simulation.comparison import summary

    rows = comparison.table()
    document: dict[str, Any] = {
        "table": rows,
        "load_at_blocking": comparison.load_at_blocking(target),
        "refusals": comparison.refusals(),
        "notes": comparison.notes(),
        "interrupted": comparison.interrupted,
    }
    if output and output.suffix.lower() == ".csv":
        output.write_text("".join(write_csv(list(rows[0]) if rows else [], rows)), "utf-8", newline="")
    elif output:
        output.write_text(json.dumps(document | {"runs": comparison.runs}), "utf-8")
    if as_json:
        options.print_json(document)
        return
    print_table(summary.results_table(comparison))
    limits = summary.limits_table(comparison, target)
    if limits.rows:
        print()
        print_table(limits)
