"""Which prices apply, and the rule that a request must be worth its route."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Context, Params, Policy
from netadmit.engine.proposals import Branch, Proposal, Reject
from netadmit.engine.requests import Request, Tree
from netadmit.graph.jit import Flags, Floats
from netadmit.model.units import MILLION
from netadmit.policies.auto import branches, filling, pacing, turnover
from netadmit.policies.auto.history import History
from netadmit.policies.paper import density

#: From this share of accepted requests that leave, the network counts as one whose requests come and go.
_TURNING_OVER = 0.1
#: Below this many calls on a typical link, prices are not learned link by link.
_MANY_CALLS = 12
#: The shares of all capacity that open groups must ask for, and that must be in use, for joins to be rationed.
_CROWDED, _BEGUN = 0.2, 0.03


class AutoParams(Params):
    expected_requests: int | None = Field(
        default=None, ge=1, le=10**12, description="How many calls and joins will come in all, where they never leave."
    )


class Auto(Policy):
    """Takes the cheapest route under learned link prices, and accepts if the request's value covers the price.

    Prices are shares of the mean value for each Mbit/s and second, so no unit matters. The constants were fitted by
    simulation on backbones, trees and meshes, and are the same for all networks. A request costs one pass over the
    links and one search. There is no worst-case guarantee.
    """

    summary = "Learned link prices; accepts what is worth its route"
    cost_unit = "value for each Mbit/s, and second if timed"
    params_type = AutoParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.expected: int = self.params.expected_requests or 0
        self.history, limit = History.empty(len(self.ledger.limit), bool(self.expected)), self.ledger.limit
        self.typical_limit = float(np.median(limit[limit > 0])) if limit.any() else 1.0
        self._total_limit = float(limit.sum(dtype=np.float64))
        #: Scratch space: each channel's price and its weight for routing, the fresh nodes, and a route's arcs.
        self._table: Floats = np.zeros((2, len(limit)))
        self._prices, self._weights = self._table[0].data, self._table[1]
        self._marks = bytearray(self.graph.n)
        self._fresh: Flags = np.frombuffer(self._marks, np.bool_)
        self._arcs = np.zeros(2 * self.graph.m + self.graph.n, np.int32)

    def propose(self, request: Request) -> Proposal:
        tree, past, own = request.tree, self.history, density(request)
        if tree is not None and request.target in tree and request.constraints is None:
            return Branch([])
        scale, regime = past.density or own or 1.0, self._regime(request.duration is not None, tree is not None)
        fresh, chance = self._interest(request, tree, regime) if tree else (None, 0.0)
        self._quote(regime, request.bandwidth, request.duration, max(own, past.top_density) / scale, fresh, chance)
        if isinstance(proposal := self.router.route(request, self._weights), Reject):
            return proposal
        arcs = proposal.arcs if isinstance(proposal, Branch) else proposal.flow[0][0] + (proposal.backup or [])
        worth, price, prices, shift = own / scale, 0.0, self._prices, self.graph.shift
        if tree is not None and arcs:
            # Later joins are worth the mean, whatever this one is.
            ordinary = 1 + chance * (0.5 + 0.3 * len(arcs))
            worth += (
                ordinary if fresh is None else branches.worth(self.graph, self.ledger.free, tree, arcs, fresh, chance)
            ) - 1
        if regime == "few calls":
            weights = self._weights.data
            weight = float(sum([weights[arc >> shift] for arc in arcs]))
            row = [weight / max(worth, 1e-6), float(len(arcs) * request.bandwidth)]
            unit_price = pacing.level(
                self.ledger.free, past.scores[: past.scored], row[0], row[1], self.expected - past.requests
            )
            price, proposal.memo = weight * unit_price, [arcs, row, unit_price]
        else:
            for arc in arcs:
                price += prices[arc >> shift]
            proposal.memo = [arcs] if regime == "joins" and arcs else None
        if price <= worth:
            return proposal
        money = scale * request.bandwidth / MILLION * (request.duration or MILLION) / MILLION
        later = f", or {worth * money:.4g} with the later joins that it would serve" if chance else ""
        return Reject(
            f"The price of its route is {price * money:.4g}, and its value is {request.value:.4g}{later}.",
            proposal.memo,
        )

    def commit(self, request: Request, accepted: bool, memo: Any) -> None:
        past, regime = self.history, self._regime(request.duration is not None, request.tree is not None)
        past.note(request, own := density(request), accepted, lasting=regime != "turnover")
        if accepted and regime == "turnover":
            self._follow(request)
        if memo is not None:
            wanted, shift, share = past.wanted.data, self.graph.shift, 1 / len(memo[0])
            for arc in memo[0]:
                wanted[arc >> shift] += share
        if regime == "few calls":
            past.scores[past.scored % len(past.scores)], past.unit_price = memo[1:] if memo else (0, past.unit_price)
            past.scored += 1
        if regime in ("few calls", "many calls"):
            call, past.kept = past.calls[past.kept % len(past.calls)], past.kept + 1
            call[:] = request.source, request.target, request.bandwidth, own / (past.density or 1)
            if regime == "many calls":
                count = self._load_route(request) if accepted else 0
                self._descend(call, count, past.calls[past.kept * 2654435761 // 64 % min(past.kept, len(past.calls))])

    def release(self, request: Request, now: int) -> None:
        if request.duration is None:
            self.history.note_release()
        if self.history.requests:
            self._follow(request)

    def close(self, tree: Tree) -> None:
        self.history.groups.pop(tree.id, None)

    def snapshot(self) -> Any:
        return self.history.to_json()

    def restore(self, state: Any, version: int) -> None:
        self.history.load(state)

    def inherit(self, previous: Policy) -> None:
        """On a new topology, each link keeps what was learned about its namesake."""
        if not isinstance(previous, Auto) or previous.expected != self.expected:
            return
        old, graph, new = previous.history, self.graph, self.history
        if graph.duplex == previous.graph.duplex:
            twins = np.array([previous.graph.link_index.get(name, -1) for name in graph.link_ids], np.int64)
            for name in ("levels", "duals", "wanted"):
                getattr(new, name).reshape(-1, 2 - graph.shift)[twins >= 0] = getattr(old, name).reshape(
                    -1, 2 - graph.shift
                )[twins[twins >= 0]]
        self.history = replace(old, levels=new.levels, duals=new.duals, wanted=new.wanted)
        if graph.node_ids != previous.graph.node_ids:
            self.history.kept, self.history.groups = 0, {name: [joins, []] for name, (joins, _) in old.groups.items()}

    def costs(self) -> Floats:
        """For a request of the usual size and duration."""
        past, scale = self.history, self.history.density or 1
        regime = self._regime(False, 2 * past.joins > past.requests)
        self._quote(regime, past.size or MILLION, None, past.top_density / scale, np.zeros(self.graph.n, np.bool_), 0.0)
        prices = self._weights * past.unit_price if regime == "few calls" else self._table[0]
        return np.where(self.ledger.up.repeat(2 - self.graph.shift), prices * scale, np.inf)

    def structure(self) -> dict[str, Any]:
        past = self.history
        return {"prices_for": self._regime(False, 2 * past.joins > past.requests), "requests_seen": past.requests}

    def _regime(self, timed: bool, join: bool) -> str:
        past = self.history
        if timed or past.turnover > _TURNING_OVER:
            return "turnover"
        if past.requests >= self.expected:
            return "joins" if join and self._crowded() else "filling"
        return "joins" if join else "many calls" if self.typical_limit >= _MANY_CALLS * past.size > 0 else "few calls"

    def _crowded(self) -> bool:
        """Whether the network has begun to fill, and so many groups are open that their joins cannot all fit."""
        total = self._total_limit
        waiting = len(self.ledger.trees) * self.history.size
        return waiting > _CROWDED * total and branches.total(self.ledger.free) < (1 - _BEGUN) * total

    def _remaining(self) -> float:
        """Without a hint, a few joins for each open group, or as many requests again."""
        seen = self.history.requests
        return self.expected - seen if seen < self.expected else max(seen, 3 * len(self.ledger.trees) - seen)

    def _quote(
        self, regime: str, size: float, duration: int | None, top: float, fresh: Flags | None, chance: float
    ) -> None:
        past, free, limit, table = self.history, self.ledger.free, self.ledger.limit, self._table
        if regime == "turnover":
            typical = past.square_size / past.size if past.size else float(size)
            length = duration / past.duration if duration and past.duration else 1.0
            turnover.quote(free, limit, past.levels, table, typical, float(size), length, top)
        elif regime == "filling":
            filling.quote(free, limit, table, float(size))
        elif regime == "many calls":
            # The discount lets ties through. If the hint is too high, that spends what would be hoarded.
            pacing.quote(free, limit, past.duals, table, 1 / (1 + 0.56 * (past.size / self.typical_limit) ** 0.5))
        elif regime == "few calls":
            pacing.weigh(free, limit, past.wanted, table)
        elif fresh is not None:
            remaining = self._remaining()
            base = branches.level(
                remaining * (past.size or size) / max(1.0, branches.total(free)),
                remaining / (remaining + past.requests),
            )
            branches.quote(free, limit, self.graph.heads, self.graph.shift, past.wanted, fresh, table, base, chance)

    def _interest(self, request: Request, tree: Tree, regime: str) -> tuple[Flags | None, float]:
        """The nodes that have not asked to join yet, where that is kept, and the chance that one will."""
        past, nodes = self.history, self.graph.n
        joins, asked = past.groups.get(tree.id, (0, []))
        if regime != "joins":
            return None, branches.chance_of_joining(
                *((len(tree.members) + 1, nodes, 1) if regime == "turnover" else (joins, nodes, 6))
            )
        self._marks[:] = b"\1" * nodes
        for node in (*asked, request.target):
            self._marks[node] = 0
        return self._fresh, branches.chance_of_joining(joins + 1, nodes, self._remaining() / (past.requests + 6.4))

    def _load_route(self, request: Request) -> int:
        """Put a call's arcs, or those into a join's node, in the scratch space, and return their number."""
        tree, count, arcs = request.tree, 0, self._arcs.data
        if tree is None:
            route = (request.flow or [])[0][0]
        else:
            route = (
                [tree.uplink[request.target]]
                if request.target in tree
                else [arc ^ 1 for arc in self.graph.leaving(request.target)]
            )
        for arc in route:
            arcs[count] = arc
            count += 1
        return count

    def _follow(self, request: Request) -> None:
        past, ledger, count = self.history, self.ledger, self._load_route(request)
        typical, size = past.square_size / past.size, float(request.bandwidth)
        turnover.follow(ledger.free, ledger.limit, past.levels, self._arcs, count, self.graph.shift, typical, size)

    def _descend(self, call: Floats, count: int, drawn: Floats) -> None:
        past, finder, ledger = self.history, self.router.finder, self.ledger
        remaining = self.expected - past.requests + 1
        rate = 0.112 * (past.requests + 2.5) ** -0.41 * (self.expected / remaining) ** 0.26
        rate *= (self.expected * past.size / self.typical_limit) ** 0.17 / past.size
        pace = (0.63 + 0.41 * remaining / self.expected) / remaining
        state = finder.ints, finder.floats, ledger.free, ledger.limit, past.duals, self._table
        pacing.descend(*state, self._arcs, count, self.graph.shift, call, drawn, rate, pace)
