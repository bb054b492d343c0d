"""Fillers over several paths, where the paper's policy splits its own calls.

Such a policy may spread one call thinly over hundreds of links. A filler as large as a link then fits on no single
route, although nearly all the room is free.
"""

from netadmit.engine.moves.detours import in_parts
from netadmit.engine.proposals import Paths
from netadmit.engine.requests import Request
from netadmit.engine.state import State
from netadmit.model.units import MILLION


def may_split(filler: Request, state: State) -> bool:
    return state.lead.host.policy.splits_calls and filler.tree is None and not filler.protected


def worthwhile_parts(filler: Request, state: State) -> Paths | None:
    """Paths that together have room for it, if its value covers their cost at the prices of ``auto``."""
    parts = in_parts(filler, state.host.router, state.ledger.free)
    if parts is None or state.ledger.shortfall(filler, parts):
        return None
    prices = state.host.policy.costs()
    cost_a_second = 0.0
    for path, amount in parts.flow:
        for arc in path:
            cost_a_second += prices[state.graph.channel[arc]] * amount / MILLION
    seconds = 1 if filler.duration is None else filler.duration / MILLION
    return parts if cost_a_second * seconds <= filler.value else None
