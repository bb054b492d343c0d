"""The bound's time, and the planners beside it. The last table needs the Blesa and Blum instances in ../shared."""

from statistics import mean

from benchmarks import table, timed
from netadmit import generate, solve, upper_bound
from netadmit.formats.topologies import load
from netadmit.model import shapes
from tests.support.shared import SHARED, edp_instance

CASES = {
    "permanent calls": (1000, {"load": 2, "holding": "none"}),
    "timed calls": (1000, {"load": 2}),
    "joins": (4, {"load": 6, "holding": "none", "multicast": 1}),
}
INSTANCES = {"graph3": (16, 41, 65), "mesh25x25": (62, 250), "bl-wr2-wht2.10-50.sdeg": (50, 200)}


def on_germany50():
    for name, (capacity, workload) in CASES.items():
        records = list(generate(topology := load("sndlib/germany50", capacity=capacity).topology, **workload))
        bound, seconds = timed(lambda t=topology, r=records: upper_bound(t, r))
        yield name, f"{len(records):,}", f"{seconds:.1f} s", f"{bound.share(solve(topology, records).totals.value):.3f}"


def tree_ratios():
    for seed in range(30):
        records = list(generate(topology := shapes.tree(60, seed=seed), seed, load=10, holding="none", multicast=1))
        yield solve(topology, records, "exact").totals.value / solve(topology, records, "tree-multicast").totals.value


def disjoint_paths():
    for name, sizes in INSTANCES.items():
        for topology, calls in (edp_instance(name, size) for size in sizes):
            routed = [solve(topology, calls, algorithm).totals.accepted for algorithm in ("round", "iterative-bga")]
            yield name, len(calls), f"{upper_bound(topology, calls).upper_bound:.1f}", *routed


if __name__ == "__main__":
    table(["germany50", "records", "time of `bound`", "`round` ÷ bound"], on_germany50())
    ratios = list(tree_ratios())
    table(
        ["optimum ÷ `tree-multicast`", "mean", "worst"],
        [["30 random trees of 60 nodes", f"{mean(ratios):.2f}", f"{max(ratios):.2f}"]],
    )
    if SHARED.is_dir():
        table(["instance", "calls", "bound", "`round`", "`iterative-bga`"], disjoint_paths())
