"""The options that describe a workload, which ``generate`` and ``compare`` share."""

from typing import Annotated, Any, Literal

import typer


def _option(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Workload")


Requests = Annotated[int | None, _option("How many. Default: ten mean holding times, or the whole load.")]
Arrivals = Annotated[Literal["poisson", "bursty"], _option("Bursts hold ten requests on average.")]
Holding = Annotated[Literal["exponential", "pareto", "none"], _option("With none, nothing leaves.")]
MeanHolding = Annotated[float, _option("Seconds.")]
Pairs = Annotated[
    Literal["demands", "gravity", "uniform"] | None, _option("Default: the network's demands, or uniform.")
]
Swing = Annotated[float, _option("The share by which the rate rises and falls over a period.")]
Period = Annotated[float, _option("Seconds.")]
Bandwidths = Annotated[
    list[float] | None, _option("Mbit/s; repeat it for a mix. Default: to suit the links.", "--bandwidth")
]
Multicast = Annotated[float, _option("The share of requests that are joins.")]
Groups = Annotated[int | None, _option("How many groups.")]
Zipf = Annotated[float, _option("The exponent of the groups' popularity.")]
Releases = Annotated[bool, _option("End requests by release records, not by durations.", "--releases")]


def workload_of(context: typer.Context) -> dict[str, Any]:
    """The command's options that are fields of a workload."""
    from netadmit.simulation.workloads import Workload

    return {
        name: value for name, value in context.params.items() if name in Workload.model_fields and value is not None
    }
