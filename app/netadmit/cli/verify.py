"""``netadmit verify``."""

from dataclasses import asdict

import typer

from netadmit.cli.options import DEFAULT_DATABASE, DatabaseOption, JsonOption, out, print_json
from netadmit.model.errors import InputError


def verify(database_url: DatabaseOption = DEFAULT_DATABASE, as_json: JsonOption = False) -> None:
    """Check a database: its tables against its log. Exits with 1 if they differ."""
    from netadmit.service.verify import verify as check
    from netadmit.storage.database import Database, UnavailableError

    database = Database(database_url)
    try:
        if not database.has_schema():
            raise InputError("this is not a netadmit database", place=database.label)
        verdicts = check(database)
    except UnavailableError as error:
        raise InputError(f"cannot use the database: {error}", place=database.label) from None
    sound = not any(verdict.problems for verdict in verdicts)
    if as_json:
        print_json({"ok": sound, "networks": [asdict(verdict) for verdict in verdicts]})
    else:
        for verdict in verdicts:
            for line in verdict.problems or [f"sound at seq {verdict.seq:,}; {verdict.entries:,} log entries applied"]:
                out.print(f"{verdict.network}: {line}", soft_wrap=True)
        if not verdicts:
            out.print("The database holds no networks.")
    raise typer.Exit(0 if sound else 1)
