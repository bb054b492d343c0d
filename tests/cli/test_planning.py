"""The planner's commands, called in this process so that each does not pay for a start."""

import json
import shlex
import sys
from importlib.metadata import version

import pytest

from netadmit import load_topology
from netadmit.cli.main import main
from netadmit.cli.summaries import print_lines
from netadmit.model.records import Call, Group, Join
from tests.support.browser import page_without_errors
from tests.support.remote import Remote
from tests.support.runs import network

ODD = "<script>$x^$"
LINKS = f"from,to,capacity,srlgs\nA,B,10,duct\nB,{ODD},10,duct\n{ODD},A,4,\n"
OWN_POLICY = """
import netadmit

class Mine(netadmit.Policy):
    def propose(self, request):
        return {}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "links.csv").write_text(LINKS)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["netadmit", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return json.loads(output.out) if "--json" in line else output.out + output.err

    return run


def test_from_failures_to_an_upgrade_with_reports_that_keep_names_as_text(run, tmp_path):
    worst = run("failures links.csv --policy min-hop --json")["failures"][0]
    assert worst.keys() >= {"kind", "links", "lost", "lost_bandwidth", "moved", "fullest_link"}
    assert "srlg duct (L0, L1)" in run("failures links.csv --policy min-hop")
    line = "upgrade links.csv --target-blocking 0.05 --step 2 --policy min-hop --requests 1000 -o new.csv"
    plan = run(f"{line} --json")
    assert sum(link.capacity for link in load_topology(tmp_path / "new.csv").links) == 24 + plan["added"] > 24
    assert "which meets the target" in run(line)
    with page_without_errors(tmp_path.as_uri()) as page:
        for name, charts in (("failures", 3), ("upgrade", 2)):
            page.goto((tmp_path / f"netadmit-{name}.html").as_uri())
            assert (page.locator("section svg").count(), page.locator("script").count()) == (charts, 0)
            assert ODD in page.inner_text("table")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("upgrade links.csv --target-blocking 1", "as 0.01 is 1%"),
        ("upgrade links.csv --target-blocking 0.1 --growth 0.3", "as 1.3 is 30% more"),
        ("upgrade links.csv --target-blocking 0.1 --step 0", "--step: should be above 0"),
        ("upgrade links.csv --target-blocking 0.1 -o links.csv", "would be overwritten"),
        ("upgrade links.csv --target-blocking 0.1 -o new.xyz", "cannot write 'xyz'"),
        ("upgrade links.csv t --target-blocking 0.1 --load 2", "--load: it is for generated traffic"),
        ("failures links.csv --demand-scale 1", "give --demands FILE"),
        ("failures links.csv --kind duct", "choose link, node or srlg"),
        ("failures links.csv --report no/where.html", "its folder does not exist"),
        ("failures links.csv --policy absent:Mine", "cannot import 'absent'"),
        ("failures links.csv --policy json:JSONDecoder", "no subclass of netadmit.Policy"),
        ("show net links --node A", "--node: it filters calls or groups"),
    ],
)
def test_bad_input_names_its_cause(run, line, message):
    assert message in run(line, 2)


def test_an_own_policy_needs_no_packaging_and_its_stored_runs_follow_its_code(run, tmp_path):
    line = "compare line:2 --policy mine:Mine --load 1 --requests 20 --bound-seconds 0 --target-blocking 0 --jobs 1"
    (tmp_path / "mine.py").write_text(OWN_POLICY.format("self.router.route(request)"))
    first = run(line)
    assert "±" in first and "Reusing" not in first and "100.0%" not in first
    assert "Reusing 3 finished runs" in run(line)
    (tmp_path / "mine.py").write_text(OWN_POLICY.format("netadmit.Reject('No.')"))
    del sys.modules["mine"]
    changed = run(line)
    del sys.modules["mine"]
    assert "100.0%" in changed and "Reusing" not in changed


def test_show_and_failures_read_a_running_service(run, on_sqlite, tmp_path):
    net = Remote(on_sqlite, network(("A", "B", 10), ("B", "C &\x1b", 10)))
    calls = [Call(id="near", source="A", target="B", bandwidth=4), Call(id="far", source="A", target="C &\x1b")]
    net.batch([*calls, Group(id="tv", source="A"), Join(group="tv", node="B")])
    url = f"--url {on_sqlite.url}"
    assert net.name in run(f"show {url}")
    assert "calls 2, groups 1, joins 1" in run(f"show {net.name} {url}")
    filtered = run(f"show {net.name} calls --node 'C &\x1b' {url}")
    assert filtered.splitlines()[1:] == ["far   A       C &\\x1b       1  active         4  L0 L1"]
    assert run(f"show {net.name} groups {url}").split()[-5:] == ["tv", "A", "1", "1", "L0"]
    assert run(f"show {net.name} groups --state waiting {url}") == "No groups.\n"
    assert "60%" in run(f"show {net.name} links {url}")
    assert run(f"show {net.name} links {url} --json")["items"] == net.get("/links")["items"]
    assert "absent" in run(f"show absent {url}", 2)
    assert "without /v1" in run(f"show {url}/v1/networks/{net.name}", 2)
    assert "nothing of that kind" in run(f"failures {net.name} {url} --kind srlg")
    assert run(f"failures {net.name} {url} --token secret --json")["failures"][0]["lost_bandwidth"] == 6
    assert "secret" not in (tmp_path / "netadmit-failures.html").read_text()
    assert "installed there" in run(f"replay line:2 t --policy mine:Mine {url}", 2)


def test_the_version(run):
    assert run("--version") == f"netadmit {version('netadmit')}\n"


def test_a_long_label_keeps_apart_from_its_value(capsys):
    print_lines({"a": "1", "a long, long label": "2"})
    assert capsys.readouterr().out == "a                   1\na long, long label  2\n"


def test_the_decisions_before_a_bad_line_are_written(run, tmp_path):
    (tmp_path / "t").write_text('{"op": "call", "source": "n0", "target": "n1"}\n' * 200 + "{\n")
    assert "line 201" in run("replay line:2 t --decisions d", 2)
    assert len((tmp_path / "d").read_text().splitlines()) == 200
