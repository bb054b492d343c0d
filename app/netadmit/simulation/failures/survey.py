"""Fail each link, node and shared-risk group in turn, and rank them by what is lost."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from netadmit.engine.engine import Engine
from netadmit.engine.ledger import Ledger
from netadmit.engine.state import State
from netadmit.graph.diversity import risk_groups
from netadmit.model.errors import InputError, unknown
from netadmit.model.records import Record, SetLinks, SetNode
from netadmit.model.topology import Topology
from netadmit.policies.registry import DEFAULT_POLICY
from netadmit.simulation.contenders import Contender, PolicyGiven
from netadmit.simulation.failures.rehearsal import Rehearsal, can_rehearse
from netadmit.simulation.failures.repairs import toll_of, try_failure
from netadmit.simulation.replay import rare_collections, rejection_reasons
from netadmit.simulation.traffic_options import refuse_beside_trace
from netadmit.simulation.workloads import Traffic, Workload

Kind = Literal["link", "node", "srlg"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_NOTHING_HELD = "The network holds no reservations at this moment, so no failure loses any."
_NOTHING_TO_FAIL = "The topology has nothing of that kind to fail. Links name their shared-risk groups in `srlgs`."


@dataclass(frozen=True)
class Failure:
    """Calls and joins are counted alike, and a join has its group's Mbit/s.

    One that is left without a route is ``lost``, even where the network would let it wait. Of those, ``cut_off`` have
    no path left between their ends, so that no capacity would save them. ``unprotected`` calls lose their backup.
    """

    kind: Kind
    id: str
    links: list[str]
    lost: int
    lost_bandwidth: float
    lost_value: float
    cut_off: int
    cut_off_bandwidth: float
    moved: int
    moved_bandwidth: float
    unprotected: int
    fullest_link: str | None
    fullest_use: float


@dataclass(frozen=True)
class Survey:
    """``failures`` are worst first. The other fields describe the network before any failure."""

    topology: Topology = field(repr=False)
    policy: str
    reservations: int
    bandwidth: float
    link_use: list[float] = field(repr=False)
    failures: list[Failure]
    notes: list[str]
    interrupted: bool

    def table(self) -> list[dict[str, Any]]:
        return [asdict(failure) for failure in self.failures]


def failures(
    topology: Topology,
    trace: Iterable[Record] | None = None,
    *,
    policy: PolicyGiven = DEFAULT_POLICY,
    kinds: Collection[Kind] = KINDS,
    seed: int = 0,
    overbooking: float = 1,
    on_progress: Callable[[int, int], object] | None = None,
    **workload: Any,
) -> Survey:
    """For the reservations at the end of the trace. Without one, the other keywords are those of ``generate``.

    The time follows the sum of the reservations' hops, as each is rerouted once for each link and node that it uses.

    >>> from netadmit.model.shapes import line
    >>> from netadmit.model.records import Call
    >>> worst = failures(line(3), [Call(source="n1", target="n2")], kinds=["link"]).failures[0]
    >>> worst.id, worst.lost
    ('L1', 1)
    """
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(unknown("kind", kind, KINDS), "kinds")
    if trace is not None:
        refuse_beside_trace(workload)
    engine = Contender.of(policy).engine(topology, seed, overbooking)
    if trace is None:
        trace = Traffic(topology, Workload.checked(**workload)).records(seed)
    fill(engine, trace)
    return survey(engine.state, kinds, on_progress)


@rare_collections()
def fill(engine: Engine, trace: Iterable[Record]) -> None:
    rejection_reasons(engine, trace)


class _Part(NamedTuple):
    kind: Kind
    id: str
    links: list[int]


@rare_collections()
def survey(state: State, kinds: Collection[Kind], on_progress: Callable[[int, int], object] | None = None) -> Survey:
    """The state is left as it was. After Ctrl-C the result has the failures so far, and the state is of no more use."""
    ledger = state.ledger
    topology = state.graph.topology
    held = [*ledger.calls.values(), *ledger.joins.values()]
    link_use = ledger.link_use().tolist()
    parts = [part for part in _parts(ledger) if part.kind in kinds]
    notes = [] if held else [_NOTHING_HELD]
    if not parts:
        notes.append(_NOTHING_TO_FAIL)
    rehearsal = Rehearsal(state) if can_rehearse(state) else None
    found = []
    interrupted = False
    try:
        for part in parts:
            found.append(_fail(state, part, rehearsal))
            if on_progress:
                on_progress(len(found), len(parts))
    except KeyboardInterrupt:
        interrupted = True
        notes.append(f"Stopped after {len(found):,} of {len(parts):,} failures.")
    found.sort(key=lambda each: (each.lost_bandwidth, each.lost, each.moved_bandwidth, each.fullest_use), reverse=True)
    return Survey(topology, state.choice.name, *toll_of(held), link_use, found, notes, interrupted)


def _parts(ledger: Ledger) -> Iterator[_Part]:
    graph = ledger.graph
    for link, name in enumerate(graph.link_ids):
        yield _Part("link", name, [link])
    for name, links in risk_groups(graph).items():
        yield _Part("srlg", name, sorted(links))
    for node, name in enumerate(graph.node_ids):
        yield _Part("node", name, sorted(arc >> 1 for arc in graph.leaving(node)))


def _fail(state: State, part: _Part, rehearsal: Rehearsal | None) -> Failure:
    link_ids = state.graph.link_ids
    names = [link_ids[link] for link in part.links]
    if rehearsal:
        damage = rehearsal.fail(part.links)
    else:
        record = SetNode(id=part.id, up=False) if part.kind == "node" else SetLinks(ids=names, up=False)
        damage = try_failure(state, record, part.links)
    use = damage.link_use
    return Failure(
        kind=part.kind,
        id=part.id,
        links=names,
        lost=damage.lost.requests,
        lost_bandwidth=damage.lost.bandwidth,
        lost_value=math.fsum(damage.lost_values),
        cut_off=damage.cut_off.requests,
        cut_off_bandwidth=damage.cut_off.bandwidth,
        moved=damage.moved.requests,
        moved_bandwidth=damage.moved.bandwidth,
        unprotected=damage.unprotected,
        fullest_link=link_ids[int(np.argmax(use))] if use.any() else None,
        fullest_use=float(use.max(initial=0)),
    )
