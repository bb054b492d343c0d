"""``netadmit verify``."""

from __future__ import annotations

from contextlib import closing
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from netadmit.cli.options import DEFAULT_DATABASE, DatabaseOption, JsonOption, out, print_json
from netadmit.model.errors import InputError, unknown

if TYPE_CHECKING:
    from netadmit.service.salvage import Salvaged
    from netadmit.service.verify import Verdict
    from netadmit.storage.database import Database


def verify(
    database_url: DatabaseOption = DEFAULT_DATABASE,
    repair: Annotated[
        str | None,
        typer.Option(metavar="NETWORK", help="First mend this network, keeping the reservations that fit."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check a database: its tables against its log. Exits with 1 if they differ."""
    from netadmit.service.verify import verify as check
    from netadmit.storage.database import Database
    from netadmit.storage.errors import UnavailableError

    with closing(Database(database_url)) as database:
        try:
            if not database.has_schema():
                raise InputError(
                    "there is no netadmit database here; name one with --database-url", place=database.label
                )
            salvaged = _repair(database, repair) if repair else None
            verdicts = check(database)
        except UnavailableError as error:
            raise InputError(f"cannot use the database: {error}", place=database.label) from None
    sound = not any(verdict.problems for verdict in verdicts)
    if as_json:
        report = {"ok": sound, "networks": [asdict(verdict) for verdict in verdicts]}
        print_json(report | {"repaired": asdict(salvaged)} if salvaged else report)
    else:
        if salvaged:
            _print_repair(salvaged)
        _print_verdicts(verdicts)
    raise typer.Exit(0 if sound else 1)


def _repair(database: Database, name: str) -> Salvaged | None:
    """None if it needs no repair."""
    from netadmit.service.errors import DamagedError
    from netadmit.service.salvage import salvage
    from netadmit.service.verify import network_names, verify_network

    names = network_names(database)
    if name not in names:
        raise InputError(unknown("network", name, names), "--repair")
    verdict = verify_network(database, name)
    if not verdict.problems:
        return None
    database.migrate()
    try:
        return salvage(database, verdict)
    except DamagedError as error:
        raise InputError(str(error), place=name) from None


def _print_repair(salvaged: Salvaged) -> None:
    source = "its tables, and its history starts anew" if salvaged.restarted else "its log"
    out.print(f"{salvaged.network}: rebuilt from {source}", soft_wrap=True)
    for outcome, ids in (("moved", salvaged.moved), ("lost", salvaged.lost)):
        if ids:
            out.print(f"{salvaged.network}: {outcome}: {' '.join(ids)}", soft_wrap=True)


def _print_verdicts(verdicts: list[Verdict]) -> None:
    for verdict in verdicts:
        for line in verdict.problems or [f"sound at seq {verdict.seq:,}; {verdict.entries:,} log entries applied"]:
            out.print(f"{verdict.network}: {line}", soft_wrap=True)
        if verdict.policy_fault:
            out.print(f"{verdict.network}: warning: {verdict.policy_fault}", soft_wrap=True)
    if not verdicts:
        out.print("The database holds no networks.")
