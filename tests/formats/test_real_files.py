import csv
import random
import re

import pytest

from netadmit.formats.topologies import load, read_topology
from netadmit.graph.graph import Graph
from netadmit.model.errors import InputError
from netadmit.policies.registry import create_engine
from tests.support.runs import assert_books_balance, decide, random_trace
from tests.support.shared import shared_path


def expected(*formats):
    with shared_path("data/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["format"] in formats]
    assert rows
    return rows


def listed_links(loaded):
    """The number of link records that the file had, going by the notes."""
    notes = " ".join(loaded.notes)
    changes = [r"self-loops \((\d+)\)", r"one-way links into (\d+)"]
    return len(loaded.topology.links) + sum(int(found[1]) for c in changes if (found := re.search(c, notes)))


@pytest.mark.parametrize(
    "kind", ["zoo-gml", "zoo-graphml", "sndlib-native", "sndlib-xml", "repetita-graph", "yates-dot"]
)
def test_counts_agree_and_a_replay_runs(kind):
    for row in expected(kind):
        loaded = load(shared_path(f"data/{row['file']}"), capacity=100)
        topology = loaded.topology
        found = len(topology.nodes), listed_links(loaded), Graph(topology).component.max() + 1, len(topology.demands)
        assert found == tuple(int(row[key] or 0) for key in ("nodes", "links", "components", "demands")), row["file"]
        assert (topology.capacity_mode == "duplex") == ("each direction" in row["note"])
        engine = create_engine(topology, "min-hop")
        assert any(decision.accepted for decision in decide(engine, random_trace(topology, 0, 40)))
        assert_books_balance(engine)


def test_rfc8345_examples():
    honeynode = load(shared_path("data/rfc8345/honeynode-topo.json"), capacity=100)
    assert (len(honeynode.topology.nodes), listed_links(honeynode)) == (8, 18)
    layered = shared_path("data/rfc8345/target3b.json")
    with pytest.raises(InputError, match=r"6 networks; choose one with --network: target-L3\.5, "):
        load(layered)
    parts = [load(layered, capacity=1, network=f"target-{n}") for n in ("L3.5", "L3", "L2b", "L2a", "L1.5", "L1")]
    assert (sum(len(part.topology.nodes) for part in parts), sum(map(listed_links, parts))) == (40, 82)
    with pytest.raises(InputError, match="none of the 7 links has both a source and a destination"):
        load(shared_path("data/rfc8345/mpi1-otn-topology.json"), capacity=1)


@pytest.mark.parametrize(
    ("network", "matrix", "count", "total"),
    [
        ("sndlib/abilene.xml", "sndlib/demandMatrix-abilene-zhang-5min-20040301-0000.xml", 132, 2541.720094),
        ("sndlib/geant.xml", "sndlib/demandMatrix-geant-uhlig-15min-20050504-1500.xml", 0, 0),
        ("repetita/Geant2012.graph", "repetita/Geant2012.0000.demands", 1560, 105874.614),
        ("repetita/rf3967_real_hard.graph", "repetita/rf3967_real_hard.0000.demands", 6162, 153624.772),
    ],
)
def test_separate_demand_matrices(network, matrix, count, total):
    demands = load(shared_path(f"data/{network}"), demands=shared_path(f"data/{matrix}")).topology.demands
    assert (len(demands), sum(demand.volume for demand in demands)) == (count, pytest.approx(total))
    with pytest.raises(InputError, match="pass it with --demands"):
        load(shared_path(f"data/{matrix}"))


def test_capacities_are_read_and_never_invented():
    def speeds(name):
        return {link.capacity for link in load(shared_path(f"data/{name}")).topology.links}

    assert speeds("zoo/Ntt.gml") == {155.52, 622.08, 2488.32, 9953.28}
    assert speeds("sndlib/abilene.txt") == {2480, 9920}
    assert speeds("sndlib/polska.txt") == {622}
    assert speeds("dot/abilene.dot") == {1000, 10000}
    with pytest.raises(InputError, match=r"Geant2012.graphml, line \d+: 22 of 61 links have no capacity"):
        speeds("zoo/Geant2012.graphml")


@pytest.mark.parametrize(
    "name",
    [
        "zoo/Arpanet19728.gml",
        "zoo/Rediris.graphml",
        "sndlib/abilene.txt",
        "sndlib/abilene.xml",
        "repetita/AttMpls.graph",
        "dot/abilene.dot",
        "rfc8345/honeynode-topo.json",
    ],
)
def test_mangled_files_never_raise_anything_else(name):
    data, rng, refused = shared_path(f"data/{name}").read_bytes(), random.Random(name), 0
    for _ in range(60):
        at = rng.randrange(len(data))
        junk = bytes(rng.choices(b'[]{}()<>"\n 0-e,\xff\x00', k=rng.randrange(4)))
        try:
            read_topology(data[:at] + rng.choice([b"", junk + data[at + rng.randrange(20) :]]), name, capacity=1)
        except InputError as error:
            refused += str(error).startswith(name)
    assert refused > 15
