"""``fill``: the paper's own decisions stay, and the room that they leave is used."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import pytest

from netadmit import compare
from netadmit.engine.policy import Policy, PresetParams
from netadmit.engine.proposals import Paths, Reject
from netadmit.model.errors import UnsupportedError
from netadmit.model.records import Call, Constraints
from netadmit.model.results import Route
from netadmit.policies.registry import POLICIES, create_engine
from netadmit.simulation.workloads.adversaries import ADVERSARIES, Arena
from tests.support.policy_cases import FILLED, setting_for
from tests.support.runs import assert_books_balance, call, decide, join, network, random_trace, routes
from tests.support.shared import audit

#: It accepts only routes of one hop.
NEIGHBOURS = {"max_length": 1, "fill": True}
PATH = network(("A", "B", 1), ("B", "C", 1))
SQUARE = network(("A", "B", 10), ("B", "D", 10), ("A", "C", 10), ("C", "D", 10))
SIDES = [("ABD", ["L0", "L1"]), ("ACD", ["L2", "L3"])]


class Neighbourly(Policy):
    """The same for joins too."""

    params_type = PresetParams

    def propose(self, request):
        return self.router.route(replace(request, constraints=Constraints(max_hops=1)))


@pytest.mark.parametrize("variant", FILLED)
def test_the_firm_decisions_are_those_without_fill(variant):
    name, setting = setting_for(variant)
    _, plain = setting_for(variant.removesuffix("+fill"))
    bounds = POLICIES[name].params_type.model_fields.keys() & {"max_length", "max_red", "max_blue"}
    if bounds:
        # With their own bounds on length, these would refuse nothing that fits on so small a network.
        for each in (setting, plain):
            each.params = each.params | dict.fromkeys(bounds, 1)
    serves = plain.engine(name).state.policy.serves
    sizes = sorted({record.bandwidth for record in setting.records if record.op in ("call", "group")})
    traces = [setting.records, *(random_trace(setting.topology, seed, 200, serves, sizes) for seed in (2, 3))]
    fillers = 0
    for seed, records in enumerate(traces, setting.seed):
        setting.seed = plain.seed = seed
        filled, alone = setting.engine(name), plain.engine(name)
        decisions = decide(filled, records)
        firm = [(d.id, d.routes) for d in decisions if d.accepted and not d.preemptible]
        assert firm == [(d.id, d.routes) for d in decide(alone, records) if d.accepted]
        assert filled.guarantee() == alone.guarantee()
        assert_books_balance(filled)

        totals = filled.totals
        assert totals.accepted - totals.filler_accepted == alone.totals.accepted
        assert totals.value - totals.filler_value == pytest.approx(alone.totals.value, abs=1e-6)
        found = audit(setting.topology, records, decisions, setting.overbooking)
        assert (found["preempted"], found["value"]) == (totals.filler_displaced, pytest.approx(totals.value))
        fillers += totals.filler_accepted
    assert fillers


@pytest.mark.parametrize("adversary", ADVERSARIES.values(), ids=ADVERSARIES)
def test_against_an_adversary_it_carries_at_least_what_the_paper_does_alone(adversary):
    topology = adversary.network(9)
    served = 0
    for name, seed in product(("mc", "mc-tree", "tree-filter", "bga"), range(2)):
        start = partial(create_engine, topology, name, seed=seed)
        with suppress(UnsupportedError):
            records = list(adversary.play(Arena(topology, random.Random(seed), None, partial(start, {"fill": True}))))
            filled, alone = start({"fill": True}), start()
            decide(filled, records)
            decide(alone, records)
            assert filled.totals.value >= alone.totals.value
            served += 1
    assert served


def test_a_filler_moves_if_it_can_and_else_ends_even_where_others_wait():
    engine = create_engine(network(("A", "B", 1), ("B", "C", 1), ("A", "D", 1), ("D", "C", 1)), "bga", NEIGHBOURS)
    engine.submit({"op": "outages", "outages": "wait"})
    assert call(engine, "filler", "A", "C", priority=0).preemptible
    first, second = ("B", "D") if routes(engine)["filler"] == "ABC" else ("D", "B")
    assert call(engine, "one", "A", first, priority=7).moved == ["filler"]
    assert call(engine, "two", "A", second, priority=7).lost == ["filler"]
    totals = engine.totals
    assert (totals.value, totals.filler_accepted, totals.filler_displaced, totals.filler_value) == (2, 1, 1, 0)


class Spreading(Policy):
    """It spreads a call named "firm" evenly over both sides of the square, and refuses all others."""

    params_type = PresetParams

    def propose(self, request):
        if request.id != "firm":
            return Reject("It is not firm.")
        return Paths(
            [(self.graph.path(Route(list(nodes), links, 0)), request.bandwidth // 2) for nodes, links in SIDES]
        )


def test_under_a_policy_that_splits_calls_a_filler_is_split_where_it_must_be():
    engine = create_engine(SQUARE, Spreading, {"fill": True})
    assert len(call(engine, "early", "A", "D", 10).routes) == 1
    assert call(engine, "firm", "A", "D", 2).moved == ["early"]
    assert sorted(amount for _, amount in engine.state.ledger.calls["early"].flow) == [1e6, 9e6]

    engine.submit({"op": "release", "id": "early"})
    late = call(engine, "late", "A", "D", 16)
    assert late.preemptible and sorted(route.bandwidth for route in late.routes) == [7, 9]
    assert call(engine, "too-large", "A", "D", 3).reason == "no_capacity"
    assert_books_balance(engine)


def test_a_split_filler_must_be_worth_all_its_parts():
    engine = create_engine(SQUARE, Spreading, {"fill": True})
    call(engine, "firm", "A", "D", 12)
    call(engine, "first", "A", "D", 1)
    assert not call(engine, "cheap", "A", "D", 6, value=0.1).accepted
    assert call(engine, "dear", "A", "D", 6, value=60).accepted


def test_under_any_other_policy_no_filler_is_split():
    engine = create_engine(SQUARE, "bga", NEIGHBOURS)
    call(engine, "one", "A", "B", 5)
    call(engine, "two", "A", "C", 5)
    assert call(engine, "filler", "A", "D", 6).reason == "no_capacity"


def test_a_request_may_refuse_to_be_filler():
    engine = create_engine(PATH, "bga", NEIGHBOURS)
    refusal = call(engine, "c", "A", "C", firm=True)
    assert refusal.reason == "policy" and "fill" not in refusal.detail
    assert call(engine, "d", "A", "B", firm=True).accepted


def test_a_filler_branch_is_regrafted_as_the_trunk_grows():
    topology = network(("S", "X", 1), ("X", "Y", 1), ("Y", "Z", 1), ("S", "W", 1), ("W", "X", 1))
    engine = create_engine(topology, Neighbourly, {"fill": True})
    call(engine, "in-the-way", "S", "X")
    engine.submit({"op": "group", "id": "g", "source": "S"})
    assert join(engine, "far", "g", "Z").routes[0].nodes == list("SWXYZ")
    engine.submit({"op": "release", "id": "in-the-way"})
    decision = join(engine, "near", "g", "X")
    assert (decision.preemptible, decision.added_links, decision.moved) == (False, ["L0"], ["far"])
    assert [link["link"] for link in decision.changes[-1]["tree"]] == ["L0", "L1", "L2"]


def test_fillers_stay_preemptible_through_changes_of_policy():
    engine = create_engine(PATH, "min-hop")
    call(engine, "old", "A", "B", 0.5)
    engine.submit({"op": "policy", "name": "bga", "params": NEIGHBOURS})
    assert call(engine, "filler", "A", "C", 0.5).preemptible
    engine.submit({"op": "policy", "name": "min-hop"})
    assert not call(engine, "plain", "A", "B", 0.5).accepted
    assert engine.dry_run(Call(source="A", target="B", bandwidth=0.5, priority=7, preempt=True)).lost == ["filler"]
    engine.submit({"op": "policy", "name": "bga", "params": NEIGHBOURS})
    assert not call(engine, "large", "A", "B", 1).accepted
    assert call(engine, "firm", "A", "B", 0.5).lost == ["filler"]


def test_a_comparison_shows_firm_and_filler_apart():
    trace = [Call(source="A", target="C", at=0), Call(source="A", target="B", at=0), Call(source="A", target="C", at=0)]
    topology = network(("A", "B", 2), ("B", "C", 2))
    rows = compare(topology, trace, policies=["bga:max_length=1,fill=true", "min-hop"]).table()
    assert [(row["filler_share"], row["displaced_share"]) for row in rows] == [(0.5, 0), (None, None)]


def test_a_rejection_under_a_paper_preset_leads_to_fill():
    detail = call(create_engine(PATH, "bga", {"max_length": 1}), "c", "A", "C").detail
    assert "fill=true" in detail and "preset=practical" in detail
