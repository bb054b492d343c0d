"""A comparison's figures can be trusted, or it says why not."""

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.optimize import brentq

import netadmit
from netadmit.model import shapes
from netadmit.model.topology import Demand, Link, Node, Topology
from netadmit.simulation.comparison import lengths, store, workers
from netadmit.simulation.comparison.report import render
from tests.support.truth import kaufman_roberts

ONE_LINK = shapes.line(2, capacity=20)
QUICK = {"policies": ["min-hop"], "bound_seconds": 0}


def exact_blocking(capacity, load, sizes=(1,)):
    return np.mean(kaufman_roberts(capacity, dict.fromkeys(sizes, load * capacity / sum(sizes))))


@pytest.mark.parametrize(("sizes", "load"), [((1,), 0.8), ((1, 4), 0.9)])
def test_default_lengths_give_the_blocking_of_theory(sizes, load):
    comparison = netadmit.compare(ONE_LINK, loads=[load], bandwidth=sizes, **QUICK)
    (row,) = comparison.table()
    assert row["blocking"] == pytest.approx(exact_blocking(20, load, sizes), rel=0.1)
    assert 0 < row["blocking_margin"] <= 0.05 * row["blocking"]
    assert comparison.notes() == []


def test_intervals_cover_the_truth_as_often_as_they_claim(monkeypatch):
    """On runs of a tenth of the usual length, which is harder. Blocking and value each have 40 chances."""
    monkeypatch.setattr(lengths, "LEAST_BATCH", 200)
    monkeypatch.setattr(lengths, "_LEAST_REQUESTS", 2000)
    monkeypatch.setattr(lengths, "_RELATIVE_MARGIN", 0.16)
    blocking = exact_blocking(20, 1.1)
    truths = {"blocking": blocking, "value_per_second": 22 * (1 - blocking)}
    rows = [netadmit.compare(ONE_LINK, loads=[1.1], seed=seed, **QUICK).table()[0] for seed in range(40)]
    for name, truth in truths.items():
        errors = np.array([abs(row[name] - truth) / row[f"{name}_margin"] for row in rows])
        assert np.mean(errors <= 1) >= 0.85
        assert np.mean(errors <= 0.3) <= 0.7  # Nor are they far too wide.


def test_a_run_without_rejections_does_not_claim_that_there_are_none():
    (row,) = netadmit.compare(ONE_LINK, loads=[0.3], requests=1000, **QUICK).table()
    assert row["blocking"] == 0 < exact_blocking(20, 0.3) < row["blocking_margin"] < 0.01


@pytest.mark.parametrize(("releases", "offered"), [(False, 6), (True, 6 / 60)])
def test_value_for_each_second_is_corrected_for_how_much_a_run_happened_to_be_offered(releases, offered):
    (row,) = netadmit.compare(ONE_LINK, loads=[0.3], releases=releases, **QUICK).table()
    error = abs(row["value_per_second"] - offered * (1 - exact_blocking(20, 0.3)))
    assert error < row["value_per_second_margin"] < 0.001 * offered < abs(row["value"] / row["seconds"] - offered)


def test_a_link_that_fills_slowly_is_measured_only_once_it_is_full_or_else_flagged():
    wide = shapes.line(2, capacity=1000)
    options = {"loads": [1.5], "bandwidth": 1, **QUICK}
    settled = netadmit.compare(wide, **options)
    assert settled.table()[0]["blocking"] == pytest.approx(1 / 3, rel=0.05)
    short = netadmit.compare(wide, requests=1500, **options)
    assert short.table()[0]["blocking"] < 0.1
    (note,) = short.notes()
    assert "before the network had filled" in note
    assert note in render(short, "wide", "netadmit compare", 0)


def test_the_load_at_a_blocking_is_searched_for_between_far_loads_and_beyond_them():
    exact = brentq(lambda load: exact_blocking(20, load) - 0.05, 0.1, 2)
    for loads in ([0.2, 4], [2]):
        comparison = netadmit.compare(ONE_LINK, loads=loads, requests=2000, **QUICK)
        assert float(comparison.load_at_blocking(0.05)["min-hop"]) == pytest.approx(exact, rel=0.06)


def test_loads_are_given_in_megabits_and_matrices_and_policies_see_the_same_requests():
    topology = Topology([Node("A"), Node("B")], [Link("L", "A", "B", 20)], demands=[Demand("A", "B", 8)])
    first, second = netadmit.compare(topology, policies=["min-hop", "auto"], loads=[2], bound_seconds=0).table()
    assert (first["offered_bandwidth"], first["demand_scale"]) == (40, 5)
    assert first["value_per_second"] == pytest.approx(first["value"] / first["seconds"], rel=0.02)
    assert (first["requests"], first["seconds"]) == (second["requests"], second["seconds"])
    calls = list(netadmit.generate(topology, demand_scale=5, bandwidth=2, requests=4000))
    assert sum(call.bandwidth * call.duration for call in calls) / calls[-1].at == pytest.approx(40, rel=0.1)


def test_cspf_is_compared_where_links_have_metrics():
    def policies(metric):
        topology = Topology([Node("A"), Node("B")], [Link("L", "A", "B", 5, metric=metric)])
        return {row["policy"] for row in netadmit.compare(topology, loads=[1], requests=20, bound_seconds=0).table()}

    assert policies(10) - policies(None) == {"cspf"}


def test_a_policy_may_be_a_class_but_is_never_imported_by_name():
    class Never(netadmit.Policy):
        def propose(self, request):
            return netadmit.Reject("No.")

    options = {"loads": [1], "requests": 20, "bound_seconds": 0}
    (row,) = netadmit.compare(ONE_LINK, policies=[Never], **options).table()
    assert (row["policy"], row["blocking"]) == ("Never", 1)
    with pytest.raises(netadmit.InputError, match="other processes cannot import Never"):
        netadmit.compare(ONE_LINK, policies=[Never], jobs=2, **options)
    with pytest.raises(netadmit.InputError):
        netadmit.compare(ONE_LINK, policies=["netadmit.policies.baselines:MinHop"], **options)
    with pytest.raises(netadmit.InputError, match="unknown policy"):
        netadmit.create_engine(ONE_LINK, "netadmit.policies.baselines:MinHop")


def test_stored_runs_are_announced_and_do_not_outlive_our_version(tmp_path, monkeypatch):
    notes = []
    options = {"loads": [1], "requests": 20, "store": tmp_path / "runs", "on_note": notes.append, **QUICK}
    netadmit.compare(ONE_LINK, **options)
    netadmit.compare(ONE_LINK, **options)
    monkeypatch.setattr(store, "version", lambda name: "99")
    netadmit.compare(ONE_LINK, **options)
    assert notes == [f"Reusing 3 finished runs from {tmp_path / 'runs'}."]


def test_a_dask_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 0)
    notes = []
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.raises(netadmit.InputError, match="has no workers"),
    ):
        netadmit.compare(ONE_LINK, scheduler=cluster.scheduler_address, on_note=notes.append, **QUICK)
    assert "no workers" in notes[0]
