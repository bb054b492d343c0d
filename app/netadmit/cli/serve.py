"""``netadmit serve``."""

import ipaddress
import json
import os
import re
import socket
import sys
import tempfile
from contextlib import ExitStack, closing
from dataclasses import asdict
from typing import Annotated, Literal

import typer

from netadmit.cli.options import DEFAULT_DATABASE, DatabaseOption
from netadmit.model.errors import InputError, quote
from netadmit.service.settings import DEFAULT_POOL_SIZE, SETTINGS_VARIABLE, SHUTDOWN_DEADLINE, Settings

_DEMO = """The demo network is germany50. Open {url} to watch it, or ask for a decision:
  curl {url}/v1/networks/demo/calls -H 'Content-Type: application/json' \\
    -d '{{"source": "Berlin", "target": "Muenchen", "bandwidth": 5, "duration": 60}}'"""


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="How many processes serve requests.")] = 1,
    demo: Annotated[bool, typer.Option("--demo", help="Create four sample networks to try in the console.")] = False,
    database_url: DatabaseOption = DEFAULT_DATABASE,
    redis_url: Annotated[
        str | None,
        typer.Option(envvar="NETADMIT_REDIS_URL", help="redis://HOST, to cache link costs. Default: no cache."),
    ] = None,
    token: Annotated[
        list[str] | None,
        typer.Option(
            envvar="NETADMIT_TOKENS",
            metavar="ROLE:SECRET",
            help="A token that clients may send, with the role read, request or admin. Repeatable.",
        ),
    ] = None,
    no_auth: Annotated[
        bool,
        typer.Option("--no-auth", help="Allow a --host beyond loopback without tokens, so that everyone is an admin."),
    ] = False,
    keep_log: Annotated[
        int | None,
        typer.Option(envvar="NETADMIT_KEEP_LOG", min=1, help="Log entries to keep for a network. Default: all."),
    ] = None,
    pool_size: Annotated[
        int, typer.Option(envvar="NETADMIT_POOL_SIZE", min=1, max=1000, help="Database connections for each process.")
    ] = DEFAULT_POOL_SIZE,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            envvar="NETADMIT_ALLOWED_HOSTS",
            metavar="NAME",
            help="A host name under which browsers may use a service without tokens. Repeatable.",
        ),
    ] = None,
    root_path: Annotated[
        str, typer.Option(envvar="NETADMIT_ROOT_PATH", help="The prefix that a proxy strips, such as /netadmit.")
    ] = "",
    log_level: Annotated[Literal["debug", "info", "warning"], typer.Option(help="debug logs every decision.")] = "info",
) -> None:
    """Run the service: the HTTP API and the console."""
    import uvicorn

    from netadmit.api.access import parse_tokens

    settings = Settings(
        database_url,
        pool_size=pool_size,
        redis_url=redis_url,
        tokens=parse_tokens(token or []),
        allowed_hosts=_host_names(allow_host or [], host),
        root_path=_prefix(root_path),
        keep_log=keep_log,
        log_level=log_level,
    )
    if not (settings.tokens or no_auth or _is_loopback(host)):
        cause = "anyone who can reach this address would be an admin; give --token admin:SECRET, or --no-auth"
        raise InputError(cause, f"--host {host}")
    _check_port(host, port)
    if redis_url:
        _check_cache(redis_url)
    label = _prepare_database(database_url, demo=demo)

    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"netadmit serves {url} (API docs at /docs) from {label}", flush=True)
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
            root_path=settings.root_path,
            workers=workers,
            access_log=False,
            log_config=None,
            proxy_headers=False,
            timeout_graceful_shutdown=SHUTDOWN_DEADLINE,
            timeout_worker_healthcheck=60,
        )


def _host_names(entries: list[str], listening_on: str) -> list[str]:
    from netadmit.api.browsers import host_name

    names = [] if _is_loopback(listening_on) else [listening_on.lower()]
    for entry in ",".join(entries).replace(",", " ").split():
        name = host_name(entry.rpartition("://")[2])
        if not name or "*" in name:
            raise InputError(f"should be a host name such as netadmit.example.net, not {quote(entry)}", "--allow-host")
        names.append(name)
    return names


def _prefix(root_path: str) -> str:
    path = root_path.strip("/")
    if not re.fullmatch(r"[A-Za-z0-9._~/-]*", path):
        raise InputError(f"should be a path such as /netadmit, not {quote(root_path)}", "--root-path")
    return f"/{path}" if path else ""


def _check_cache(url: str) -> None:
    from netadmit.storage.costs import check_redis

    fault = check_redis(url)
    if fault:
        print(f"warning: Redis cannot be used yet, so costs are not cached until it can: {fault}", file=sys.stderr)


def _prepare_database(url: str, *, demo: bool) -> str:
    """Migrate it, and return its name for messages."""
    from netadmit.storage.database import Database
    from netadmit.storage.errors import UnavailableError

    with closing(Database(url)) as database:
        try:
            database.migrate()
            if demo:
                from netadmit.service.demo import create_demo

                create_demo(database)
        except UnavailableError as error:
            raise InputError(f"cannot use the database: {error}", place=database.label) from None
        return database.label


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
