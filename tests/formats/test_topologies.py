import gzip
import io
import json
import random

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netadmit.formats.topologies import WRITERS, load, read_topology
from netadmit.model.errors import InputError
from netadmit.model.topology import Demand, Link, Node, Topology

CLEAN = "source,target,capacity\nKöln,Bonn,2.5\nBonn,Ulm,1000\n"


def read(data, **options):
    return read_topology(data if isinstance(data, bytes) else data.encode(), "net", **options).topology


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Links"], [], ["From", "To", "Speed"], ["Köln", "Bonn", 2.5], ["Bonn", "Ulm", "1G"]):
        sheet.append(row)
    book.save(file)
    return file.getvalue()


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "semicolons": "source;target;capacity\nKöln;Bonn;2,5\nBonn;Ulm;1.000\n",
    "tabs": CLEAN.replace(",", "\t"),
    "headers": ' FROM , To,"Bandwidth (Gbps)"\nKöln , Bonn,0.0025\nBonn,Ulm,1\n',
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Backbone, March\n\n" + CLEAN,
    "units": "a,b,speed\nKöln,Bonn,2500 kbit/s\nBonn,Ulm,1GbE\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "excel": workbook(),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(how):
    links = [Link("L0", "Köln", "Bonn", 2.5), Link("L1", "Bonn", "Ulm", 1000)]
    assert read(SAVED[how]) == Topology([Node("Köln"), Node("Bonn"), Node("Ulm")], links)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b;speed\nA;B;1.000\n", "net, line 2: capacity: '1.000' is ambiguous"),
        ("a,b,speed\nA,B,2,5\n", "net, line 2: 4 cells under a header of 3"),
        ("a,b,speed\nA,B,fast\n", "net, line 2: capacity: should be a speed"),
        ("a,b,speed\nA,B,10 MB/s\n", "bytes or bits"),
        ("a,b,speed\nA,B,1\nB,C,-4\n", "net, line 3: capacity: should be from 0"),
        ("a,b,speed\nA,B,\nB,C,1\n", "net, line 2: 1 of 2 links have no capacity"),
        (
            "graph [\nnode [ id 10 ]\nedge [ source 10 target 100 ] ]",
            "line 3: target: unknown node '100'; did you mean",
        ),
        ("graph [" + "x [" * 200, "nested deeper than the limit"),
        ("<graphml>" + "<a>" * 200, "nested deeper than the limit"),
        ('{"nodes":' + "[" * 5000, "nested deeper than the limit"),
        ('<!DOCTYPE g [<!ENTITY e "text">]><graphml>&e;</graphml>', "entities are not allowed"),
        ("", "the file is empty"),
        ("hello", "the format is not recognised"),
    ],
)
def test_errors_name_the_place_and_cause(text, message):
    with pytest.raises(InputError) as caught:
        read(text)
    assert message in str(caught.value)


def test_a_file_that_unpacks_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read(gzip.compress(b" " * 2**21), most=2**20)


def test_scenario_13_rfc8795_bandwidth_is_bytes_a_second():
    def link(name, a, b, rate):
        te = {"te-link-attributes": {"max-link-bandwidth": {"te-bandwidth": {"generic": rate}}}}
        return {
            "link-id": name,
            "source": {"source-node": a},
            "destination": {"dest-node": b},
            "ietf-te-topology:te": te,
        }

    links = [link("x", "A", "B", "1250000000"), link("y", "B", "C", "0x1p10"), link("z", "B", "A", "0x1E848")]
    network = {"network-id": "n", "node": [{"node-id": v} for v in "ABC"], "ietf-network-topology:link": links}
    topology = read(json.dumps({"ietf-network:networks": {"network": [network]}}))
    assert [(e.capacity, e.capacity_back) for e in topology.links] == [(10_000, 1), (0.008192, 0)]


def test_networkx_graphs_and_their_files():
    graph = nx.MultiGraph([("A", "B", {"capacity": 5}), ("A", "B", {"capacity": "1G"}), ("B", "B")])
    texts = json.dumps(nx.node_link_data(graph, edges="edges")), "\n".join(nx.generate_gml(graph))
    for topology in (load(graph).topology, *map(read, texts)):
        assert [(e.a, e.b, e.capacity) for e in topology.links] == [("A", "B", 5), ("A", "B", 1000)]


def test_names():
    germany = load("sndlib/germany50")
    assert (len(germany.topology.nodes), len(germany.topology.links), len(germany.topology.demands)) == (50, 88, 662)
    assert germany.notes == ["Gave the default capacity of 1,000 Mbit/s to 88 of 88 links."]
    assert len(load("mesh:3x4").topology.links) == 17
    for name, message in [
        ("sndlib/germny50", "did you mean 'sndlib/germany50'"),
        ("mesh:99999", "more than the limit"),
    ]:
        with pytest.raises(InputError, match=message):
            load(name)


def test_a_formula_stays_text_in_csv():
    topology = Topology([Node("=1+1"), Node("B")], [Link("@x", "=1+1", "B", 1)])
    assert WRITERS["csv"](topology).splitlines()[1] == "'@x,'=1+1,B,1,shared"


@st.composite
def topologies(draw):
    text = st.text(st.sampled_from("ab1 ,;\"'=<&é\n\t-ж"), min_size=1, max_size=5)
    amount = st.integers(0, 10**12).map(lambda millionths: millionths / 10**6)
    names, duplex = draw(st.lists(text, min_size=2, max_size=6, unique=True)), draw(st.booleans())
    nodes = [Node(name, *draw(st.sampled_from([(), (-6.125, 50.5)]))) for name in names]
    links, optional = [], st.none() | amount
    for name in draw(st.lists(text, max_size=8, unique=True)):
        capacity, back = draw(amount), draw(optional) if duplex else None
        a, b = draw(st.permutations(names))[:2]
        links.append(Link(name, a, b, capacity, None if back == capacity else back, draw(optional), draw(optional)))
    demands = [Demand(*draw(st.permutations(names))[:2], v) for v in draw(st.lists(amount, max_size=3))]
    return Topology(nodes, links, "duplex" if duplex else "shared", demands)


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=60)
@given(topology=topologies(), seed=st.integers(0, 999))
def test_each_writer_reads_back_the_same_and_damage_is_an_input_error(kind, topology, seed):
    text = WRITERS[kind](topology)
    assert read(text) == topology
    rng = random.Random(seed)
    at = rng.randrange(len(text))
    for damaged in (text[:at], text[:at] + rng.choice('[]{}<>",0x') + text[at + 1 :]):
        try:
            read(damaged)
        except InputError as error:
            assert error.place.startswith("net")


@pytest.mark.parametrize(("kind", "key"), [("json", "capacity"), ("rfc8345", "link-id")])
def test_a_repeated_key_in_json_gets_a_note(kind, key):
    topology = Topology([Node("a:1"), Node("b:1")], [Link("L0", "a:1", "b:1", 10)])
    text = WRITERS[kind](topology)
    plain = read_topology(text.encode(), "net")
    repeated = read_topology(text.replace(f'"{key}":', f'"{key}": 5, "{key}":', 1).encode(), "net")
    assert repeated.topology == topology
    assert "repeats" not in str(plain.notes)
    assert repeated.notes == [f"Kept only the last value of keys that an object repeats (1): '{key}'.", *plain.notes]
