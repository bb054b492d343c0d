"""``netadmit solve``."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from netadmit.cli import options
from netadmit.cli.inputs import Inputs, decision_writer, refuse_overwriting
from netadmit.cli.summaries import print_lines, totals_lines
from netadmit.model.params import parse_params

_NAMES = (
    "round, exact, tree-multicast, mesh-multicast, iterative-bga, sorted-bga, sorted-shrewd, an-mcf, "
    "an-mcf-low-congestion"
)


@options.also_takes(*options.FOR_TOPOLOGY, *options.FOR_TRACE)
def solve(
    context: typer.Context,
    topology: options.TopologyArgument,
    trace: options.TraceArgument,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help=f"One of {_NAMES}.")] = "round",
    param: options.ParamOption = None,
    seed: options.SeedOption = 0,
    fill: Annotated[bool, typer.Option(help="After a paper's algorithm, add greedily what still fits.")] = True,
    time_limit: options.TimeLimitOption = 45,
    overbooking: options.OverbookingOption = 1,
    decisions: options.DecisionsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Choose and route the best requests of a trace, knowing all of it in advance."""
    from netadmit.offline.solver import solve as plan

    refuse_overwriting(decisions, topology, trace)
    inputs = Inputs(context)
    found = inputs.topology()
    reader = inputs.trace()
    params = parse_params(param or [])
    with reader.located():
        solution = plan(
            found, reader, algorithm, params, seed=seed, overbooking=overbooking, time_limit=time_limit, fill=fill
        )
    with decision_writer(decisions) as write:
        for decision in solution.decisions:
            write(decision)
    if as_json:
        options.print_json({"algorithm": algorithm, **asdict(solution.totals), **solution.facts})
    else:
        print_lines({"algorithm": algorithm, **totals_lines(asdict(solution.totals)), **_fact_lines(solution.facts)})


def _fact_lines(facts: dict[str, Any]) -> dict[str, str]:
    lines = {}
    others = dict(facts)
    for part in ("paper", "fill"):
        if f"{part}_value" in others:
            accepted = others.pop(f"{part}_accepted")
            value = others.pop(f"{part}_value")
            lines[f"by {part}"] = f"{accepted:,} accepted, of value {value:,.10g}"
    for name, fact in others.items():
        lines[name.replace("_", " ")] = f"{fact:.6g}" if isinstance(fact, float) else str(fact)
    return lines
