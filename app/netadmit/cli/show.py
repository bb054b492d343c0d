"""``netadmit show``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from netadmit.cli import options
from netadmit.cli.summaries import print_lines, print_table, printable, totals_lines
from netadmit.model.errors import InputError
from netadmit.simulation.reports.numbers import amount
from netadmit.simulation.reports.tables import Table

if TYPE_CHECKING:
    from netadmit.simulation.loadtest.client import Document

_PANEL = "Filters of calls and groups"


def show(
    network: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="A network's name. Default: list the networks.")
    ] = None,
    part: Annotated[
        Literal["calls", "groups", "links"] | None,
        typer.Argument(metavar="[calls|groups|links]", help="Default: the network's settings and totals."),
    ] = None,
    link: Annotated[str | None, typer.Option(help="Those that use this link.", rich_help_panel=_PANEL)] = None,
    node: Annotated[str | None, typer.Option(help="Those that touch this node.", rich_help_panel=_PANEL)] = None,
    state: Annotated[
        Literal["active", "waiting"] | None, typer.Option(help="Those in this state.", rich_help_panel=_PANEL)
    ] = None,
    url: Annotated[
        str, typer.Option(envvar="NETADMIT_URL", help="The service's address, without /v1.")
    ] = "http://127.0.0.1:8000",
    token: Annotated[
        str | None, typer.Option(envvar="NETADMIT_TOKEN", help="The secret of a token of any role.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show a running service's networks, or one network's calls, groups or links."""
    from netadmit.simulation.loadtest.client import with_client

    given = {"link": link, "node": node, "state": state}
    filters = {name: value for name, value in given.items() if value is not None}
    for name in filters if part not in ("calls", "groups") else ():
        raise InputError("it filters calls or groups, as in: netadmit show NETWORK calls", f"--{name}")
    if network is not None and part is None:
        document = with_client(url, network, token, lambda client: client.send("GET", ""))
        if as_json:
            options.print_json(document)
        else:
            print_lines(_network_lines(document))
        return
    items = with_client(url, network, token, lambda client: client.items(f"/{part}" if part else "", filters))
    if as_json:
        options.print_json({"items": items})
    elif items:
        print_table(_TABLES[part](items).without_empty_columns())
    else:
        print(f"No {part or 'networks'}.")


def _as_typed(value: object) -> str:
    """A parameter's value as ``--param`` takes it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _network_lines(network: Document) -> dict[str, str]:
    policy = network["policy"]
    params = [f"{key}={_as_typed(value)}" for key, value in policy["params"].items()]
    lines = {
        "network": f"{network['name']}, at seq {network['seq']:,}",
        "policy": " ".join([policy["name"], *params]),
        "fault": network.get("policy_fault"),
        "topology": f"nodes {network['nodes']:,}, links {network['links']:,}; {network['capacity_mode']} capacity",
        "settings": ", ".join(f"{key} {network[key]}" for key in ("clock", "overbooking", "outages") if key in network),
        "current": ", ".join(f"{key} {network.get(key, 0):,}" for key in ("calls", "groups", "joins", "waiting")),
        "down": ", ".join([*network.get("down_links", ()), *network.get("down_nodes", ())]),
        "drained": ", ".join([*network.get("drained_links", ()), *network.get("drained_nodes", ())]),
    }
    if network["totals"]["requests"]:
        lines |= totals_lines(network["totals"])
    return {name: printable(text) for name, text in lines.items() if text}


def _networks(networks: list[Document]) -> Table:
    rows = [[each["name"], each["policy"], each["clock"], f"{each['seq']:,}"] for each in networks]
    return Table(["network", "policy", "clock", "seq"], rows, text=["network", "policy", "clock"])


def _calls(calls: list[Document]) -> Table:
    rows = []
    for call in calls:
        row = [call["id"], call["source"], call["target"], amount(call["bandwidth"])]
        row += [call.get("state", ""), str(call.get("priority", ""))]
        row.append("" if call["duration"] is None else amount(call["duration"]))
        row.append("; ".join(" ".join(route["links"]) for route in call["routes"]))
        row.append(" ".join(call["backup"]["links"]) if call["backup"] else "")
        rows.append(row)
    titles = ["call", "source", "target", "Mbit/s", "state", "priority", "duration", "route", "backup"]
    return Table(titles, rows, text=["call", "source", "target", "state", "route", "backup"])


def _groups(groups: list[Document]) -> Table:
    rows = []
    for group in groups:
        waiting = sum(member.get("state") == "waiting" for member in group["members"])
        row = [group["id"], group["source"], amount(group["bandwidth"]), f"{len(group['members']):,}"]
        row.append(f"{waiting:,}" if waiting else "")
        row.append(" ".join(link["link"] for link in group["tree"]))
        rows.append(row)
    return Table(["group", "source", "Mbit/s", "members", "waiting", "tree"], rows, text=["group", "source", "tree"])


def _links(links: list[Document]) -> Table:
    rows = []
    for link in links:
        state = "drained" if link.get("drain") else "up"
        row = [link["id"], link["a"], link["b"], state if link["up"] else "down"]
        row += _direction(link["capacity"], link["reserved"])
        row += _direction(link.get("capacity_back"), link.get("reserved_back", 0))
        rows.append(row)
    titles = ["link", "a", "b", "state", "capacity", "reserved", "use", "capacity back", "reserved back", "use back"]
    return Table(titles, rows, text=["link", "a", "b", "state"])


def _direction(capacity: float | None, reserved: float) -> list[str]:
    if capacity is None:
        return ["", "", ""]
    return [amount(capacity), amount(reserved), f"{reserved / capacity:.0%}" if capacity else ""]


_TABLES: dict[str | None, Callable[[list[Document]], Table]] = {
    None: _networks,
    "calls": _calls,
    "groups": _groups,
    "links": _links,
}
