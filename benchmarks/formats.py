"""CPU time and peak memory of each reader, at two sizes. Name formats to run only those."""

import io
import json
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import openpyxl

from benchmarks import in_own_process, peak_megabytes, table
from netadmit.formats.options import ReadOptions
from netadmit.formats.topologies import WRITERS, load
from netadmit.formats.traces import TraceReader
from netadmit.model import shapes

SIZES = (10_000, 100_000)


def lines(topology, line):
    return "".join(line.format(i=i, a=link.a, b=link.b) + "\n" for i, link in enumerate(topology.links))


def indented_rfc8345(topology):
    """As controllers export it."""
    return json.dumps(json.loads(WRITERS["rfc8345"](topology)), indent=2)


def rfc8345_xml(topology):
    nodes = "".join(f"<node><node-id>{node.id}</node-id></node>\n" for node in topology.nodes)
    one_way = (
        "<link><link-id>{i}-NEAR</link-id><source><source-node>NEAR</source-node></source>"
        "<destination><dest-node>FAR</dest-node></destination><te><te-link-attributes><max-link-bandwidth>"
        "<te-bandwidth><generic>125000</generic></te-bandwidth></max-link-bandwidth></te-link-attributes></te></link>"
    )
    there = one_way.replace("NEAR", "{a}").replace("FAR", "{b}")
    back = one_way.replace("NEAR", "{b}").replace("FAR", "{a}")
    return f"<networks><network><network-id>n</network-id>{nodes}{lines(topology, there + back)}</network></networks>"


def sndlib(topology):
    nodes = "".join(f"{node.id} ( 1 2 )\n" for node in topology.nodes)
    return f"NODES (\n{nodes})\nLINKS (\n{lines(topology, 'k{i} ( {a} {b} ) 10 0 0 0 ( )')})\n"


def containerlab(topology):
    nodes = "".join(f"    {node.id}: *router\n" for node in topology.nodes)
    links = lines(topology, '    - endpoints: ["{a}:e{i}", "{b}:e{i}"]')
    return f"x: &router {{kind: linux}}\ntopology:\n  nodes:\n{nodes}  links:\n{links}"


def frr(topology):
    edges = [
        {"local-vertex-id": near, "remote-vertex-id": far, "edge-attributes": {"max-link-bandwidth": 125_000}}
        for link in topology.links
        for near, far in ((link.a, link.b), (link.b, link.a))
    ]
    return json.dumps({"ted": {"vertices": [{"vertex-id": node.id} for node in topology.nodes], "edges": edges}})


def excel(topology):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["From", "To", "Speed"])
    for link in topology.links:
        sheet.append([link.a, link.b, "10G"])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


TOPOLOGIES = WRITERS | {
    "rfc8345": indented_rfc8345,
    "rfc8345 as XML": rfc8345_xml,
    "gml": lambda topology: "\n".join(nx.generate_gml(nx.Graph((link.a, link.b) for link in topology.links))),
    "dot": lambda topology: "graph {\n" + lines(topology, "{a} -- {b} [bw=10];") + "}",
    "sndlib": sndlib,
    "excel": excel,
    "edge list": lambda topology: lines(topology, "{a} {b} 10"),
    "netbox": lambda topology: "Device A,Termination A,Device B,Termination B\n" + lines(topology, "{a},e{i},{b},e{i}"),
    "containerlab": containerlab,
    "frr": frr,
}


def csv_trace(topology):
    return "id,from,to,bandwidth,start,duration\n" + lines(topology, "c{i},{a},{b},5,{i}.25,60")


def json_trace(topology):
    line = '{{"op":"call","id":"c{i}","source":"{a}","target":"{b}","bandwidth":5,"at":{i}.25,"duration":60}}'
    return lines(topology, line)


TRACES = {"trace, JSON Lines": json_trace, "trace, CSV": csv_trace, "trace, CSV, sorted": csv_trace}


def read(name, path):
    start = time.process_time()
    if name in TRACES:
        sum(1 for _ in TraceReader(path, ReadOptions(sort="sorted" in name)))
    else:
        load(path, capacity=1)
    return f"{time.process_time() - start:.2f} s, {peak_megabytes()} MB"


def measure(name, write, topology):
    content = write(topology)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return in_own_process(read, name, path)


if __name__ == "__main__":
    trees = [shapes.tree(size + 1) for size in SIZES]
    chosen = {name: write for name, write in (TOPOLOGIES | TRACES).items() if name in sys.argv or len(sys.argv) == 1}
    table(
        ["format", *(f"{size:,} links or records" for size in SIZES)],
        ([name, *(measure(name, write, tree) for tree in trees)] for name, write in chosen.items()),
    )
