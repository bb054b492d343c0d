import json
import signal
import subprocess
import sys

import pytest

from netadmit.model import shapes
from tests.support.commands import netadmit
from tests.support.remote import Remote
from tests.support.runs import random_trace
from tests.support.servers import wait_for

CALL = '{"op": "call", "id": "c", "source": "n0", "target": "n1", "at": 5}\n'
DEMANDS = "source,target,volume\nn0,n1,1\n"


@pytest.mark.parametrize(
    ("line", "trace", "message"),
    [
        ("replay line:3 t", CALL + CALL, "t, line 2: id: 'c' is already"),
        ("replay line:3 t", CALL + CALL.replace('"c"', '"d"').replace("5", "4"), "t, line 2: at: time runs backwards"),
        ("bound line:3 t", CALL.replace("n1", "n11"), "t, line 1: target: unknown node 'n11'; did you mean 'n1'?"),
        ("replay line:3 absent", "", "absent: No such file"),
        ("replay line:3 t --decisions t", CALL, "would be overwritten"),
        ("solve line:3 t --decisions t", CALL, "would be overwritten"),
        ("compare line:3 --demands t --report t", DEMANDS, "would be overwritten"),
        ("generate line:3 --demands t -o t", DEMANDS, "would be overwritten"),
        ("convert line:3 --demands t -o t", DEMANDS, "would be overwritten"),
        ("replay line:3 t --policy mc --param nu=2", CALL, "mc has no such parameter"),
        ("replay line:3 t --policy mc:mu=2", CALL, "takes parameters as --param"),
        (
            "solve mesh:3 t --algorithm tree-multicast",
            CALL.replace("n0", "0,0").replace("n1", "0,1"),
            "tree-multicast needs a tree",
        ),
        ("generate line:3 --load -1", "", "load: should be greater than 0"),
    ],
)
def test_bad_input_is_one_clear_line(line, trace, message, tmp_path):
    (tmp_path / "t").write_text(trace)
    assert message in netadmit(line, tmp_path, 2).stderr
    assert (tmp_path / "t").read_text() == trace


def test_help_does_not_load_the_kernels():
    code = "import sys, netadmit.cli.main; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_replay_gives_the_same_file_in_process_and_over_http(on_postgres, tmp_path):
    netadmit("generate mesh:4 --capacity 5 --multicast 0.4 --releases --requests 300 -o t.gz", tmp_path)
    here = netadmit("replay mesh:4 t.gz --capacity 5 --decisions here --bound --json", tmp_path)
    assert 0.5 < here["share_of_bound"] < 1
    for batch in (1, 50):
        there = netadmit(
            f"replay mesh:4 t.gz --capacity 5 --decisions there --url {on_postgres.url} --batch {batch} --json",
            tmp_path,
        )
        assert (tmp_path / "here").read_text() == (tmp_path / "there").read_text()
        assert (there["value"], there["mismatches"], there["errors"]) == (here["value"], [], 0)


@pytest.mark.parametrize(
    "options", ["--concurrency 16", "--concurrency 4 --batch 20 --rate 2000", "--concurrency 8 --pace 500"]
)
@pytest.mark.parametrize("ending", ["--releases", ""])
def test_a_load_test_keeps_order_and_checks_the_reservations(on_postgres, tmp_path, options, ending):
    netadmit(f"generate mesh:4 --capacity 5 --multicast 0.4 --requests 400 {ending} -o t", tmp_path)
    summary = netadmit(f"replay mesh:4 t --capacity 5 --url {on_postgres.url} {options} --json", tmp_path)
    assert (summary["requests"], summary["mismatches"]) == (400, [])
    assert 0 < summary["latency_ms"]["p50"] <= summary["latency_ms"]["p99"]


def test_a_live_history_goes_into_compare_and_has_a_bound(on_sqlite, tmp_path):
    net = Remote(on_sqlite, topology := shapes.mesh(4), clock="trace")
    net.batch(random_trace(topology, 0))
    net.send("PATCH", "/links/L0", {"up": False})
    trace = on_sqlite.http.get(f"{net.path}/trace").text
    result = netadmit(
        "compare mesh:4 - --policy min-hop --policy auto --policy aap --jobs 1 --json", tmp_path, input=trace
    )
    assert (
        result["table"][0]["value"] == net.get()["totals"]["value"]
        and "does not serve joins" in result["refusals"]["aap"]
    )
    assert net.send("POST", "/bound", status=202)["status"] == "running"
    job = wait_for(lambda: (job := net.get("/bound"))["status"] != "running" and job)
    assert job["result"]["upper_bound"] == pytest.approx(result["table"][0]["bound"])


def test_scenario_14_an_empty_trace(tmp_path):
    (tmp_path / "t").write_text("")
    assert "the trace has no calls or joins" in netadmit("replay line:3 t --bound", tmp_path).stdout
    assert "nothing to compare" in netadmit("compare line:3 t", tmp_path, 2).stderr


def test_scenario_14_a_stopped_sweep_reports_and_resumes(tmp_path):
    line, store = (
        "compare mesh:5 --capacity 20 --seeds 4 --bound-seconds 0 --requests 1500 --jobs 2 --json",
        tmp_path / "netadmit-report.runs.jsonl",
    )
    with subprocess.Popen(
        [sys.executable, "-m", "netadmit", *line.split()], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        wait_for(lambda: store.exists() and store.read_text().count("\n") > 1)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.stdout.read())["interrupted"] and process.wait() == 130
    assert "Stopped after" in (tmp_path / "netadmit-report.html").read_text()
    assert len(netadmit(line, tmp_path)["table"]) == 15
    assert store.read_text().count("\n") == 60 + 3  # The runs, and a search for each policy.
