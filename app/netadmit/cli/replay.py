"""``netadmit replay``."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netadmit.cli import options
from netadmit.cli.inputs import Inputs, decision_writer, progress_bar, with_progress
from netadmit.cli.own_policies import names_a_class, policy_named
from netadmit.cli.summaries import print_lines, run_lines
from netadmit.model.errors import InputError
from netadmit.model.params import parse_params

if TYPE_CHECKING:
    from netadmit.simulation.loadtest.driver import Pace, Placed

_PANEL = "Against a running service"


@options.also_takes(*options.FOR_TOPOLOGY, *options.FOR_TRACE)
def replay(
    context: typer.Context,
    topology: options.TopologyArgument,
    trace: options.TraceArgument,
    policy: options.PolicyOption = "auto",
    param: options.ParamOption = None,
    seed: options.SeedOption = 0,
    overbooking: options.OverbookingOption = 1,
    decisions: options.DecisionsOption = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Also compare the value carried with the most that any policy could carry.")
    ] = False,
    check_ids: Annotated[
        bool, typer.Option(help="Remember every id, to refuse a repeat. Without, memory stays flat.")
    ] = True,
    url: Annotated[str | None, typer.Option(help="The service to send the trace to.", rich_help_panel=_PANEL)] = None,
    name: Annotated[
        str | None, typer.Option(help="The network to create there. Default: a new name.", rich_help_panel=_PANEL)
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="NETADMIT_TOKEN", help="The secret of an admin's token.", rich_help_panel=_PANEL),
    ] = None,
    concurrency: Annotated[
        int, typer.Option(min=1, max=1024, help="Requests under way at once.", rich_help_panel=_PANEL)
    ] = 1,
    batch: Annotated[
        int,
        typer.Option(min=1, max=10_000, help="How many records to send in each HTTP request.", rich_help_panel=_PANEL),
    ] = 1,
    rate: Annotated[
        float | None,
        typer.Option(
            min=0.001, help="Records to send each second. Default: as fast as it can.", rich_help_panel=_PANEL
        ),
    ] = None,
    pace: Annotated[
        float | None,
        typer.Option(min=0.001, help="Follow the trace's own times, this many times as fast.", rich_help_panel=_PANEL),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run a trace under a policy, in this process or against a running service."""
    from netadmit.policies.registry import create_engine
    from netadmit.simulation.replay import replay as run

    if not url and (concurrency > 1 or batch > 1 or rate or pace or name):
        raise InputError("--concurrency, --batch, --rate, --pace and --name need --url")
    if url and names_a_class(policy):
        raise InputError("a service runs only the policies that are installed there; give one by its name", "--policy")
    if rate and pace:
        raise InputError("give --rate or --pace, not both")
    if bound and (trace == "-" or concurrency > 1):
        raise InputError(
            "it reads the trace again, so it needs a file, and the trace's own clock (--concurrency 1)", "--bound"
        )
    inputs = Inputs(context)
    found = inputs.topology()
    reader = inputs.trace()
    params = parse_params(param or [])
    engine = None
    if not url:
        chosen = policy_named(policy)
        engine = create_engine(found, chosen, params, seed=seed, overbooking=overbooking, remember_ids=check_ids)
    with decision_writer(decisions, topology, trace) as write, progress_bar() as bar:
        records = with_progress(reader, bar)
        if engine:
            with reader.located():
                summary = run(engine, records, write)
        else:
            from netadmit.simulation.loadtest.driver import Pace

            settings = {
                "topology": found.to_json(),
                "policy": {"name": policy, "params": params},
                "seed": seed,
                "overbooking": overbooking,
            }
            placed = ((record, reader.place) for record in records)
            target = str(url), name or f"replay-{uuid.uuid4().hex[:8]}", token
            with reader.located():
                summary = _remotely(target, settings, Pace(concurrency, batch, rate, pace), placed, write)
    if bound and not summary["interrupted"]:
        from netadmit.offline.bound import upper_bound

        ceiling = upper_bound(found, inputs.trace(quietly=True), overbooking=overbooking)
        summary |= {"upper_bound": ceiling.upper_bound, "share_of_bound": ceiling.share(summary["value"])}
    if as_json:
        options.print_json(summary)
    else:
        print_lines(run_lines(summary))
    raise typer.Exit(130 if summary["interrupted"] else 1 if summary.get("mismatches") else 0)


def _remotely(
    target: tuple[str, str, str | None],
    settings: dict[str, Any],
    pace: Pace,
    trace: Iterator[Placed],
    write: Callable[..., object] | None,
) -> dict[str, Any]:
    import uvloop

    from netadmit.simulation.loadtest.client import Client
    from netadmit.simulation.loadtest.driver import LoadTest

    async def run() -> dict[str, Any]:
        client = Client(*target, pace.concurrency)
        async with client.session:
            await client.refuse_if_used()
            await client.send("PUT", "", settings | {"clock": pace.clock})
            return await LoadTest(client, pace, write).run(trace)

    return uvloop.run(run())
