"""What a failure does, found by the engine's own repair, which is then undone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from netadmit.engine.alterations import Transition, altered
from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.engine.ledger.network import Network
from netadmit.engine.moves.plans import trying_transition
from netadmit.engine.requests import Flow, Request, Tree
from netadmit.engine.state import State
from netadmit.graph.jit import Floats
from netadmit.model.records import Record, SetLinks, SetNode
from netadmit.model.units import from_millionths
from netadmit.policies.registry import POLICIES


class Toll(NamedTuple):
    """Some calls and joins, and their Mbit/s."""

    requests: int
    bandwidth: float

    @staticmethod
    def of(sizes: list[int]) -> Toll:
        return Toll(len(sizes), from_millionths(sum(sizes)))


class Damage(NamedTuple):
    """As in ``Failure``. ``link_use`` need be right only for the fullest link, and no lower for the others."""

    lost: Toll
    lost_values: list[float]
    cut_off: Toll
    moved: Toll
    unprotected: int
    link_use: Floats


class _Held(NamedTuple):
    """A call or join, with the way that it takes."""

    request: Request
    way: Flow


def try_failure(state: State, record: SetNode | SetLinks, links: list[int]) -> Damage:
    """The record takes down these links."""
    ledger = state.ledger
    network, _ = altered(ledger.network, record, {})
    before = [_Held(request, _way_of(request, ledger)) for request in _at_stake(state, links)]
    lost = []
    moved = []
    unprotected = 0
    with _repaired(state, record, network):
        for request, way in before:
            after = ledger.calls.get(request.id) or ledger.joins.get(request.id)
            if after is None:
                lost.append(request)
                continue
            if _way_of(after, ledger) != way:
                moved.append(request)
            if request.backup and not after.backup:
                unprotected += 1
        use = ledger.link_use()
    component = state.graph.components(network.up)
    cut_off = [request for request in lost if component[request.source] != component[request.target]]
    return Damage(
        toll_of(lost), [request.value for request in lost], toll_of(cut_off), toll_of(moved), unprotected, use
    )


@contextmanager
def _repaired(state: State, record: Record, network: Network) -> Iterator[None]:
    """Within the block, the ledger is as the repair leaves it. Without ``fill``, a plan is enough for that."""
    if state.firm is None:
        with trying_transition(state, Transition(network, None, state.choice)):
            yield
        return
    engine = Engine(state, POLICIES, remember_ids=False)
    with engine.transaction(keep=False):
        engine.submit(record)
        yield


def toll_of(requests: list[Request]) -> Toll:
    return Toll.of([request.bandwidth for request in requests])


def _at_stake(state: State, links: list[int]) -> list[Request]:
    """The active calls and joins that a repair may change: those on the links, unless it has more to see to."""
    ledger = state.ledger
    if state.firm or ledger.waiting or ledger.unprotected or ledger.drained or ledger.standby.any():
        return [*ledger.calls.values(), *ledger.joins.values()]
    users: set[Request | Tree] = set()
    for link in links:
        for arc in (2 * link, 2 * link + 1):
            users.update(ledger.users.get(ledger.graph.channel[arc], ()))
    requests: list[Request] = []
    for user in users:
        requests += user.members.values() if isinstance(user, Tree) else [user]
    return requests


def _way_of(request: Request, ledger: Ledger) -> Flow:
    if request.tree is None:
        return request.flow or []
    return [(request.tree.path_to(request.target, ledger.graph), request.bandwidth)]
