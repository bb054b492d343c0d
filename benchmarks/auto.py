"""`auto` against the baselines on generated traffic: circuits, the onset of blocking, and the cost of a decision.

Name parts to run only those: circuits, onset, cost.
"""

import gc
import sys
import time

from benchmarks import submit_all, table
from netadmit import compare, create_engine, generate
from netadmit.formats.topologies import load

CIRCUITS = (10, 50, 100, 400)
CIRCUIT_NETWORKS = ("sndlib/abilene", "sndlib/geant", "sndlib/germany50", "mesh:16")
CIRCUIT_LOADS = (0.25, 0.5, 1)
REQUESTS = 20_000
#: Loads on either side of 1% blocking.
ONSET_LOADS = {
    "sndlib/abilene": (0.44, 0.47, 0.5, 0.53),
    "sndlib/geant": (0.37, 0.4, 0.43),
    "sndlib/germany50": (0.56, 0.59, 0.62),
}
#: `mesh:23` has 1,012 links.
TIMED_NETWORKS = ("sndlib/germany50", "mesh:23")
#: Each is a workload, and whether `auto` is told how many requests will come.
TIMED_TRAFFIC = {
    "small calls": ({"load": 2}, False),
    "circuits": ({"load": 0.5, "bandwidths": CIRCUITS}, False),
    "calls that stay": ({"load": 2, "holding": "none"}, False),
    "the same, with the hint": ({"load": 2, "holding": "none"}, True),
    "joins": ({"load": 2, "multicast": 1}, False),
}
#: The policies take turns after this many requests, so that both meet the same noise.
TURN = 500


def circuits():
    for network in CIRCUIT_NETWORKS:
        topology = load(network, capacity=1000).topology
        cells = []
        for offered in CIRCUIT_LOADS:
            records = list(generate(topology, 1, load=offered, bandwidths=CIRCUITS, requests=REQUESTS))
            auto, *baselines = (
                submit_all(create_engine(topology, policy), records).value
                for policy in ("auto", "min-hop", "least-loaded")
            )
            cells.append(f"{auto / max(baselines) - 1:+.1%}")
        yield [network.removeprefix("sndlib/"), *cells]


def onset():
    for network, loads in ONSET_LOADS.items():
        topology = load(network).topology
        comparison = compare(topology, policies=["auto", "least-loaded"], loads=loads, seeds=3, bound_seconds=0)
        limits = comparison.limits(0.01)
        yield [network.removeprefix("sndlib/"), *(f"{found['load']:.3f}" for found in limits.values())]


def processor_seconds(engine, records):
    """In all, and for the slowest record."""
    slowest = 0.0
    start = last = time.thread_time()
    for record in records:
        engine.submit(record)
        now = time.thread_time()
        slowest = max(slowest, now - last)
        last = now
    return last - start, slowest


def cost_of(network, workload, *, hinted):
    """Its time over that of `least-loaded`, and the seconds of its slowest decision."""
    topology = load(network, capacity=1000).topology
    records = list(generate(topology, 1, requests=REQUESTS, **workload))
    params = {"expected_requests": REQUESTS} if hinted else {}

    def new_engines():
        return create_engine(topology, "auto", params), create_engine(topology, "least-loaded")

    # A first run loads the kernels.
    for engine in new_engines():
        submit_all(engine, records)
    auto, baseline = new_engines()
    gc.collect()
    own = []
    theirs = []
    for start in range(0, len(records), TURN):
        own.append(processor_seconds(auto, records[start : start + TURN]))
        theirs.append(processor_seconds(baseline, records[start : start + TURN]))
    ratio = sum(seconds for seconds, _ in own) / sum(seconds for seconds, _ in theirs)
    return ratio, max(slowest for _, slowest in own)


def cost():
    """Without Python's collector, whose pauses follow the live calls under any policy."""
    gc.disable()
    for name, (workload, hinted) in TIMED_TRAFFIC.items():
        costs = [cost_of(network, workload, hinted=hinted) for network in TIMED_NETWORKS]
        slowest = max(slowest for _, slowest in costs)
        yield [name, *(f"{ratio:.1f}×" for ratio, _ in costs), f"{slowest * 1000:.0f} ms"]
    gc.enable()


if __name__ == "__main__":
    headers = {
        circuits: ["circuits", *(f"load {offered}" for offered in CIRCUIT_LOADS)],
        onset: ["load at 1% blocking", "`auto`", "`least-loaded`"],
        cost: ["time against `least-loaded`", "germany50", "`mesh:23`", "slowest decision"],
    }
    for part, header in headers.items():
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            table(header, part())
