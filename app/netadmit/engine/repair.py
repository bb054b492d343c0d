"""Where reservations go when the topology changes under them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from netadmit.engine.holdings import Holdings, Row, request_of, tree_of
from netadmit.engine.ledger import Ledger
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Flow, Request
from netadmit.engine.router import Router
from netadmit.graph.bounded import SearchLimitError
from netadmit.graph.paths import HOPS
from netadmit.model.results import Route
from netadmit.model.units import to_millionths


@dataclass
class Plan:
    """The rows of the calls and groups that changed, and the ids of all that was lost."""

    calls: dict[str, Row]
    groups: dict[str, Row]
    lost: list[str]

    def applied_to(self, before: Holdings) -> Holdings:
        lost = set(self.lost)

        def kept(rows: dict[str, Row]) -> dict[str, Row]:
            return {name: row for name, row in rows.items() if name not in lost}

        return Holdings(kept(before.calls | self.calls), kept(before.groups | self.groups), kept(before.joins))

    def moved(self, before: Holdings) -> list[str]:
        """The calls whose routes changed, and the joins whose route from the source did."""
        calls = [name for name, row in self.calls.items() if row["routes"] != before.calls[name]["routes"]]
        steady = {name: _steady_nodes(before.groups[name], row) for name, row in self.groups.items()}
        lost = set(self.lost)
        return calls + [
            name
            for name, row in before.joins.items()
            if name not in lost and row["group"] in steady and row["node"] not in steady[row["group"]]
        ]

    def unprotected(self) -> list[str]:
        return [name for name, row in self.calls.items() if row["protected"] and not row["backup"]]


def plan_repair(before: Holdings, ledger: Ledger) -> Plan:
    """Fit the reservations into an empty ledger of the new topology, most valuable first.

    First all that can stay where it is does so. Then the rest is rerouted by fewest hops, within its constraints and
    without asking the policy, which has already admitted it. Last, protected calls get the backups that they lack.
    """
    repair = _Repair(before, ledger)
    worth = dict.fromkeys(before.groups, 0.0)
    for row in before.joins.values():
        worth[row["group"]] += row["value"]
    rows = [*before.calls.values(), *before.groups.values()]
    for row in sorted(rows, key=lambda row: (-(worth[row["id"]] if "tree" in row else row["value"]), row["seq"])):
        (repair.keep_group if "tree" in row else repair.keep_call)(row)
    for request in sorted(repair.displaced, key=_priority):
        repair.reroute(request)
    for call in sorted((c for c in ledger.calls.values() if c.protected and not c.backup), key=_priority):
        repair.protect(call)
    after = Holdings.of(ledger)
    return Plan(
        {name: after.calls[name] for name, row in before.calls.items() if after.calls.get(name, row) != row},
        {name: after.groups[name] for name, row in before.groups.items() if after.groups.get(name, row) != row},
        [name for name in (*before.calls, *before.joins, *before.groups) if name not in ledger],
    )


class _Repair:
    def __init__(self, before: Holdings, ledger: Ledger) -> None:
        self.before, self.ledger, self.graph, self.router = before, ledger, ledger.graph, Router(ledger)
        self.displaced: list[Request] = []
        self.members: dict[str, list[Row]] = {name: [] for name in before.groups}
        for row in before.joins.values():
            self.members[row["group"]].append(row)

    def keep_call(self, row: Row) -> None:
        """Keep the call on its routes, or else switch it to its backup."""
        if row["source"] not in self.graph.node_index or row["target"] not in self.graph.node_index:
            return
        call = request_of(row, self.ledger)
        flow, spare = self._flow(call, row["routes"]), self._flow(call, [row["backup"]] if row["backup"] else [])
        for option in (Paths(flow, backup=spare[0][0] if spare else None), Paths(flow), Paths(spare)):
            if option.flow and not self.ledger.shortfall(call, option):
                self.ledger.admit(call, option)
                return
        self.displaced.append(call)

    def keep_group(self, row: Row) -> None:
        """Keep the part of the tree that still hangs from the source, with the members on it."""
        graph, ledger = self.graph, self.ledger
        if row["source"] not in graph.node_index:
            return
        ledger.open(tree := tree_of(row, graph))
        for edge in row["tree"]:
            step = graph.path(Route([edge["parent"], edge["child"]], [edge["link"]], 0))
            if step and graph.head[step[0] ^ 1] in tree and ledger.room[step[0] >> graph.shift] >= tree.bandwidth:
                ledger.grow(tree, step)
        for member in self.members[tree.id]:
            if member["node"] in graph.node_index:
                join = request_of(member, ledger)
                if join.target in tree and self.router.satisfies(join, tree.path_to(join.target, graph)):
                    ledger.admit(join, Branch([]))
                else:
                    self.displaced.append(join)
        if len(tree.uplink) < len(row["tree"]) or len(tree.members) < len(self.members[tree.id]):
            ledger.prune(tree)

    def reroute(self, request: Request) -> None:
        """One route if there is one; else, for a call that was split, a route for each of its parts."""
        proposal = None
        with suppress(SearchLimitError):
            proposal = self.router.find(request, HOPS, self.ledger.free)
        if proposal is None and request.tree is None:
            proposal = self._in_parts(request)
        if proposal is not None:
            self.ledger.reserve(request, proposal)

    def protect(self, call: Request) -> None:
        flow = call.flow or []
        space = self.router.space(call, HOPS, self.ledger.free).without([arc for path, _ in flow for arc in path])
        if backup := space.cheapest({call.source: (0, 0)}, call.target):
            self.ledger.end(call)
            self.ledger.reserve(call, Paths(flow, backup=backup))

    def _in_parts(self, call: Request) -> Paths | None:
        free, flow = self.ledger.free.copy(), []
        for amount in sorted(
            (to_millionths(r["bandwidth"]) for r in self.before.calls[call.id]["routes"]), reverse=True
        ):
            part = self.router.find(replace(call, bandwidth=amount, protected=False), HOPS, free)
            if not isinstance(part, Paths):
                return None
            flow += part.flow
            free[[arc >> self.graph.shift for arc in part.flow[0][0]]] -= amount
        return Paths(flow)

    def _flow(self, call: Request, routes: list[Row]) -> Flow:
        """The routes in the new graph; none if one is gone or breaks the call's constraints."""
        flow = []
        for route in routes:
            path = self.graph.path(Route(**route))
            if not path or not self.router.satisfies(call, path):
                return []
            flow.append((path, to_millionths(route["bandwidth"])))
        return flow


def _priority(request: Request) -> tuple[float, int]:
    return -request.value, request.seq


def _steady_nodes(before: Row, after: Row) -> set[str]:
    old, steady = {edge["child"]: edge for edge in before["tree"]}, {after["source"]}
    for edge in after["tree"]:
        if edge["parent"] in steady and old.get(edge["child"]) == edge:
            steady.add(edge["child"])
    return steady
