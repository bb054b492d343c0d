"""``netadmit serve``."""

import ipaddress
import json
import os
import socket
import tempfile
from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated, Literal

import typer

from netadmit.cli.options import DEFAULT_DATABASE, DatabaseOption
from netadmit.model.errors import InputError

_DEMO = """The demo network is germany50. Open {url} to watch it, or ask for a decision:
  curl {url}/v1/networks/demo/calls -H 'Content-Type: application/json' \\
    -d '{{"source": "Berlin", "target": "Muenchen", "bandwidth": 5, "duration": 60}}'"""


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes.")] = 1,
    demo: Annotated[bool, typer.Option("--demo", help="Create the network `demo` on a real backbone.")] = False,
    database_url: DatabaseOption = DEFAULT_DATABASE,
    redis_url: Annotated[
        str | None, typer.Option(envvar="NETADMIT_REDIS_URL", help="Where to cache edge costs.")
    ] = None,
    token: Annotated[
        list[str] | None,
        typer.Option(envvar="NETADMIT_TOKENS", metavar="ROLE:SECRET", help="Roles: read, request, admin. Repeatable."),
    ] = None,
    no_auth: Annotated[bool, typer.Option("--no-auth", help="Listen beyond loopback without tokens.")] = False,
    keep_log: Annotated[
        int | None,
        typer.Option(envvar="NETADMIT_KEEP_LOG", min=1, help="Log entries to keep for a network. Default: all."),
    ] = None,
    log_level: Annotated[Literal["debug", "info", "warning"], typer.Option(help="debug logs every decision.")] = "info",
) -> None:
    """Run the service."""
    import uvicorn

    from netadmit.api.access import parse_tokens
    from netadmit.service.settings import SETTINGS_VARIABLE, Settings
    from netadmit.storage.costs import CostCache
    from netadmit.storage.database import Database, UnavailableError

    settings = Settings(database_url, redis_url, parse_tokens(token or []), keep_log, log_level)
    if not (settings.tokens or no_auth or _is_loopback(host)):
        cause = "anyone who can reach this address would be an admin; give --token admin:SECRET, or --no-auth"
        raise InputError(cause, f"--host {host}")
    _check_port(host, port)
    CostCache(redis_url)
    database = Database(database_url)
    try:
        database.migrate()
        if demo:
            from netadmit.service.demo import create_demo

            create_demo(database)
    except UnavailableError as error:
        raise InputError(f"cannot use the database: {error}", place=database.label) from None
    database.engine.dispose()
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    print(f"netadmit serves {url} (API docs at /docs) from {database.label}", flush=True)
    if demo:
        print(_DEMO.format(url=url), flush=True)
    with ExitStack() as stack:
        os.environ[SETTINGS_VARIABLE] = json.dumps(asdict(settings))
        if workers > 1:
            os.environ.setdefault("PROMETHEUS_MULTIPROC_DIR", stack.enter_context(tempfile.TemporaryDirectory()))
        uvicorn.run(
            "netadmit.api.app:worker_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            access_log=False,
            log_config=None,
            proxy_headers=False,
            timeout_graceful_shutdown=60,
            timeout_worker_healthcheck=60,
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(
            f"cannot listen there ({reason}); choose another --port or --host", place=f"{host}:{port}"
        ) from None
