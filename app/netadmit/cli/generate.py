"""``netadmit generate``."""

import random
from pathlib import Path
from typing import Annotated

import typer

from netadmit.cli import options, traffic
from netadmit.cli.inputs import Inputs, refuse_overwriting
from netadmit.cli.own_policies import policy_named
from netadmit.model.errors import InputError, unknown
from netadmit.model.params import parse_params

_PANEL = "Adversaries"
_NAMES = "oblivious-multicast, adaptive-multicast, mesh-multicast, halving-calls, long-call-first, short-path-trap"


@options.also_takes(*traffic.workload_options(), *options.FOR_TOPOLOGY)
def generate(
    context: typer.Context,
    topology: Annotated[
        str | None, typer.Argument(metavar="[TOPOLOGY]", help="A file, or a name such as sndlib/germany50.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The file to write, gzipped if it ends in .gz. Default: standard output."),
    ] = None,
    seed: options.SeedOption = 0,
    adversary: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of {_NAMES}.", rich_help_panel=_PANEL)
    ] = None,
    size: Annotated[
        int,
        typer.Option(
            min=4,
            max=4096,
            help="About how many nodes its network has; for short-path-trap, columns.",
            rich_help_panel=_PANEL,
        ),
    ] = 64,
    phases: Annotated[
        int | None,
        typer.Option(
            min=1, help="The phase of its attack to stop after. Default: drawn by the seed.", rich_help_panel=_PANEL
        ),
    ] = None,
    topology_out: Annotated[
        Path | None, typer.Option(help="Where to write its network.", rich_help_panel=_PANEL)
    ] = None,
    policy: Annotated[
        str, typer.Option(help="The policy that adaptive-multicast plays against.", rich_help_panel=_PANEL)
    ] = "auto",
    param: options.ParamOption = None,
    demands: options.DemandsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a trace of requests: ordinary traffic on a topology, or a worst case from one of the papers."""
    from netadmit.formats.topologies import WRITERS, read_capacity
    from netadmit.formats.traces import write_trace
    from netadmit.policies.registry import create_engine
    from netadmit.simulation import workloads
    from netadmit.simulation.workloads.adversaries import ADVERSARIES, Arena

    refuse_overwriting(output, topology, demands)
    capacity = context.params["capacity"]
    if adversary is None:
        if topology is None:
            raise InputError("give a TOPOLOGY, such as sndlib/germany50, or --adversary NAME")
        records = workloads.generate(Inputs(context).topology(), seed, **traffic.workload_of(context))
    else:
        if (player := ADVERSARIES.get(adversary)) is None:
            raise InputError(f"{unknown('adversary', adversary, ADVERSARIES)} (there are {_NAMES})", "--adversary")
        if (topology and not player.portable) or not (topology or topology_out):
            raise InputError(f"{adversary} builds its own network; give --topology-out FILE and no TOPOLOGY")
        if topology:
            found = Inputs(context).topology()
        elif capacity is not None and player.takes_capacity:
            found = player.network(size, read_capacity(capacity))
        else:
            found = player.network(size)
        if not topology and topology_out:
            topology_out.write_text(WRITERS["json"](found), "utf-8")
        params = parse_params(param or [])
        chosen = policy_named(policy)
        records = player.play(
            Arena(found, random.Random(seed), phases, lambda: create_engine(found, chosen, params, seed=seed))
        )
    count = write_trace(records, None if str(output) == "-" else output)
    if output and str(output) != "-":
        if as_json:
            options.print_json({"records": count, "output": str(output)})
        else:
            options.out.print(f"Wrote {count:,} records to {output}.", soft_wrap=True)
