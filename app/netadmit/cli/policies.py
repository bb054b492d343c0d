"""``netadmit policies``."""

from rich.table import Table

from netadmit.cli.options import JsonOption, out, print_json


def policies(as_json: JsonOption = False) -> None:
    """List the online policies."""
    from netadmit.policies.registry import describe_policies

    rows = describe_policies()
    if as_json:
        print_json(rows)
        return
    table = Table(box=None, pad_edge=False)
    table.add_column("policy", no_wrap=True)
    for title in ("what it does", "topology", "serves", "parameters"):
        table.add_column(title, overflow="fold")
    for row in rows:
        summary = row["summary"] + (" (the default)" if row["default"] else "")
        table.add_row(row["name"], summary, row["topologies"], ", ".join(row["serves"]), ", ".join(row["params"]))
    out.print(table)
