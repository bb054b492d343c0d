"""The ``sh`` and ``python`` blocks of the manual run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from examples.controller import Controller
from tests.support.commands import netadmit
from tests.support.servers import Server

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STRICT = 'set -euo pipefail; curl() { command curl --fail-with-body -sS --noproxy "*" "$@"; }\n'


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands(page, tmp_path, capsys):
    with Server(f"sqlite:///{tmp_path}/db", None, "--demo") as server:
        script = STRICT + "".join(blocks(page, "sh")).replace("http://127.0.0.1:8000", server.url)
        environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        result = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout[-1000:] + result.stderr
        if page.name == "controller.md":
            check_the_controller_guide(page, result.stdout, server, capsys)
    if page.name == "README.md":
        assert result.stdout.count('"accepted":true') == 2


def check_the_controller_guide(page, answers, server, capsys):
    """Its ``json`` blocks are among the answers, and its ``text`` blocks are all that the example prints."""
    for shown in blocks(page, "json"):
        assert re.sub(r"\s", "", shown) in answers
    with httpx.Client(base_url=f"{server.url}/v1/networks/lab", trust_env=False) as http:
        controller = Controller(http)
        for event in http.get("decisions").json()["items"]:
            controller.handle(event)
    assert capsys.readouterr().out == "".join(blocks(page, "text"))


def test_python_examples_and_their_policy_as_a_plug_in(tmp_path):
    notebook, policy = blocks(ROOT / "docs/python.md", "python")
    assert policy.count("\n") < 30
    subprocess.run([sys.executable, "-c", notebook + policy], check=True)
    (tmp_path / "my_package.py").write_text(policy.partition("engine =")[0])
    (installed := tmp_path / "my_package-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: my_package\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[netadmit.policies]\ntrunk = my_package:TrunkReservation\n")
    call = '{"op": "call", "source": "n0", "target": "n2"}'
    assert netadmit("replay line:3 - --policy trunk --json", tmp_path, input=call)["rejected"] == {"policy": 1}


def test_links_lead_somewhere():
    for page in PAGES:
        for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text())):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else []
            anchors = [heading.lower().replace(" ", "-").replace("`", "") for heading in headings]
            assert not anchor or anchor in anchors, (page.name, anchor)
