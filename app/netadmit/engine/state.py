"""A network's state, and every transition of it. Nothing here decides: live requests and recovery both end here."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from netadmit.engine.catalogue import Choice
from netadmit.engine.expiries import Expiries
from netadmit.engine.holdings import Holdings
from netadmit.engine.ledger import Ledger
from netadmit.engine.policy import Context, Policy, Totals
from netadmit.engine.proposals import Branch, Paths
from netadmit.engine.requests import Request, Tree
from netadmit.engine.router import Router


class State:
    """The ledger, the policy, the clock (``now``, in millionths) and the count of changes (``seq``)."""

    def __init__(self, ledger: Ledger, choice: Choice, seed: int, totals: Totals) -> None:
        self.seed, self.totals = seed, totals
        self.seq = self.now = 0
        #: Whether something happened that no paper's model has: a failure, a resize, or a handover of reservations.
        self.disturbed = False
        self._install(ledger, choice, self._build(ledger, choice))

    def learn(self, request: Request, reason: str | None, memo: Any, overruled: bool) -> None:
        """Count a decision that the ledger has already applied, and tell the policy."""
        totals = self.totals
        self.seq = request.seq
        totals.requests += 1
        totals.offered += request.value
        if reason is None:
            totals.accepted += 1
            totals.value += request.value
            self.expiries.add(request)
        else:
            totals.rejected[reason] = totals.rejected.get(reason, 0) + 1
            totals.overruled += overruled
        if reason != "disconnected":
            self.policy.commit(request, reason is None, memo)

    def open(self, tree: Tree) -> None:
        self.seq = tree.seq
        self.ledger.open(tree)
        self.policy.open(tree)

    def end(self, request: Request) -> None:
        """End a call or join that is no longer among the ``expiries``."""
        self.ledger.end(request)
        self.totals.ended += 1
        self.policy.release(request, self.now)

    def release(self, name: str) -> None:
        """End a current call, join or group."""
        ledger, tree = self.ledger, self.ledger.trees.get(name)
        for request in [*tree.members.values()] if tree else [ledger.calls.get(name) or ledger.joins[name]]:
            self.expiries.discard(request)
            self.end(request)
        if tree:
            ledger.close(tree)
            self.policy.close(tree)

    def resize(self, call: Request, resized: Request, proposal: Paths | Branch) -> None:
        self.ledger.end(call)
        self.ledger.reserve(resized, proposal)
        self.expiries.add(resized)
        self.disturbed = True
        self.policy.resized(call, resized)

    def move(self, ledger: Ledger, choice: Choice, holdings: Holdings, lost: list[str]) -> None:
        """Go on with an empty ``ledger`` filled from ``holdings``.

        The policy keeps its state if only links went down or up, inherits what it can on a new topology, and starts
        afresh where it was replaced.
        """
        holdings.load(ledger)
        policy, previous = self._build(ledger, choice), self.policy
        for name in lost:
            if name in self.ledger:
                self.release(name)
        if choice is self.choice:
            policy.restore(previous.snapshot(), previous.state_version)
        elif ledger.graph is not self.graph:
            policy.inherit(previous)
        self.disturbed |= self.totals.requests > 0 or not ledger.up.all()
        self._install(ledger, choice, policy)

    def to_json(self) -> dict[str, Any]:
        ledger = self.ledger
        return {
            "topology": self.graph.topology.to_json(),
            "overbooking": ledger.overbooking,
            "down_links": sorted(ledger.down_links),
            "down_nodes": sorted(ledger.down_nodes),
            "seed": self.seed,
            "seq": self.seq,
            "now": self.now,
            "disturbed": self.disturbed,
            "totals": asdict(self.totals),
            "holdings": vars(Holdings.of(ledger)),
            "policy": self.choice.to_json(),
            "prepared": self.choice.prepared,
            "policy_state": self.policy.snapshot(),
            "policy_state_version": self.policy.state_version,
        }

    def _build(self, ledger: Ledger, choice: Choice) -> Policy:
        return choice.kind(Context(ledger, Router(ledger), self.totals, self.seed, choice.params, choice.prepared))

    def _install(self, ledger: Ledger, choice: Choice, policy: Policy) -> None:
        self.ledger, self.graph, self.choice, self.policy = ledger, ledger.graph, choice, policy
        self.expiries = Expiries([*ledger.calls.values(), *ledger.joins.values()])
