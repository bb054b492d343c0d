"""The acceptance cases, outside audit and real files, which live beside the checkout in ``../shared``."""

import csv
import importlib.util
import random
import sys
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

from netadmit.model.records import Call, parse_record
from netadmit.model.topology import Topology
from netadmit.policies.registry import create_engine
from tests.support.runs import decide, network

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_path(relative):
    """A path in the shared folder; skips the test where that is absent."""
    if not SHARED.is_dir():
        pytest.skip("needs the acceptance cases and data files in ../shared")
    return SHARED / relative


@cache
def _script(name):
    spec = importlib.util.spec_from_file_location(f"acceptance_{name}", shared_path(f"acceptance/{name}.py"))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with mock.patch.object(sys, "dont_write_bytecode", True):  # The shared folder is read-only.
        spec.loader.exec_module(module)
    return module


def _rows(name):
    with shared_path(f"acceptance/{name}.csv").open() as file:
        return {row["case"]: row for row in csv.DictReader(file)}


def case_names(prefix=""):
    return [name for name in _rows("suite") if name.startswith(prefix)]


def reference(name):
    """The case's row of reference.csv, as numbers."""
    return {key: float(value) for key, value in _rows("reference")[name].items() if key != "case" and value}


def case(name, **changes):
    """The case's topology and its records. ``changes`` replace columns of its row, such as ``load`` or ``seed``."""
    row, workloads = _rows("suite")[name] | changes, _script("workloads")
    rng = random.Random(int(row["seed"]))
    network = workloads.build_network(row["network"], row["capacity"], shared_path("acceptance/networks"), rng)
    records = [parse_record(r) for r in workloads.KINDS[row["kind"]](network, float(row["load"]), rng)]
    return Topology.from_json(network), records


def audit(topology, records, decisions, overbooking=1.0):
    """Run the outside audit on Decision objects; returns its totals or raises."""
    checker = _script("audit").Audit(topology.to_json(), overbooking)
    trace = (record.model_dump(exclude_none=True) for record in records)
    return checker.run(trace, (decision.to_json() for decision in decisions))


def edp_instance(graph, pairs):
    """An edge-disjoint paths benchmark: a unit-capacity topology and its calls."""
    rows = [line.split() for line in shared_path(f"data/edp/{graph}.bb").read_text().splitlines()[2:] if line.strip()]
    ends = [line.split() for line in shared_path(f"data/edp/{graph}.rpairs.{pairs}.1").read_text().splitlines()]
    topology = network(*((a, b, 1) for a, b, _ in rows if a != b))
    return topology, [Call(id=f"c{i}", source=a, target=b) for i, (a, b) in enumerate(ends)]


def carried(topology, records, policy, params=None, seed=0, overbooking=1):
    """The value of an audited run."""
    engine = create_engine(topology, policy, params, seed=seed, overbooking=overbooking)
    return audit(topology, records, decide(engine, records), overbooking)["value"]


def better_baseline(name):
    return max(reference(name)["min_hop"], reference(name)["least_loaded"])


def suite_row(name):
    return _rows("suite")[name]
