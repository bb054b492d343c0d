"""The planner's commands. Name parts to run only those: replay, compare, failures, upgrade, coverage.

``failures`` takes the network in the variable ``TOPOLOGY``, such as the Topology Zoo's ``Kdl.gml``.
"""

import contextlib
import heapq
import json
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np

import netadmit
from benchmarks import cpu_seconds, submit_all, table
from netadmit.cli.main import app
from netadmit.formats.traces import write_trace
from netadmit.model import shapes
from netadmit.simulation.failures.survey import KINDS, survey
from netadmit.simulation.workloads import Traffic, Workload
from tests.support.truth import kaufman_roberts

FIRST_RELEASE = "86c8d9c"
REPEATS = 5
CIRCUITS = (10, 50, 100, 400)
TARGET = 0.01
FRESH_SEEDS = (100, 101, 102)
CHECKED_FAILURES = 40


def networkx_script(topology, trace, decisions):
    """``replay --policy min-hop --decisions`` as a user would write it, with no checks of its input."""
    graph = nx.Graph((link.a, link.b, {"id": link.id, "free": link.capacity}) for link in topology.links)
    ending = []
    seq = 0
    with trace.open() as lines, decisions.open("w") as out:
        for call in map(json.loads, lines):
            while ending and ending[0][0] <= call["at"]:
                _, _, links, held = heapq.heappop(ending)
                seq += 1
                for link in links:
                    link["free"] += held
            seq += 1
            size = call.get("bandwidth", 1)
            answer = {"id": call["id"], "seq": seq, "accepted": True, "reason": None, "detail": None}
            answer |= {"routes": [], "added_links": []}
            try:
                _, nodes = nx.bidirectional_dijkstra(graph, call["source"], call["target"], partial(hop, size))
            except nx.NetworkXNoPath:
                answer |= rejection(graph, call["source"], call["target"], size)
            else:
                links = [graph[a][b] for a, b in pairwise(nodes)]
                for link in links:
                    link["free"] -= size
                heapq.heappush(ending, (call["at"] + call["duration"], seq, links, size))
                answer["routes"] = [{"nodes": nodes, "links": [link["id"] for link in links], "bandwidth": size}]
            out.write(json.dumps(answer) + "\n")


def hop(size, _a, _b, link):
    return 1 if link["free"] >= size else None


def rejection(graph, source, target, size):
    """One search for the widest path gives both the most that fits and the links in the way."""
    widths = {}
    waiting = [(-size, source)]
    while target not in widths:
        width, node = heapq.heappop(waiting)
        if node not in widths:
            widths[node] = -width
            for neighbour, link in graph[node].items():
                if neighbour not in widths:
                    heapq.heappush(waiting, (max(width, -link["free"]), neighbour))
    reached = {node for node, width in widths.items() if width == size}
    links = [link["id"] for _, _, link in nx.edge_boundary(graph, reached, data=True)]
    detail = f"No route has {size} Mbit/s free: blocked by {', '.join(links)}; at most {widths[target]} Mbit/s fits."
    fields = {"accepted": False, "reason": "no_capacity", "detail": detail}
    return fields | {"blocking_links": links, "max_bandwidth": widths[target]}


def replay(folder):
    """From file to file, without the start of the process. The two take turns, and the fastest time of each counts."""
    topology = netadmit.load_topology("sndlib/germany50", capacity=1000)
    trace = folder / "trace.jsonl"
    for load in (0.8, 2):
        count = write_trace(netadmit.generate(topology, load=load, requests=40_000), trace)
        line = f"replay sndlib/germany50 {trace} --capacity 1000 --policy min-hop --decisions {folder}/ours --json"
        script = partial(networkx_script, topology, trace, folder / "theirs")
        times = [[cpu_seconds(partial(quietly, line)), cpu_seconds(script)] for _ in range(REPEATS)]
        ours, theirs = np.min(times, axis=0)
        name = f"`replay --decisions`, germany50, load {load}"
        yield name, f"{count / ours:,.0f}/s", f"{theirs / ours:.1f}× a NetworkX script"


def quietly(line):
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(None):
        app(line.split(), standalone_mode=False)


def compare(folder):
    """The whole command with its workers, in CPU time, against the first release."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, "app"], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    old_seconds, old_rows = timed_comparison(folder / "app", folder / "old")
    seconds, rows = timed_comparison(Path("app").absolute(), folder / "new")
    yield "`compare sndlib/germany50`", f"{seconds:.0f} s of CPU", f"{old_seconds / seconds:.1f}× release 1.0"

    margin, old_margin = (np.mean([row["blocking_margin"] for row in each]) for each in (rows, old_rows))
    yield "its mean margin of blocking", f"{margin:.2%}", f"{margin / old_margin:.2f}× release 1.0"
    # Each is of the figure that its table and chart show.
    margin = np.mean([row["value_per_second_margin"] / row["value_per_second"] for row in rows])
    old_margin = np.mean([row["value_margin"] / row["value"] for row in old_rows])
    yield "its mean margin of value", f"{margin:.2%}", f"{margin / old_margin:.2f}× release 1.0"


def timed_comparison(code, folder):
    folder.mkdir()
    timed_command("compare mesh:3 --load 1 --requests 200 --jobs 1", code, folder)  # This compiles the kernels.
    seconds, document = timed_command("compare sndlib/germany50", code, folder)
    return seconds, document["table"]


def timed_command(line, code, folder):
    """The CPU time of a process of its own, and the JSON that it prints."""
    command = [sys.executable, "-m", "netadmit", *line.split(), "--json"]
    environment = os.environ | {"PYTHONPATH": str(code)}
    before = os.times()
    printed = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True).stdout
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, json.loads(printed)


def failures(folder):
    """Each link and node, with 10,000 calls of 1 Mbit/s. The fastest of three turns counts.

    In process, a replay is only the engine's work on calls that are already read. A command includes its start, its
    reading and its report.
    """
    source = os.environ.get("TOPOLOGY", "gabriel/500/0")
    source = Path(source).absolute() if Path(source).exists() else source
    trace = folder / "trace.jsonl"
    for capacity, policy in product((10_000, 1000), ("auto", "min-hop")):
        topology = netadmit.load_topology(source, capacity=capacity)
        calls = list(netadmit.generate(topology, holding="none", requests=10_000, bandwidth=1))
        write_trace(calls, trace)
        times = []
        for _ in range(3):
            engine = netadmit.create_engine(topology, policy)
            turn = [cpu_seconds(partial(submit_all, engine, calls)), cpu_seconds(partial(survey, engine.state, KINDS))]
            for command in ("replay", "failures"):
                line = f"{command} {source} {trace} --capacity {capacity} --policy {policy}"
                seconds, document = timed_command(line, Path("app").absolute(), folder)
                turn.append(seconds)
            times.append(turn)
        check_by_failing(engine, document["failures"])
        one_replay, seconds, replay_command, command = np.min(times, axis=0)
        name = f"`failures`, {Path(source).name}, `{policy}`, links of {capacity:,}"
        yield (
            name,
            f"{seconds:.1f} s",
            f"{seconds / one_replay:.1f} replays; {command / replay_command:.1f} as commands",
        )


def check_by_failing(engine, found):
    """Some of the failures, from the worst to the mildest, must be what a dry run of each gives."""
    for failure in found[:: max(1, len(found) // CHECKED_FAILURES)]:
        is_node = failure["kind"] == "node"
        record = {"op": "node", "id": failure["id"]} if is_node else {"op": "links", "ids": failure["links"]}
        with engine.transaction(keep=False):
            answer = engine.submit(record | {"up": False})
            really = len(answer.lost), len(answer.moved), engine.state.ledger.link_use().max()
        assert really == (failure["lost"], failure["moved"], failure["fullest_use"]), failure


def upgrade(_folder):
    """Each plan is tried on three more seeds, which it has seen neither in planning nor in its check."""
    for name, policy in product(("abilene", "geant", "germany50"), ("auto", "min-hop")):
        topology = netadmit.load_topology(f"sndlib/{name}", capacity=1000)
        workload = {"load": 0.5, "bandwidth": CIRCUITS}
        plan = netadmit.upgrade(topology, target_blocking=TARGET, policy=policy, **workload)
        traffic = Traffic(topology, Workload.checked(**workload, requests=50_000))
        options = {"policies": [policy], "warm_up": 0.1, "bound_seconds": 0}
        rows = [netadmit.compare(plan.topology, traffic.records(seed), **options).table()[0] for seed in FRESH_SEEDS]
        fresh = ", ".join(f"{row['blocking']:.2%}" for row in rows)
        share = f"{plan.added / plan.added_evenly:.0%} of an even upgrade"
        yield f"`upgrade`, {name}, `{policy}`, to 1%", f"from {plan.before.mean:.1%} to {fresh}", share


def coverage(_folder, seeds=100):
    """``compare`` with its default lengths on one link, against the exact blocking."""
    for capacity, sizes, load in ((20, (1,), 0.8), (20, (1, 4), 0.9), (500, (1,), 1.05)):
        exact = np.mean(kaufman_roberts(capacity, dict.fromkeys(sizes, load * capacity / sum(sizes))))
        link = shapes.line(2, capacity=capacity)
        options = {"policies": ["min-hop"], "loads": [load], "bandwidth": sizes, "bound_seconds": 0}
        rows = [netadmit.compare(link, seed=seed, **options).table()[0] for seed in range(seeds)]
        errors = np.array([abs(row["blocking"] - exact) for row in rows])
        covered = np.mean(errors <= [row["blocking_margin"] for row in rows])
        name = f"`compare`, one link of {capacity:,}, sizes {sizes}, blocking {exact:.1%}"
        yield name, f"{covered:.0%} of {seeds} intervals cover it", f"worst error {errors.max() / exact:.1%}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (replay, compare, failures, upgrade, coverage):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as name:
                table(["measure", "figure", "ratio"], part(Path(name)))
