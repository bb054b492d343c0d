"""Where a call goes when its bandwidth changes."""

from dataclasses import replace

from netadmit.engine.policy import Policy
from netadmit.engine.proposals import Paths, Proposal
from netadmit.engine.requests import Request


def with_bandwidth(call: Request, bandwidth: int) -> Request:
    """The call at another size, not yet reserved. Its value scales with it."""
    return replace(call, bandwidth=bandwidth, value=call.value * bandwidth / call.bandwidth, flow=None, backup=None)


def propose_resize(policy: Policy, call: Request, resized: Request) -> Proposal:
    """The call's own routes if they have room, else the fewest hops that do.

    The call is lifted from the ledger for the search, so that it does not compete with itself.
    """
    ledger, held = policy.ledger, Paths(call.flow or [], backup=call.backup)
    ledger.end(call)
    try:
        proposal: Proposal = _scaled(held, call.bandwidth, resized.bandwidth)
        if isinstance(proposal, Paths) and ledger.shortfall(resized, proposal):
            proposal = policy.router.route(resized)
        return proposal
    finally:
        ledger.admit(call, held)


def _scaled(held: Paths, old: int, new: int) -> Paths:
    """Scale the running total of the parts, so that they add up exactly and none grows when the call shrinks."""
    flow, before, after = [], 0, 0
    for path, amount in held.flow:
        before += amount
        if part := before * new // old - after:
            flow.append((path, part))
            after += part
    return Paths(flow, backup=held.backup)
