"""Constrained and disjoint routes against brute force."""

import random
from itertools import combinations

import pytest

from netadmit.model.records import Call, Constraints
from netadmit.policies.registry import create_engine
from tests.support.runs import random_network
from tests.support.truth import simple_paths


@pytest.mark.parametrize("protected", [False, True])
def test_a_route_within_the_constraints_is_found_if_there_is_one(protected):
    outcomes = set()
    for seed in range(300):
        rng, topology = random.Random(seed), random_network(seed, 6, 6, (1, 3, 3, 3), ["shared", "duplex"][seed % 2])
        links = {link.id: link for link in topology.links}
        limits = Constraints(
            max_hops=rng.choice([None, 2, 3]),
            max_delay_ms=rng.choice([None, 10, 16]),
            avoid_links=rng.sample(sorted(links), rng.randrange(2)),
            avoid_nodes=rng.sample(["n1", "n2"], rng.randrange(2)),
        )
        allowed = [
            [link for _, _, link in path]
            for path in simple_paths(topology, "n0", "n5")
            if len(path) <= (limits.max_hops or 99)
            and sum(links[link].delay_ms for _, _, link in path) <= (limits.max_delay_ms or 999)
            and all(
                links[e].capacity >= 2 and e not in limits.avoid_links and v not in limits.avoid_nodes
                for _, v, e in path
            )
        ]
        pairs = [(a, b) for a, b in combinations(allowed, 2) if not set(a) & set(b)]
        call = Call(source="n0", target="n5", bandwidth=2, constraints=limits, protected=protected)
        decision = create_engine(topology, "min-hop").submit(call)
        assert decision.accepted == bool(pairs if protected else allowed), seed
        outcomes.add(decision.reason)
        if decision.accepted and protected:
            assert {
                (decision.routes[0].links, decision.backup.links) in pairs,
                (decision.backup.links, decision.routes[0].links) in pairs,
            } == {True, False}
            if not limits.max_hops and not limits.max_delay_ms:
                assert len(decision.routes[0].links + decision.backup.links) == min(len(a + b) for a, b in pairs)
        elif decision.accepted:
            assert decision.routes[0].links in allowed
            assert len(decision.routes[0].links) == min(map(len, allowed))
    assert outcomes == {None, "constraints", "no_capacity"}


def test_a_rejection_names_the_largest_bandwidth_that_fits():
    for seed in range(100):
        topology = random_network(seed, 7, 5, (1, 2, 3, 5, 8))
        capacity = {link.id: link.capacity for link in topology.links}
        paths = [{link for _, _, link in path} for path in simple_paths(topology, "n0", "n6")]
        decision = create_engine(topology, "min-hop").submit(Call(source="n0", target="n6", bandwidth=9))
        assert decision.max_bandwidth == max(min(map(capacity.get, path)) for path in paths)
        assert all(path & set(decision.blocking_links) for path in paths)
