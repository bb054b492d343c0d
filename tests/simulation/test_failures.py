import copy
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import netadmit
from netadmit.engine import snapshots
from netadmit.engine.ledger.rows import holdings_of
from netadmit.model.records import Call, Group, SetLink, SetLinks, SetNode, SetOutages
from netadmit.policies.baselines import MinHop
from netadmit.simulation.contenders import Contender
from netadmit.simulation.failures import rehearsal
from netadmit.simulation.failures.live import copy_of
from netadmit.simulation.failures.survey import KINDS, survey
from netadmit.simulation.loadtest.client import Client, with_client
from tests.support.churn import with_risks
from tests.support.remote import Remote
from tests.support.runs import decide, network, random_network, random_trace


def busy_network(seed, plain=False):
    """Calls and trees. Unless it is plain, also backups and priorities, and on some seeds waiting and a drain."""
    rng = random.Random(seed)
    topology = with_risks(random_network(seed, 7, 6, (4, 8), rng.choice(["shared", "duplex"])), seed)
    records = random_trace(topology, seed, 50, bandwidths=(1, 2), departures=False)
    if plain:
        return topology, records
    for position, record in enumerate(records):
        if record.op == "call":
            records[position] = record.model_copy(
                update={"protected": rng.random() < 0.3, "priority": rng.randrange(8)}
            )
    if seed % 2:
        records += [SetOutages(outages="wait"), SetLink(id="L1", up=False), SetLink(id="L2", drain=True)]
    return topology, records


def active(engine):
    holdings = holdings_of(engine.state.ledger)
    sizes = {name: row["bandwidth"] for name, row in holdings["calls"].items() if row["state"] == "active"}
    for name, row in holdings["joins"].items():
        if row["state"] == "active":
            sizes[name] = holdings["groups"][row["group"]]["bandwidth"]
    return sizes


@pytest.mark.parametrize(
    ("policy", "plain"),
    [*product(["min-hop", "least-loaded", "auto"], [True, False]), ("mc:preset=practical,fill=true", True)],
)
def test_it_agrees_with_really_failing_each_part(policy, plain):
    seen = {"lost": 0, "moved": 0, "cut_off": 0}
    for seed in range(3):
        topology, records = busy_network(seed, plain)
        found = netadmit.failures(topology, records, policy=policy).failures
        assert {failure.kind for failure in found} == set(KINDS)
        assert [each.lost_bandwidth for each in found] == sorted((each.lost_bandwidth for each in found), reverse=True)
        for failure in found:
            engine = Contender.of(policy).engine(topology, 0, 1)
            decide(engine, records)
            before = active(engine)
            is_node = failure.kind == "node"
            answer = engine.submit(
                SetNode(id=failure.id, up=False) if is_node else SetLinks(ids=failure.links, up=False)
            )
            lost = before.keys() - active(engine).keys()
            assert (failure.lost, failure.lost_bandwidth) == (len(lost), sum(before[name] for name in lost))
            assert failure.moved == len(answer.moved)
            assert failure.fullest_use == engine.state.ledger.link_use().max()
            for name in seen:
                seen[name] += getattr(failure, name)
    assert min(seen.values()) > 0 and seen["cut_off"] < seen["lost"]


@pytest.mark.parametrize("policy", ["min-hop", "cspf", "least-loaded", "auto"])
@pytest.mark.parametrize(
    ("capacities", "mode", "most_searches"),
    [
        pytest.param((150, 300), "shared", 20, id="tight"),
        pytest.param((80, 150), "duplex", 20, id="tight-duplex"),
        pytest.param((5000, 9000), "shared", 20, id="ample"),
        pytest.param((5000,), "duplex", 20, id="ample-duplex"),
        pytest.param((150, 300), "shared", 0, id="without-shortcuts"),
    ],
)
def test_a_rehearsal_gives_what_the_engine_does(policy, capacities, mode, most_searches, monkeypatch):
    topology = with_risks(random_network(3, 16, 14, capacities, mode), 3)
    topology = replace(topology, links=[replace(link, metric=link.delay_ms // 3) for link in topology.links])
    rng = random.Random(0)
    calls = random_trace(topology, 0, 450, ["calls"], (1, 2, 5), departures=False)
    extras = [{"priority": rng.randrange(8), "value": rng.random(), "duration": rng.choice([None, 5])} for _ in calls]
    engine = netadmit.create_engine(topology, policy)
    decide(engine, [call.model_copy(update=extra) for call, extra in zip(calls, extras, strict=True)])
    engine.submit(SetLink(id="L20", up=False))
    assert rehearsal.can_rehearse(engine.state)
    monkeypatch.setattr(rehearsal, "_MOST_SEARCHES", most_searches)
    rehearsed = survey(engine.state, KINDS).failures

    monkeypatch.setattr("netadmit.simulation.failures.survey.can_rehearse", lambda state: False)
    assert rehearsed == survey(engine.state, KINDS).failures
    assert max(failure.moved for failure in rehearsed) > 50, "costs must be asked for less often at some point"
    assert any(failure.lost > failure.cut_off for failure in rehearsed) == (min(capacities) < 1000)


class Wary(MinHop):
    def costs(self):
        return np.full(len(self.ledger.limit), len(self.ledger.calls))


@pytest.mark.parametrize(
    ("policy", "record"),
    [
        (Wary, Call(source="A", target="B")),
        ("min-hop", Call(source="A", target="B", protected=True)),
        ("min-hop", Call(source="A", target="B", constraints={"max_hops": 1})),
        ("min-hop", Group(source="A")),
        ("min-hop", SetLink(id="L0", drain=True)),
    ],
)
def test_all_but_plain_calls_under_known_costs_is_left_to_the_engine(policy, record):
    engine = netadmit.create_engine(network(("A", "B", 10), ("A", "B", 10)), policy)
    engine.submit(record)
    assert not rehearsal.can_rehearse(engine.state)


def test_it_tells_what_is_cut_off_from_what_lacks_room_and_changes_nothing():
    engine = netadmit.create_engine(network(("A", "B", 10), ("A", "B", 4), ("B", "C", 10)), "min-hop")
    decide(engine, [Call(source="A", target="C", bandwidth=6), Call(source="A", target="B", protected=True)])
    before = copy.deepcopy(snapshots.snapshot(engine.state))
    found = survey(engine.state, ["link"]).failures
    outcomes = {each.id: (each.lost_bandwidth, each.cut_off, each.unprotected) for each in found}
    assert outcomes == {"L0": (6, 0, 1), "L1": (0, 0, 1), "L2": (6, 1, 0)}
    assert snapshots.snapshot(engine.state) == before


@pytest.mark.parametrize("seed", [0, 1])
def test_a_live_network_is_only_read_and_gives_what_its_trace_does(on_sqlite, seed, monkeypatch):
    topology, records = busy_network(seed)
    net = Remote(on_sqlite, topology, "least-loaded")
    net.batch(records)
    methods = set()
    send = Client.send
    monkeypatch.setattr(Client, "send", lambda self, method, path: methods.add(method) or send(self, method, path))
    live = with_client(on_sqlite.url, net.name, None, copy_of)
    assert (methods, live.notes) == ({"GET"}, [])
    assert survey(live.state, KINDS).failures == netadmit.failures(topology, records, policy="least-loaded").failures


def test_a_network_that_changes_while_it_is_read_gives_a_copy_that_fits_and_says_so(on_sqlite, monkeypatch):
    net = Remote(on_sqlite, network(("A", "B", 1)))
    net.call("A", "B")
    items = Client.items

    async def items_of_two_moments(self, path):
        found = await items(self, path)
        if path == "/calls":
            net.send("DELETE", f"/calls/{found[0]['id']}")
            net.call("A", "B")
            found += await items(self, path)
        return found

    monkeypatch.setattr(Client, "items", items_of_two_moments)
    live = with_client(on_sqlite.url, net.name, None, copy_of)
    assert list(live.state.ledger.calls) == net.call_ids()
    assert "2 changes while it was read" in live.notes[0]
