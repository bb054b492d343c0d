"""``netadmit upgrade``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netadmit.cli import options, traffic
from netadmit.cli.inputs import Inputs, command_line, progress_bar, topology_format
from netadmit.cli.own_policies import contender_named
from netadmit.cli.summaries import print_table, printable, tell
from netadmit.model.errors import InputError

if TYPE_CHECKING:
    from netadmit.simulation.upgrades.planning import Upgrade


@options.also_takes(*traffic.workload_options(), *options.FOR_TOPOLOGY, *options.FOR_TRACE)
def upgrade(
    context: typer.Context,
    topology: options.TopologyArgument,
    target_blocking: Annotated[float, typer.Option(help="The share of requests that may be rejected, such as 0.01.")],
    trace: options.OptionalTraceArgument = None,
    step: Annotated[
        str | None,
        typer.Option(
            metavar="MBITS",
            help="Add capacity in steps of this, such as 100 or 10G. Default: a tenth of the median link.",
        ),
    ] = None,
    growth: Annotated[float, typer.Option(help="Plan for this multiple of the traffic; 1.3 is 30% more.")] = 1,
    survive: Annotated[bool, typer.Option("--survive", help="Meet the target with any one link down, too.")] = False,
    policy: options.PolicyOption = "auto",
    param: options.ParamOption = None,
    seed: options.SeedOption = 0,
    overbooking: options.OverbookingOption = 1,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the new topology here, in the format of the file's ending."),
    ] = None,
    report: options.ReportOption = Path("netadmit-upgrade.html"),
    demands: options.DemandsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say which links to enlarge, and by how much, to reach a target of blocking."""
    from netadmit.formats.topologies import WRITERS
    from netadmit.simulation.upgrades import planning
    from netadmit.simulation.upgrades.report import links_table, render, verdict

    if trace:
        traffic.refuse_workload(context, "a trace")
    write = WRITERS[topology_format(output, None, "--output")]
    inputs = Inputs(context)
    inputs.check_outputs(report, output)
    found = inputs.topology()
    with progress_bar() as bar:
        task = bar.add_task("reading", total=None)
        planned = planning.upgrade(
            found,
            inputs.whole_trace(found) if trace else None,
            target_blocking=target_blocking,
            step=None if step is None else _read_step(step),
            policy=contender_named(policy, param),
            growth=growth,
            survive=survive,
            seed=seed,
            overbooking=overbooking,
            on_progress=lambda stage: bar.update(task, description=stage),
            **traffic.workload_of(context),
        )
    if output:
        output.write_bytes(write(planned.topology).encode())
    report.write_text(render(planned, Path(topology).name, command_line()), "utf-8")
    if as_json:
        options.print_json(_document(planned))
    else:
        print(*map(printable, verdict(planned)), sep="\n")
        if planned.links:
            print()
            print_table(links_table(planned))
    for note in planned.notes:
        tell(note)
    options.err.print(f"Wrote {output} and {report}." if output else f"Wrote {report}.", soft_wrap=True)
    raise typer.Exit(0 if planned.met else 1)


def _read_step(text: str) -> float:
    from netadmit.formats.topologies import read_capacity

    try:
        return read_capacity(text)
    except InputError as error:
        raise InputError(error.cause, "--step") from None


def _document(planned: Upgrade) -> dict[str, Any]:
    return {
        "links": planned.table(),
        "added": planned.added,
        "added_evenly": planned.added_evenly,
        "blocking_before": planned.before.mean,
        "blocking_before_margin": planned.before.margin,
        "blocking": planned.after.mean,
        "blocking_margin": planned.after.margin,
        "met": planned.met,
        "worst_link": planned.worst_link,
        "policy": planned.policy,
        "target_blocking": planned.target_blocking,
        "step": planned.step,
        "growth": planned.growth,
        "notes": planned.notes,
    }
