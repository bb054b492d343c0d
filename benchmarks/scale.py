"""Time and memory at size. Name parts to run only those: trees, meshes, racke, memory."""

import math
import sys
import tempfile
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks import cpu_seconds, in_own_process, peak_megabytes, submit_all, table, timed
from netadmit import create_engine, generate, load_topology
from netadmit.formats.traces import TraceReader, write_trace
from netadmit.model import shapes

#: The numbers of requests after which a replay's memory is read.
MARKS = (100_000, 1_000_000, 3_000_000)


class Cost(NamedTuple):
    microseconds: float
    megabytes: int
    accepted: int


def microseconds_each(engine, records, requests):
    return cpu_seconds(partial(submit_all, engine, records)) / requests * 1e6


def decide(network, policy, params, requests, workload):
    """The cost of a request. A small network goes first, so that loading the kernels does not count."""
    small = shapes.tree(9)
    submit_all(create_engine(small, "mc" if "mc" in policy else "min-hop"), generate(small))

    topology = load_topology(network)
    records = list(generate(topology, requests=requests, holding="none", **workload))
    engine = create_engine(topology, policy, params)
    return Cost(microseconds_each(engine, records, requests), peak_megabytes(), engine.totals.accepted)


def trees():
    rows = []
    for policy, workload in (("tree-filter", {}), ("mc-tree", {"multicast": 1, "groups": 25_000})):
        small, large = (in_own_process(decide, f"tree:{n}", policy, {}, 100_000, workload) for n in (10_000, 100_000))
        times = (f"{cost.microseconds:.0f} µs" for cost in (small, large))
        growth = large.microseconds / small.microseconds
        rows.append([f"`{policy}`", *times, f"{growth:.1f}×", f"{large.megabytes} MB"])
    table(["100,000 requests", "10,000 nodes", "100,000 nodes", "growth", "peak memory"], rows)


def meshes():
    rows = []
    for policy, params, workload in (("mesh-filter", {"B": 16}, {}), ("mc-mesh", {}, {"multicast": 1, "groups": 2500})):
        cost = in_own_process(decide, "mesh:1000", policy, params, 10_000, workload)
        rows.append([f"`{policy}`", f"{cost.microseconds:.0f} µs", f"{cost.megabytes:,} MB", cost.accepted])
    table(["10,000 requests on `mesh:1000`", "time a request", "peak memory", "accepted"], rows)


def racke():
    create_engine(shapes.mesh(2), "an-mcf")  # This loads the solver.
    rows = []
    for name in ("sndlib/germany50", "gabriel/200/0"):
        topology = load_topology(name)
        calls = list(generate(topology, holding="none", requests=5000))
        paper, seconds = timed(partial(create_engine, topology, "an-mcf"))
        practical = create_engine(topology, "an-mcf", {"preset": "practical"})
        tree = paper.state.policy.structure()
        yardstick = 2 * math.log2(len(topology.nodes))
        times = (f"{microseconds_each(engine, calls, len(calls)):.0f} µs" for engine in (paper, practical))
        rows.append([name, tree["alpha"], f"{yardstick:.1f}", tree["height"], f"{seconds:.1f} s", *times])
    table(["network", "α", "2 log₂ n", "height", "to build", "a decision, paper", "a decision, practical"], rows)


def peaks_of_replay(path, check_ids):
    engine = create_engine(load_topology("sndlib/germany50"), remember_ids=check_ids)
    records = iter(TraceReader(path))
    peaks = []
    for done, mark in pairwise((0, *MARKS)):
        submit_all(engine, islice(records, mark - done))
        peaks.append(f"{peak_megabytes():,} MB")
    return peaks


def memory():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace.jsonl")
        write_trace(generate(load_topology("sndlib/germany50"), requests=MARKS[-1]), path)
        rows = [
            [label, *in_own_process(peaks_of_replay, path, check_ids)]
            for label, check_ids in (("`--no-check-ids`", False), ("default", True))
        ]
    table(["peak memory of `replay` after", *(f"{mark:,}" for mark in MARKS)], rows)


if __name__ == "__main__":
    for part in (trees, meshes, racke, memory):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
