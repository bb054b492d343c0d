"""A copy of a running service's network. It only reads, and the failures are then tried on the copy."""

from __future__ import annotations

from typing import NamedTuple, cast

from netadmit.engine.hosting.catalogue import choose
from netadmit.engine.ledger import Ledger, rows
from netadmit.engine.ledger.checks import InvalidProposalError
from netadmit.engine.ledger.network import Network, Parts
from netadmit.engine.policy import Policy, Totals
from netadmit.engine.state import State
from netadmit.graph.graph import Graph
from netadmit.model.rows import CallRow, GroupRow, JoinRow
from netadmit.model.topology import Topology
from netadmit.model.units import MILLION
from netadmit.policies.registry import POLICIES
from netadmit.simulation.loadtest.client import Client, Document

#: How often a network is read, in the hope that it stays the same meanwhile.
_ATTEMPTS = 2
_STAND_IN = "min-hop"


class _Reading(NamedTuple):
    network: Document
    topology: Document
    links: list[Document]
    calls: list[Document]
    groups: list[Document]
    #: How many changes the network had while it was read.
    changes: int


class Copy(NamedTuple):
    """``notes`` say how it may differ from the original."""

    state: State
    notes: list[str]


async def copy_of(client: Client) -> Copy:
    for _ in range(_ATTEMPTS):
        reading = await _read(client)
        if not reading.changes:
            break
    notes = []
    ledger = Ledger(_network_of(reading))
    left_out = _place_all(ledger, reading)
    if reading.changes:
        notes.append(
            f"The network had {reading.changes:,} changes while it was read, so the copy is not of one moment. "
            f"{left_out:,} calls and groups did not fit it, and were left out."
        )

    settings = reading.network
    name = settings["policy"]["name"]
    params = settings["policy"]["params"]
    if name not in POLICIES or settings.get("policy_fault"):
        notes.append(f"The policy {name} cannot be run here, so detours take the fewest hops.")
        name = _STAND_IN
        params = {}
    elif POLICIES[name].commit is not Policy.commit:
        notes.append(f"The copy lacks what {name} has learned, so the service may choose other detours.")
    choice = choose(POLICIES, name, params, ledger.graph, ledger.overbooking)
    state = State(ledger, choice, settings["seed"] or 0, Totals())
    state.outages = settings.get("outages", "end")
    state.now = round(settings["now"] * MILLION)
    return Copy(state, notes)


async def _read(client: Client) -> _Reading:
    network = await client.send("GET", "")
    topology = await client.send("GET", "/topology")
    links = await client.items("/links")
    calls = await client.items("/calls")
    groups = await client.items("/groups")
    afterwards = await client.send("GET", "")
    return _Reading(network, topology, links, calls, groups, abs(afterwards["seq"] - network["seq"]))


def _network_of(reading: _Reading) -> Network:
    """A node that is down counts as its links."""
    graph = Graph(Topology.from_json(reading.topology))
    links = [link for link in reading.links if link["id"] in graph.link_index]
    down = Parts(frozenset(link["id"] for link in links if not link["up"]))
    drained = Parts(frozenset(link["id"] for link in links if link.get("drain")))
    return Network(graph, reading.network["overbooking"], down, drained)


def _place_all(ledger: Ledger, reading: _Reading) -> int:
    """The newest first, as an older one that is in its way has since ended. Returns how many were left out."""
    left_out = 0
    for item in sorted([*reading.calls, *reading.groups], key=lambda item: -item["seq"]):
        try:
            _place(ledger, item)
            rows.check_room(ledger)
        except (InvalidProposalError, KeyError):
            ledger.undo_to(0)
            left_out += 1
        ledger.steps.clear()
    return left_out


def _place(ledger: Ledger, item: Document) -> None:
    if "members" not in item:
        rows.place_call(ledger, cast(CallRow, item))
        return
    tree = rows.open_group(ledger, cast(GroupRow, item))
    rows.place_tree(ledger, tree, item["tree"])
    for member in item["members"]:
        rows.place_join(ledger, cast(JoinRow, member | {"group": tree.id}))
