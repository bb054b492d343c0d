"""Installed outside the checkout. No Docker engine is needed: the image's own commands run in a clean environment."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.servers import Server

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
TOKEN = "0123456789abcdef"


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.DEVNULL)


def test_the_compose_file_has_its_three_services_and_needs_a_token():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert services.keys() == {"netadmit", "postgres", "redis"} and services["postgres"]["volumes"]
    assert services["netadmit"]["environment"]["NETADMIT_TOKENS"].startswith("${NETADMIT_TOKENS:?")
    assert re.search(r"^USER netadmit$", DOCKERFILE, re.MULTILINE)


@pytest.mark.timeout(900)
def test_the_image_s_commands_a_wheel_and_a_git_url_each_serve_a_decision(tmp_path, postgres_url):
    source, bin_ = tmp_path / "src", tmp_path / "venv/bin"
    source.mkdir()
    for line in re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.MULTILINE):
        for name in line.split():
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=source)
    run(
        "sh",
        "-c",
        "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test",
        cwd=source,
    )
    again = ["install", "--force-reinstall", "--no-deps"]
    installs = [
        [*shlex.split(re.search(r"^RUN pip (.*)$", DOCKERFILE, re.MULTILINE)[1]), "--no-compile"],
        [*again, next((tmp_path / "dist").glob("*.whl"))],
        [*again, f"git+{source.as_uri()}"],
    ]
    start, health = (
        json.loads(re.search(rf"^{word}.*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[1]) for word in ("CMD", "HEALTHCHECK")
    )
    for number, install in enumerate(installs):
        run(bin_ / "pip", *install, cwd=source)
        database = f"sqlite:///{tmp_path}/{number}.db" if number else postgres_url
        # The test keeps to loopback and a free port; the later options win.
        with Server(
            database, None, "--host=127.0.0.1", f"--token=admin:{TOKEN}", command=[bin_ / start[0], *start[1:]]
        ) as server:
            server.http.headers["Authorization"] = f"Bearer {TOKEN}"
            assert server.http.put("/v1/networks/n/topology", content="line:3").status_code == 201
            assert server.http.post("/v1/networks/n/calls", json={"source": "n0", "target": "n2"}).json()["accepted"]
            assert "<svg" in server.http.get("/").text
            run(bin_ / health[0], *(part.replace("8000", str(server.port)) for part in health[1:]), cwd=tmp_path)
