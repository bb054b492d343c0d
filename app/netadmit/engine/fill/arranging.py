"""Setting up a state with or without a firm one inside it."""

from dataclasses import replace

from netadmit.engine.hosting.catalogue import Catalogue, Choice, choose
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.network import Network
from netadmit.engine.ledger.steps import Held, Opened, Queued
from netadmit.engine.policy import Params, PresetParams, Totals
from netadmit.engine.proposals import Branch
from netadmit.engine.requests import Request, Tree, by_seq
from netadmit.engine.state import State

FILLER_POLICY = "auto"


def fills(params: Params) -> bool:
    return isinstance(params, PresetParams) and params.fill


def filler_choice(catalogue: Catalogue, network: Network) -> Choice:
    return choose(catalogue, FILLER_POLICY, {}, network.graph, network.overbooking)


def empty_state(network: Network, choice: Choice, seed: int, catalogue: Catalogue) -> State:
    state = State(Ledger(network), choice, seed, Totals())
    if not fills(choice.params):
        return state
    real = State(Ledger(network), filler_choice(catalogue, network), seed, Totals())
    real.firm = state
    return real


def start_filling(state: State, choice: Choice, seq: int) -> None:
    """Give a live network a firm state, at the change ``seq``. All that is not preemptible counts as firm."""
    real = state.ledger
    ledger = real.emptied()
    for tree in real.trees.values():
        ledger.apply(Opened(Tree(tree.id, tree.seq, tree.source, tree.bandwidth)))
    for request in sorted([*real.calls.values(), *real.joins.values(), *real.waiting.values()], key=by_seq):
        if not request.preemptible:
            copy_into(ledger, request, real, request.seq)
    ledger.steps.clear()

    totals = replace(state.totals, rejected=dict(state.totals.rejected))
    firm = State(ledger, choice, state.seed, totals, guarded=state.host.guarded)
    firm.seq = seq
    firm.outages = state.outages
    firm.disturbed = state.disturbed
    state.firm = firm


def copy_into(ledger: Ledger, request: Request, home: Ledger, seq: int) -> None:
    """Hold or queue a request as its ``home`` ledger does, whether or not it fits.

    A join's group must be in both, with the same way to each node of its route that both trees have.
    """
    tree = None if request.tree is None else ledger.trees[request.tree.id]
    twin = replace(request, seq=seq, tree=tree)
    if request.id in home.waiting:
        ledger.apply(Queued(twin))
    elif request.tree is None or tree is None:
        ledger.apply(Held(twin))
    else:
        route = request.tree.path_to(request.target, ledger.graph)
        ledger.admit(twin, Branch(tree.lacking(route, ledger.graph)))
