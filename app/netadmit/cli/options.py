"""Arguments, options and output that several commands share."""

import json
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from rich.console import Console

TopologyArgument = Annotated[
    str, typer.Argument(metavar="TOPOLOGY", help="A file, or a name such as sndlib/germany50, mesh:26 or tree:500.")
]
TraceArgument = Annotated[
    str, typer.Argument(metavar="TRACE", help="A file of requests in JSON Lines, CSV or Excel; - for standard input.")
]
CapacityOption = Annotated[
    str | None, typer.Option("--capacity", help="Capacity of the links that have none, in Mbit/s or as 10G.")
]
NetworkOption = Annotated[
    str | None, typer.Option("--network", help="Which network to read, where a file holds several.")
]
DemandsOption = Annotated[
    Path | None,
    typer.Option("--demands", metavar="FILE", help="A demand matrix: the traffic between each pair of nodes."),
]
_FILES = "Reading files"
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=FIELD",
        help="What a column or attribute holds, such as Size=capacity_gbps or Cost=ignore; repeatable.",
        rich_help_panel=_FILES,
    ),
]
SheetOption = Annotated[
    list[str] | None,
    typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook; repeatable.", rich_help_panel=_FILES),
]
DecimalOption = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="The decimal mark, where a file does not show it.", rich_help_panel=_FILES),
]
CapacityModeOption = Annotated[
    Literal["shared", "duplex"] | None,
    typer.Option(
        "--capacity-mode",
        help="Whether a link's directions share its capacity, where the file does not say.",
        rich_help_panel=_FILES,
    ),
]
DatesOption = Annotated[
    Literal["day-first", "month-first", "excel"] | None,
    typer.Option("--dates", help="How to read 01/02/2024, or that numbers are Excel's dates.", rich_help_panel=_FILES),
]
SortOption = Annotated[bool, typer.Option("--sort", help="Order the trace by time first.", rich_help_panel=_FILES)]
PolicyOption = Annotated[
    str,
    typer.Option("--policy", metavar="NAME", help="One that netadmit policies lists, or MODULE:CLASS for your own."),
]
TimeLimitOption = Annotated[
    float, typer.Option("--time-limit", min=0, help="Stop after this many seconds, with the best so far.")
]
ParamOption = Annotated[
    list[str] | None,
    typer.Option(
        "--param",
        metavar="KEY=VALUE",
        help="A parameter of the policy or algorithm, such as preset=practical; repeatable.",
    ),
]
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
OptionalTraceArgument = Annotated[
    str | None, typer.Argument(metavar="[TRACE]", help="A file of requests. Default: generated traffic.")
]
ReportOption = Annotated[Path, typer.Option("--report", help="The HTML report.")]
Command = Callable[..., None]


def keyword(name: str, annotation: object, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


#: How files are read. ``Inputs`` finds them in the command's context.
FOR_TOPOLOGY = (
    keyword("capacity", CapacityOption),
    keyword("network", NetworkOption),
    keyword("column", ColumnOption),
    keyword("sheet", SheetOption),
    keyword("decimal", DecimalOption),
    keyword("capacity_mode", CapacityModeOption),
)
FOR_TRACE = (keyword("dates", DatesOption), keyword("sort", SortOption, False))


def is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def also_takes(*shared: Parameter) -> Callable[[Command], Command]:
    """Give a command options that its function does not name. Their values are in its context."""

    def decorate(function: Command) -> Command:
        own = signature(function, eval_str=True).parameters

        @wraps(function)
        def command(**given: Any) -> None:
            function(**{name: given[name] for name in own})

        parameters = [*own.values(), *shared]
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


# Markup is off so that brackets in users' names stay text.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
