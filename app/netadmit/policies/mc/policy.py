"""The real algorithm (Figure 2)."""

import math
from dataclasses import replace

from pydantic import Field

from netadmit.engine.policy import Condition, Context
from netadmit.engine.proposals import Proposal, Reject
from netadmit.engine.requests import Request
from netadmit.policies.mc.family import McConstants, McFamily, accept, key_of, overridden
from netadmit.policies.mc.fragments import Fragments
from netadmit.policies.mc.virtual import Constants, Offer, VirtualAlgorithms
from netadmit.policies.paper import density

_PRACTICAL = Constants(levels=1, log_mu=math.log(2.5), price=0.3)


class McParams(McConstants):
    top_profit: float = Field(
        default=1, ge=1, le=1e9, description="The largest value, as a multiple of the default (§7)."
    )
    lazy: bool | None = Field(default=None, description="Reserve a fragment's links only when a member needs them.")


class Mc(McFamily):
    """Each group follows one of its L virtual algorithms, drawn at random. A request costs L searches, and a few
    prize-collecting Steiner trees for each level at which profit waits.

    Departures: where the chosen tree does not fit, the ledger rejects that request and the algorithm goes on; a node
    that is on the real tree is always accepted; and the practical preset searches only links with room.
    """

    summary = "Multicast trees paid for by the profit of their joins"
    paper = "Goel, Henzinger and Plotkin 1997"
    ratio = "O(log n (log n + log log 𝓜)(log n + log 𝓜))"
    params_type = McParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.lazy, capacity = self.constant("lazy", False, True), self.ledger.limit.astype(float)
        self.start(VirtualAlgorithms(Fragments(self.graph), capacity, self._constants, self.params.groups, self.seed))

    def _constants(self, groups: int) -> Constants:
        paper = Constants.of_paper(self.graph.n, self.graph.m, groups, self.params.top_profit)
        # Appendix A halves d, for the factor of two that the Steiner trees may lose.
        return overridden(self.params, _PRACTICAL if self.practical else replace(paper, price=paper.price / 2))

    def propose(self, request: Request) -> Proposal:
        head, tree, closed = self.graph.head, request.tree, None
        if self.practical:
            closed = self.ledger.free < request.bandwidth
            closed[[arc >> self.graph.shift for arc in (tree.uplink.values() if tree else ())]] = False
        offer = self.virtual.offer(
            key_of(request), request.source, request.bandwidth, request.target, density(request), closed
        )
        uplink, node, arcs = offer.real_tree(head), request.target, list[int]()
        while node != request.source and not (tree and node in tree):
            if node not in uplink:
                return self._refusal(request, offer)
            arcs.insert(0, uplink[node])
            node = head[arcs[0] ^ 1]
        if tree and not self.lazy and offer.group.chosen < len(offer.fragments):
            reached = {head[arc] for arc in arcs}
            for arc in offer.fragments[offer.group.chosen]:
                attached, new = (
                    head[arc ^ 1] in reached or head[arc ^ 1] in tree,
                    head[arc] not in reached and head[arc] not in tree,
                )
                if attached and new and self.ledger.room[arc >> self.graph.shift] >= request.bandwidth:
                    arcs.append(arc)
                    reached.add(head[arc])
        return accept(request, arcs, offer.to_json())

    def _refusal(self, request: Request, offer: Offer) -> Reject:
        if not isinstance(refusal := self.router.route(request), Reject):
            refusal = Reject("The group's profit so far does not pay for a branch to this node.")
        refusal.memo = offer.to_json()
        return refusal

    def preconditions(self) -> list[Condition]:
        least = self.virtual.constants.log_mu / math.log(2)
        roomy = self.ledger.limit.min(initial=2**62) >= least * (self.sizes or [0])[-1]
        return [
            Condition(f"every capacity is at least log μ = {least:.0f} bandwidths", roomy),
            self.profits_within(self.params.top_profit),
        ]
