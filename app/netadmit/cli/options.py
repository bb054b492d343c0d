"""Arguments, options and output that several commands share."""

import json
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

TopologyArgument = Annotated[
    str, typer.Argument(metavar="TOPOLOGY", help="A file, or a name such as sndlib/germany50, mesh:26 or tree:500.")
]
TraceArgument = Annotated[
    str, typer.Argument(metavar="TRACE", help="JSON Lines or CSV, gzipped or not; - for standard input.")
]
CapacityOption = Annotated[
    str | None, typer.Option("--capacity", help="Capacity of the links that have none, in Mbit/s or as 10G.")
]
NetworkOption = Annotated[str | None, typer.Option("--network", help="Which network of an RFC 8345 file to read.")]
DemandsOption = Annotated[Path | None, typer.Option("--demands", metavar="FILE", help="A demand matrix.")]
PolicyOption = Annotated[str, typer.Option("--policy", metavar="NAME", help="See netadmit policies.")]
TimeLimitOption = Annotated[float, typer.Option("--time-limit", min=0, help="Seconds.")]
ParamOption = Annotated[list[str] | None, typer.Option("--param", metavar="KEY=VALUE", help="A parameter; repeatable.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seed of all random choices.")]
OverbookingOption = Annotated[float, typer.Option("--overbooking", help="Links may carry this multiple of capacity.")]
DecisionsOption = Annotated[
    Path | None, typer.Option("--decisions", metavar="FILE", help="Write a JSON line for each call and join.")
]
DatabaseOption = Annotated[
    str, typer.Option(envvar="NETADMIT_DATABASE_URL", help="postgresql://... or sqlite:///FILE.")
]
DEFAULT_DATABASE = "sqlite:///netadmit.db"
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]

# Markup is off so that brackets in users' names stay text.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
