"""``netadmit failures``."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from netadmit.cli import options, traffic
from netadmit.cli.inputs import Inputs, command_line, counted_progress, progress_bar, with_progress
from netadmit.cli.own_policies import contender_named
from netadmit.cli.summaries import print_table, tell
from netadmit.model.errors import InputError, unknown

if TYPE_CHECKING:
    from netadmit.simulation.failures.survey import Kind, Survey

_PANEL = "On a running service"
_WORST_SHOWN = 20
#: What a live network has of its own.
_OWN_SETTINGS = ("trace", "policy", "param", "seed", "overbooking", "demands", "capacity")


@options.also_takes(*traffic.workload_options(), *options.FOR_TOPOLOGY, *options.FOR_TRACE)
def failures(
    context: typer.Context,
    topology: options.TopologyArgument,
    trace: options.OptionalTraceArgument = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            metavar="link|node|srlg", help="What to fail: links, nodes or shared-risk groups; repeatable. Default: all."
        ),
    ] = None,
    policy: options.PolicyOption = "auto",
    param: options.ParamOption = None,
    seed: options.SeedOption = 0,
    overbooking: options.OverbookingOption = 1,
    report: options.ReportOption = Path("netadmit-failures.html"),
    url: Annotated[
        str | None,
        typer.Option(
            help="The service's address. TOPOLOGY then names a network there, which is only read.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="NETADMIT_TOKEN", help="The secret of a token of any role.", rich_help_panel=_PANEL),
    ] = None,
    demands: options.DemandsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Fail each link, node and shared-risk group in turn, and rank them by what is lost."""
    from netadmit.simulation.failures import survey as surveying
    from netadmit.simulation.failures.report import render
    from netadmit.simulation.workloads import generate

    for name in kind or ():
        if name not in surveying.KINDS:
            raise InputError(f"{unknown('kind', name, ())}; choose link, node or srlg", "--kind")
    kinds = cast("list[Kind]", kind or surveying.KINDS)
    if trace or url:
        traffic.refuse_workload(context, "a live network" if url else "a trace")
    inputs = Inputs(context)
    inputs.check_outputs(report)
    if url:
        for name in filter(partial(options.is_given, context), _OWN_SETTINGS):
            raise InputError(f"a live network has its own {name}; leave that out", "--url")
        with counted_progress("failures") as on_progress:
            survey = _of_live_network(url, topology, token, kinds, on_progress)
    else:
        found = inputs.topology()
        engine = contender_named(policy, param).engine(found, seed, overbooking)
        if trace:
            reader = inputs.trace()
            with progress_bar() as bar, reader.located():
                surveying.fill(engine, with_progress(reader, bar))
        else:
            with counted_progress("traffic"):
                surveying.fill(engine, generate(found, seed, **traffic.workload_of(context)))
        with counted_progress("failures") as on_progress:
            survey = surveying.survey(engine.state, kinds, on_progress)
    report.write_text(render(survey, Path(topology).name, command_line()), "utf-8")
    _publish(survey, as_json)
    options.err.print(f"Wrote {report}.", soft_wrap=True)
    raise typer.Exit(130 if survey.interrupted else 0)


def _of_live_network(
    url: str, name: str, token: str | None, kinds: Collection[Kind], on_progress: Callable[[int, int], object]
) -> Survey:
    from netadmit.simulation.failures.live import copy_of
    from netadmit.simulation.failures.survey import survey
    from netadmit.simulation.loadtest.client import with_client

    copy = with_client(url, name, token, copy_of)
    found = survey(copy.state, kinds, on_progress)
    return replace(found, notes=copy.notes + found.notes)


def _publish(survey: Survey, as_json: bool) -> None:
    from netadmit.simulation.failures.report import failures_table, headline

    if as_json:
        before = {"policy": survey.policy, "reservations": survey.reservations, "bandwidth": survey.bandwidth}
        options.print_json(
            {**before, "failures": survey.table(), "notes": survey.notes, "interrupted": survey.interrupted}
        )
    else:
        print(*headline(survey), "", sep="\n")
        print_table(failures_table(survey, _WORST_SHOWN))
        if len(survey.failures) > _WORST_SHOWN:
            print(f"and {len(survey.failures) - _WORST_SHOWN:,} more in the report")
    for note in survey.notes:
        tell(note)
