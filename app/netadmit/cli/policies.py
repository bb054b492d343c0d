"""``netadmit policies``."""

from netadmit.cli.options import JsonOption, out, print_json


def policies(as_json: JsonOption = False) -> None:
    """List the policies. With --json, also what each parameter means."""
    from netadmit.policies.registry import describe_policies

    rows = describe_policies()
    if as_json:
        print_json(rows)
        return
    for row in rows:
        out.print(f"{row['name']:<16}{row['summary']}{' (the default)' * row['default']}", style="bold", soft_wrap=True)
        out.print(f"{'':<16}topology: {row['topologies']}; serves {', '.join(row['serves'])}", soft_wrap=True)
        if row["params"]:
            out.print(f"{'':<16}parameters: {', '.join(row['params'])}", soft_wrap=True)
    out.print(
        "\nWith their own constants, the papers' policies refuse most ordinary traffic. --param fill=true keeps the "
        "guarantee and fills the rest of the network; --param preset=practical gives up the guarantee.",
        soft_wrap=True,
    )
